"""Every check of a case in one pass, so that all its problems come in one list."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hourlygep.case import row_rules, rules
from hourlygep.case.fields import IMPACT_SUFFIX
from hourlygep.case.relations import broken_relations
from hourlygep.case.schema import MAX_ROWS_TIMES_STEPS, TABLES
from hourlygep.case.series import SeriesSet, parse_series, series_names
from hourlygep.case.settings import Settings, SettingsSource, parse_settings
from hourlygep.case.sheet import Sheet
from hourlygep.case.tables import parse_table
from hourlygep.case.unused import unused_input
from hourlygep.case.variants import TableChanges
from hourlygep.errors import InputError, Problem

log = logging.getLogger("hourlygep")


@dataclass(frozen=True)
class Checked:
    """A valid case: its settings, its tables indexed by name, and its series."""

    settings: Settings
    tables: dict[str, pd.DataFrame]
    series: SeriesSet


def check_case(
    given: SettingsSource | None,
    variant: str | None,
    sheets: Mapping[str, Sheet | None],
    series_sheets: Mapping[str, Sheet | None],
    problems: list[Problem],
    lone_step_hours: float | None = None,
) -> Checked:
    """None stands for a file that could not be read, as `problems` already says: nothing is blamed on it.

    `lone_step_hours` is the length of the step where there is only one, which its label does not tell.
    """
    if given is None:
        settings = parse_settings(SettingsSource("", {}), None, problems)
        columns = sheet.cells.columns if (sheet := sheets.get("generators")) else []
        rates = {column.removesuffix(IMPACT_SUFFIX) for column in columns if column.endswith(IMPACT_SUFFIX)}
        impacts = sorted(rates - {"variable_cost", "reserve_cost"})
    else:
        settings = parse_settings(given, variant, problems)
        impacts = list(settings["impacts"])
    changes = TableChanges(given or SettingsSource("", {}), variant or "", problems)
    sheets = changes.applied(sheets, {name: settings.pop(name) for name in TABLES if name in settings})
    readable = {name: sheet for name, sheet in series_sheets.items() if sheet is not None}
    names = dict.fromkeys(name for sheet in readable.values() for name in series_names(sheet))
    known = names if readable and len(readable) == len(series_sheets) else None
    tables = {
        name: parse_table(table, sheets.get(name) or Sheet(table.file, pd.DataFrame()), impacts, known, problems)
        for name, table in TABLES.items()
    }
    node_rows = tables["nodes"]
    nodes = set(node_rows.frame["name"]) - {""}
    if node_rows.frame.empty and sheets.get("nodes", True) is not None:
        problems.append(Problem("a case needs at least one node; list them here", node_rows.source))
    if not series_sheets:
        problems.append(Problem("a case needs series, which set its steps; add a table with a time column", "series"))

    problems.extend(rules.repeated_names(tables))
    for rows in tables.values():
        if nodes:
            problems.extend(rules.unknown_references(rows, "node", sorted(nodes)))
        if known is not None:
            problems.extend(rules.unknown_references(rows, "series", known))
        problems.extend(row_rules.inconsistent_rows(rows))
    series = parse_series(series_sheets, rules.series_uses(tables), problems)
    if series is not None:
        if lone_step_hours and len(series.duration) == 1:
            series = replace(series, duration=np.array([lone_step_hours], float))
        for name in ("hydro", "flexible_loads"):
            problems.extend(rules.misfit_windows(tables[name], series.duration))
        count, steps = sum(len(rows.frame) for rows in tables.values()), len(series.duration)
        if count * steps > MAX_ROWS_TIMES_STEPS:
            size = f"{count:,} table rows × {steps:,} steps is over the limit of {MAX_ROWS_TIMES_STEPS:,}"
            problems.append(Problem(f"{size}; merge plants or shorten the series"))
        if not problems:
            problems.extend(broken_relations(tables, series.values, impacts))
    if problems or series is None:
        placed = sorted(map(changes.placed, problems), key=lambda p: (p.file or "", p.row or math.inf))
        raise InputError(placed or "no series file can be used")
    variants = (given.values.get("variants") if given else None) or {}
    for doubt in (*changes.doubts, *map(changes.placed, unused_input(tables, series, impacts, variants))):
        log.warning("%s", doubt)
    # Sorted names make the model, and so the plan, independent of the order of rows and columns.
    frames = {name: rows.by_name() for name, rows in tables.items()}
    return Checked(settings, frames, replace(series, values=series.values.sort_index(axis=1)))
