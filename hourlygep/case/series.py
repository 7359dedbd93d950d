"""Series files brought onto the model's steps, which the finest of them sets."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hourlygep.case.cells import BadValueError, is_empty, parse_number, range_fault
from hourlygep.case.schema import IGNORED_COLUMNS, MAX_MAGNITUDE, MAX_STEPS, Field
from hourlygep.case.sheet import Sheet
from hourlygep.case.timeline import HOUR, Timeline, parse_timeline
from hourlygep.errors import Problem

log = logging.getLogger("hourlygep")
_MOST_LISTED = 5


@dataclass(frozen=True)
class SeriesSet:
    """Every series at the model's steps, the hours that each step lasts, and each file at its own steps."""

    values: pd.DataFrame
    duration: np.ndarray
    files: dict[str, pd.DataFrame]


@dataclass(frozen=True)
class _File:
    name: str
    source: str
    timeline: Timeline
    values: pd.DataFrame


def series_names(sheet: Sheet) -> list[str]:
    return [name for name in sheet.cells.columns.unique() if name not in ("time", *IGNORED_COLUMNS)]


def parse_series(
    sheets: Mapping[str, Sheet], uses: Mapping[str, list[Field]], problems: list[Problem]
) -> SeriesSet | None:
    """`uses` gives the columns that refer to each series: only those series must be whole and in range."""
    known_before = len(problems)
    owners: dict[str, str] = {}
    files = []
    for name, sheet in sheets.items():
        for column in series_names(sheet):
            if not column:
                problems.append(sheet.header_problem("a column has no header; name it or delete it"))
            elif owners.setdefault(column, sheet.source) != sheet.source:
                problems.append(sheet.header_problem(f"is also in {owners[column]}; rename one", column))
        in_use = not uses or any(column in uses for column in series_names(sheet))
        faults: list[Problem] = []
        if file := _parse_file(name, sheet, uses, faults):
            files.append(file)
        if file is None and not in_use:
            log.warning("%s is left out, as nothing uses it and it has a fault: %s", sheet.source, faults[0])
        else:
            problems.extend(faults)
    if not files:
        return None
    finest = max(files, key=lambda file: (len(file.values), file.timeline.dated))
    edges = finest.timeline.edges
    time = finest.timeline.labels(edges[:-1])
    spread, own_steps = [], {}
    for file in files:
        if (own_edges := _edges_on(file, finest, problems)) is not None:
            step = np.searchsorted(own_edges, edges[:-1], side="right") - 1
            spread.append(file.values.iloc[step].set_axis(time))
            own_steps[file.name] = file.values.set_axis(finest.timeline.labels(own_edges[:-1]))
    if len(problems) > known_before:
        return None
    return SeriesSet(pd.concat(spread, axis=1), np.diff(edges) / HOUR, own_steps)


def _parse_file(
    name: str, sheet: Sheet, uses: Mapping[str, list[Field]], problems: list[Problem]
) -> _File | None:
    cells = sheet.without_repeated_columns(problems)
    if "time" not in cells:
        problems.append(sheet.header_problem("is missing; make it the first column", "time"))
        return None
    if not 0 < len(cells) <= MAX_STEPS:
        problems.append(Problem(f"has {len(cells):,} steps; give 1 to {MAX_STEPS:,}", sheet.source))
        return None
    timeline = parse_timeline(cells["time"], sheet.source, problems)
    columns = {c: _numbers(cells[c], sheet.source, uses.get(c, []), problems) for c in series_names(sheet)}
    if timeline is None:
        return None
    return _File(name, sheet.source, timeline, pd.DataFrame(columns, cells.index).loc[timeline.rows])


def _numbers(cells: pd.Series, source: str, fields: list[Field], problems: list[Problem]) -> np.ndarray:
    try:
        values = cells.to_numpy(float)
    except (ValueError, TypeError):
        values = pd.to_numeric(cells, errors="coerce").to_numpy(float)
    for field in fields:
        valid = (values >= field.range.low) & (values <= field.range.high) & (abs(values) < MAX_MAGNITUDE)
        bad = cells[~valid]
        for row, cell in bad.head(_MOST_LISTED).items():
            problems.append(Problem(_cell_fault(cell, field), source, row, cells.name))
        if len(bad) > _MOST_LISTED:
            problems.append(
                Problem(f"and {len(bad) - _MOST_LISTED} more bad cells", source, None, cells.name)
            )
    return values


def _cell_fault(cell: object, field: Field) -> str:
    if is_empty(cell):
        return "is empty; give a value for every step"
    try:
        return f"as {field.name}, {range_fault(parse_number(cell), field)}"
    except BadValueError as error:
        return str(error)


def _edges_on(file: _File, finest: _File, problems: list[Problem]) -> np.ndarray | None:
    """The edges of a file's steps on the clock of the finest file, if they fit it."""
    own, fine = file.timeline, finest.timeline
    both_dated = own.dated and fine.dated
    if both_dated and (own.offset is None) != (fine.offset is None):
        message = f"gives its times {'without' if own.offset is None else 'with'} an offset from UTC, unlike "
        problems.append(Problem(f"{message}{finest.source}; give both or neither", file.source, None, "time"))
        return None
    edges = own.edges if both_dated else own.edges - own.edges[0] + fine.edges[0]
    if len(own.rows) == 1 and edges[0] == fine.edges[0]:
        return fine.edges[[0, -1]]  # one row has no step length of its own: it is one step over the span
    if (edges[[0, -1]] != fine.edges[[0, -1]]).any():
        shown = replace(own, offset=fine.offset) if both_dated else own
        message = f"spans {shown.span_text()}, but {finest.source} spans {fine.span_text()}"
        problems.append(Problem(f"{message}; every file must cover the same span", file.source, None, "time"))
        return None
    if not (fits := np.isin(edges[:-1], fine.edges)).all():
        message = (
            f"starts within a step of {finest.source}; make each step a whole number of that file's steps"
        )
        problems.append(Problem(message, file.source, int(own.rows[fits.argmin()]), "time"))
        return None
    return edges
