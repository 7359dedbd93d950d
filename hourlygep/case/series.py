"""Series files brought onto the model's steps, which the finest of them sets."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hourlygep.case.alignment import align, finest_of
from hourlygep.case.cells import BadValueError, is_empty, parse_number, parse_text, range_fault
from hourlygep.case.fields import MAX_MAGNITUDE, Field
from hourlygep.case.schema import IGNORED_COLUMNS, MAX_ROWS_TIMES_STEPS
from hourlygep.case.sheet import Sheet
from hourlygep.case.timeline import HOUR, Timeline, parse_timeline
from hourlygep.errors import Problem

log = logging.getLogger("hourlygep")
_MOST_LISTED = 5
_Uses = Mapping[str, list[Field]]


@dataclass(frozen=True)
class SeriesSet:
    """Every series at the model's steps, the hours that each step lasts, and each file at its own times."""

    values: pd.DataFrame
    duration: np.ndarray
    files: dict[str, pd.DataFrame]


def series_names(sheet: Sheet) -> list[str]:
    return [name for name in sheet.cells.columns.unique() if name not in ("", "time", *IGNORED_COLUMNS)]


def parse_series(sheets: Mapping[str, Sheet | None], uses: _Uses, problems: list[Problem]) -> SeriesSet | None:
    """The series, faulty or not, if the model's steps are known.

    `uses` gives the columns that refer to each series: only those series must be whole and in range.
    """
    readable = {name: sheet for name, sheet in sorted(sheets.items()) if sheet is not None}
    all_read = len(readable) == len(sheets)
    _check_names(list(readable.values()), problems)
    timelines, files = {}, {}
    for name, sheet in readable.items():
        faults: list[Problem] = []
        if parsed := _parse_file(sheet, uses, faults):
            timelines[sheet.source], files[name] = parsed
        elif uses and uses.keys().isdisjoint(series_names(sheet)):
            log.warning("%s is left out, as nothing uses it and it has a fault: %s", sheet.source, faults[0])
            continue
        else:
            all_read = False
        problems.extend(faults)
    if not files:
        return None
    fine, steps = timelines[finest_of(timelines)], align(timelines, all_read, problems)
    if not all_read or len(steps) < len(files):
        return None
    count = sum(frame.shape[1] for frame in files.values())
    if count * len(fine.rows) > MAX_ROWS_TIMES_STEPS:
        size = f"{count:,} series × {len(fine.rows):,} steps is over the limit of {MAX_ROWS_TIMES_STEPS:,}"
        problems.append(Problem(f"{size}; drop series or shorten them", "series"))
        return None
    spread = [frame.iloc[steps[readable[name].source]].reset_index(drop=True) for name, frame in files.items()]
    values = pd.concat(spread, axis=1).set_axis(fine.labels(fine.edges[:-1]))
    return SeriesSet(values, np.diff(fine.edges) / HOUR, files)


def _check_names(sheets: list[Sheet], problems: list[Problem]) -> None:
    owners: dict[str, str] = {}
    for sheet in sheets:
        for column in series_names(sheet) if "time" in sheet.cells else ():
            try:
                parse_text(column)
            except BadValueError as error:
                problems.append(sheet.header_problem(str(error)))
            if owners.setdefault(column, sheet.source) != sheet.source:
                problems.append(sheet.header_problem(f"is also in {owners[column]}; rename one", column))


def _parse_file(sheet: Sheet, uses: _Uses, problems: list[Problem]) -> tuple[Timeline, pd.DataFrame] | None:
    cells = sheet.named_columns(problems)
    if cells.empty and "time" in cells:
        problems.append(Problem("has no steps; give it a row for each", sheet.source))
        return None
    columns = {name: _numbers(cells[name]) for name in series_names(sheet)}
    for name, values in columns.items():
        for field in uses.get(name, ()):
            problems.extend(_bad_cells(cells[name], values, field, sheet))
    if "time" not in cells:
        problems.append(sheet.header_problem("is missing; give the first column this header", "time"))
        return None
    if (timeline := parse_timeline(cells["time"], sheet.source, problems)) is None:
        return None
    return timeline, pd.DataFrame(columns, cells.index).loc[timeline.rows].set_axis(timeline.texts)


def _numbers(cells: pd.Series) -> np.ndarray:
    """NaN where a cell holds no number."""
    try:
        if cells.dtype.kind in "biuf" or "_" not in "".join(cells.to_numpy(object)):  # float reads 1_0 as 10
            return cells.to_numpy(float)
    except (ValueError, TypeError):
        pass
    return np.array([_number_or_nan(cell) for cell in cells], float)


def _number_or_nan(cell: object) -> float:
    try:
        return parse_number(cell)
    except BadValueError:
        return math.nan


def _bad_cells(cells: pd.Series, values: np.ndarray, field: Field, sheet: Sheet) -> list[Problem]:
    valid = (values >= field.range.low) & (values <= field.range.high) & (abs(values) < MAX_MAGNITUDE)
    bad = cells[~valid & ~cells.index.isin(sheet.slipped_rows)]
    faults = {row: _cell_fault(cell, field) for row, cell in bad.head(_MOST_LISTED).items()}
    if len(bad) > _MOST_LISTED:
        faults[None] = f"has {len(bad) - _MOST_LISTED:,} more bad cells"
    return [Problem(fault, sheet.source, row, cells.name) for row, fault in faults.items()]


def _cell_fault(cell: object, field: Field) -> str:
    if is_empty(cell):
        return "is empty; give a value for every step"
    try:
        finite = replace(field, range=replace(field.range, infinite=False))
        return f"as {field.name}, {range_fault(parse_number(cell), finite)}"
    except BadValueError as error:
        return str(error)
