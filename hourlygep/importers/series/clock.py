"""A download's stamps as the instants at which its steps start."""

import logging
import re
from dataclasses import dataclass
from datetime import datetime, tzinfo

import numpy as np
import pandas as pd

from hourlygep.case.cells import BadValueError
from hourlygep.case.reading.steps import step_starts
from hourlygep.case.reading.times import TimeError, Times, read_times
from hourlygep.case.reading.zones import is_skipped, offsets_in, zone_of
from hourlygep.case.sheet import Reading
from hourlygep.case.timeline import DAY
from hourlygep.errors import InputError, Problem
from hourlygep.importers.series.download import Download
from hourlygep.importers.series.grid import time_text

log = logging.getLogger("hourlygep")
_ZONES_OF_ENTSOE = {"CET.CEST": "Europe/Brussels", "EET.EEST": "Europe/Athens", "WET.WEST": "Europe/Lisbon"}
_OFFSET = re.compile(r"(?<![a-z])(?:utc|gmt)(?: ?[+-][\d:]+)?", re.IGNORECASE)
_ENDS = re.compile(r"(?<![a-z])(?:end|ending|he)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Stamped:
    """Values by the start of each step, in seconds since 1970: in UTC if `offset` is given, else on the file's clock.

    `offset` is the file's standard time, by which it is ahead of UTC.
    """

    values: pd.DataFrame
    offset: int | None


def named_zone(name: str, flag: str) -> tzinfo:
    try:
        return zone_of(name)
    except BadValueError as error:
        raise InputError(f"{flag}: {error}") from None


def standard_offset(zone: tzinfo, year: int) -> int:
    offsets = (zone.utcoffset(datetime(year, month, 1)) for month in (1, 7))
    return int(min(offset.total_seconds() for offset in offsets if offset is not None))


def stamped(
    download: Download, values: pd.DataFrame, zone: str | None, stamps: str | None, date_format: str
) -> Stamped:
    """`values` are those of some of the download's rows."""
    try:
        return _stamped(download, values, zone or _stated_zone(download), stamps, date_format)
    except TimeError as error:
        message = re.sub(
            r"declare date_format = (.*?)(?: under \[reading\])? in case.toml", r"give --date-format \1", str(error)
        )
        message = message.replace("declare that offset as its time_zone", "give that offset as --from-zone")
        raise InputError(
            [Problem(message, download.source, int(values.index[error.at]), download.time_header)]
        ) from None


def _stated_zone(download: Download) -> str:
    header = f"{download.time_header} {download.units.get(download.time_header, '')}"
    zones = (zone for pair, zone in _ZONES_OF_ENTSOE.items() if re.search(pair, header, re.IGNORECASE))
    return next(zones, found[0] if (found := _OFFSET.search(header)) else "")


def _stamped(download: Download, values: pd.DataFrame, zone: str, stamps: str | None, date_format: str) -> Stamped:
    texts = download.times[values.index]
    first, dash, last = (part for _, part in texts.str.partition(" - ").items())
    times = read_times(first, date_format)
    if (unread := np.isnan(times.wall)).any():
        remedy = 'mend or delete the row, or give --date-format, as "%d/%m/%Y %H:%M"'
        raise TimeError(f"cannot read {texts.iloc[unread.argmax()][:60]!r} as a time; {remedy}", unread.argmax())
    if np.isnan(times.clock).all():
        log.info("The times are dates alone, so each names its own day in any time zone")
        return _in_order(values, times.wall, None)
    says_ends = bool(_ENDS.search(download.time_header)) or (times.clock == DAY).any()
    ends = stamps == "end" or (stamps is None and says_ends and not (dash != "").any())
    kept = np.ones(len(values), bool)
    if zone and not ends:
        kept = ~(is_skipped(zone_of(zone), times.wall) & np.isnan(times.offset) & values.isna().all(axis=1).to_numpy())
        if not kept.all():
            log.info("%d empty rows are left out, as daylight saving skips their hour", (~kept).sum())
    rows = np.flatnonzero(kept)
    try:
        wall, offset = _starts(Times(times.wall[kept], times.offset[kept], times.clock[kept]), zone, ends)
        given = "the offsets that they give" if not np.isnan(times.offset).all() else zone or "no time zone"
        log.info("The times are taken as the %s of each step, with %s", "end" if ends else "start", given)
        lengths = _lengths(times, last, date_format)[kept] if (dash != "").all() else None
        return _in_order(values[kept], wall, None if np.isnan(offset).all() else offset, lengths)
    except TimeError as error:
        raise TimeError(str(error), rows[error.at]) from None


def _starts(times: Times, zone: str, ends: bool) -> tuple[np.ndarray, np.ndarray]:
    lacking = np.isnan(times.offset)
    if lacking.any() and not lacking.all():
        if not zone:
            raise TimeError("has no offset from UTC, unlike other rows; give --from-zone", lacking.argmax())
        own = np.where(lacking, offsets_in(zone_of(zone), times.wall), times.offset)
        times = Times(times.wall, own, times.clock)
    return step_starts(times, Reading(time_zone=zone, stamps="end" if ends else "start"))


def _lengths(starts: Times, ends: pd.Series, date_format: str) -> np.ndarray:
    """Each row's seconds if they differ, else 0. ENTSO-E goes from hours to quarters within a file."""
    clock = read_times(ends.where(ends.str.len() > 8, "2000-01-01 " + ends), date_format).clock
    lengths = (clock - starts.clock) % DAY
    usual = [length for length, count in pd.Series(lengths).value_counts().items() if count > 4 and length > 0]
    # On the night of a change the clock misstates the length of one row.
    return np.where(np.isin(lengths, usual), lengths, 0) if len(usual) > 1 else np.zeros(len(lengths))


def _in_order(
    values: pd.DataFrame, wall: np.ndarray, offset: np.ndarray | None, lengths: np.ndarray | None = None
) -> Stamped:
    starts = (wall if offset is None else wall - offset).astype(np.int64)
    if (twice := pd.Index(starts).duplicated()).any():
        time = time_text(wall[twice][0])
        remedy = "keep one row, or if daylight saving repeats it, give --from-zone, as Europe/Berlin"
        raise TimeError(f"{time} stands twice; {remedy if offset is None else 'keep one row'}", twice.argmax())
    values = values.set_axis(starts)
    if lengths is not None and lengths.any():
        step = int(np.gcd.reduce(lengths.astype(np.int64)))
        values = values.loc[starts.repeat((lengths // step).clip(1).astype(int))]
        values.index += step * values.groupby(level=0).cumcount().to_numpy()
        values = values[~values.index.duplicated(keep="last")]
        log.info("The steps differ in length, so the longer ones are cut into steps of %g minutes", step / 60)
    return Stamped(values.sort_index(), None if offset is None else int(offset.min()))
