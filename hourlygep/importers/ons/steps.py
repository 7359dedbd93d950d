"""From ONS's rows to one value for each subsystem and step of the year."""

import logging

import pandas as pd

from hourlygep.errors import InputError, Problem
from hourlygep.importers.ons.downloads import SUBSYSTEM, Download

log = logging.getLogger("hourlygep")

SUBSYSTEMS = ["S", "SE", "NE", "N"]
CLOCK = "America/Sao_Paulo"  # ONS dates every subsystem by the clocks of Brasília
LONGEST_GAP = 3  # steps; a straight line through more would invent a daily shape


def on_steps(
    download: Download, column: str, steps: pd.DatetimeIndex, subsystems: list[str], allow_gaps: bool = False
) -> pd.DataFrame:
    """Steps × subsystems. Short gaps are interpolated; long ones are an error, or NaN with `allow_gaps`."""
    time = download.dataset.dates[0]
    rows = _rows_of_year(download, steps, subsystems)
    place = f"{download.file}, {column}"

    if repeats := rows.duplicated([time, SUBSYSTEM]).sum():
        _check_repeats(rows, download, column)
        log.warning("%s: %d repeated row(s) averaged with the first of the same time", place, repeats)
    values = rows.groupby([time, SUBSYSTEM])[column].mean().unstack()
    values = values.reindex(index=steps, columns=subsystems).rename_axis(columns=None)

    # The hour that daylight saving skips never happened; ONS leaves it out or fills it with zeros.
    if steps[1] - steps[0] == pd.Timedelta(hours=1):
        skipped = steps.tz_localize(CLOCK, ambiguous=True, nonexistent="NaT").isna()
        values.loc[skipped] = float("nan")
        if skipped.any():
            message = "%s: daylight saving skips %s; that hour is interpolated"
            log.warning(message, place, describe(steps[skipped]))
            values.loc[skipped] = ((values.shift(1) + values.shift(-1)) / 2).loc[skipped]

    for subsystem in subsystems:
        values[subsystem] = _without_short_gaps(values[subsystem], f"{place} of {subsystem}")
        negative = steps[values[subsystem] < 0]
        if len(negative):
            log.warning("%s of %s: negative at %s; set to 0", place, subsystem, describe(negative))
    if not allow_gaps:
        _check_complete(values, download.file, column)
    return values.clip(lower=0)


def describe(steps: pd.DatetimeIndex) -> str:
    """Some steps of a series, for a message."""
    first, last = (f"{step:%Y-%m-%d %H:%M}" for step in (steps[0], steps[-1]))
    return f"1 step ({first})" if len(steps) == 1 else f"{len(steps):,} steps (first {first}, last {last})"


def _rows_of_year(download: Download, steps: pd.DatetimeIndex, subsystems: list[str]) -> pd.DataFrame:
    time, year = download.dataset.dates[0], steps[0].year
    rows = download.rows[download.rows[SUBSYSTEM].isin(subsystems)]  # which leaves out the totals, SIN
    in_year = rows[time].dt.year == year
    stray = rows.index[rows[time].isna() | (in_year & ~rows[time].isin(steps))]
    if len(stray):
        message = "empty, or not the start of an hour (of a day, for inflow); download the file again"
        raise InputError([Problem(message, file=download.file, row=int(stray[0]), column=time)])
    times = rows[time][in_year]
    if times.empty:
        message = f"has no rows of {year} for {', '.join(subsystems)}; download the file of that year"
        raise InputError([Problem(message, file=download.file)])
    if times.min() > steps[0] or times.max() < steps[-1]:
        message = (
            f"covers only {times.min():%Y-%m-%d %H:%M} to {times.max():%Y-%m-%d %H:%M}, "
            f"{times.nunique():,} of the {len(steps):,} steps of {year}, and the case needs the whole year; "
            "download the complete file or choose another year"
        )
        raise InputError([Problem(message, file=download.file)])
    return rows[in_year]


def _check_repeats(rows: pd.DataFrame, download: Download, column: str) -> None:
    """Two figures for one time are an error, except in the hour that ends daylight saving."""
    time = download.dataset.dates[0]
    distinct = rows.drop_duplicates([time, SUBSYSTEM, column])
    clashes = distinct[distinct.duplicated([time, SUBSYSTEM])]
    clashes = clashes[clashes[time].dt.tz_localize(CLOCK, ambiguous="NaT", nonexistent="NaT").notna()]
    if len(clashes):
        first = clashes.iloc[0]
        message = f"a second, different value for {first[SUBSYSTEM]} at {first[time]}; remove one of the rows"
        raise InputError([Problem(message, file=download.file, row=int(clashes.index[0]), column=column)])


def _without_short_gaps(values: pd.Series, place: str) -> pd.Series:
    missing = values.isna()
    short = missing & (missing.groupby((~missing).cumsum()).transform("sum") <= LONGEST_GAP)
    if short.any():
        log.warning("%s: no value at %s; interpolated", place, describe(values.index[short]))
    return values.mask(short, values.interpolate(limit_direction="both"))


def _check_complete(values: pd.DataFrame, file: str, column: str) -> None:
    problems = [
        Problem(
            f"{subsystem} has no value at {describe(values.index[missing])}, too long a gap to interpolate; "
            "download the file again or choose another year",
            file=file,
            column=column,
        )
        for subsystem, missing in values.isna().items()
        if missing.any()
    ]
    if problems:
        raise InputError(problems)
