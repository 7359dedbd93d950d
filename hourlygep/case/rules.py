"""Checks that span several cells or tables."""

import logging
import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from hourlygep.case.schema import HYDRO, Field
from hourlygep.case.tables import Rows
from hourlygep.errors import Problem, suggest

log = logging.getLogger("hourlygep")
# Finding the nearest name compares it with every known one.
_MOST_COMPARISONS = 50_000
# A fault's column, the rows that have it, and a message to be filled from the row.
_Rule = tuple[str, pd.Series, str]


def series_uses(tables: Mapping[str, Rows]) -> dict[str, list[Field]]:
    uses: dict[str, list[Field]] = {}
    for rows in tables.values():
        for field in rows.table.columns:
            if field.kind == "series":
                for name in set(rows.frame[field.name]) - {""}:
                    uses.setdefault(name, []).append(field)
    return uses


def repeated_names(tables: Mapping[str, Rows]) -> Iterator[Problem]:
    first_seen: dict[tuple[bool, str], str] = {}
    for table, rows in tables.items():
        for row, name in rows.frame["name"].items():
            here = f"{rows.source}, row {row}"
            if name and (first := first_seen.setdefault((table == "nodes", name), here)) != here:
                yield rows.problem(row, "name", f"is already the name in {first}; rename one")


def unknown_references(rows: Rows, kind: str, known: Collection[str]) -> Iterator[Problem]:
    for field in rows.table.columns:
        if field.kind == kind:
            names = rows.frame[field.name]
            unknown = names[~names.isin([*known, ""])]
            hinted = unknown.unique()[: 1 + _MOST_COMPARISONS // (len(known) + 1)]
            hints = {name: suggest(name, known) for name in hinted}
            for row, name in unknown.items():
                yield rows.problem(row, field.name, f"no {kind} '{name}'; {hints.get(name, 'define it')}")


def inconsistent_rows(rows: Rows) -> Iterator[Problem]:
    for column, broken, message in _rules(rows.frame):
        for row in rows.frame.index[broken]:
            if (row, column) not in rows.faulty:
                yield rows.problem(row, column, message.format_map(rows.frame.loc[row]))


def _rules(t: pd.DataFrame) -> Iterator[_Rule]:
    if "capex_per_kw" in t:
        missing = (t.capex_per_kw > 0) & t.lifetime_years.isna()
        yield "lifetime_years", missing, "is empty; give the years over which capex_per_kw is repaid"
    if "max_new_mw" in t:
        crossed = t.min_new_mw > t.max_new_mw
        yield (
            "min_new_mw",
            crossed,
            "{min_new_mw:g} is above max_new_mw, {max_new_mw:g}; raise that or lower this",
        )
        least, most = unit_range(t.min_new_mw, t.max_new_mw, t.unit_mw)
        limits = "from {min_new_mw:g} to {max_new_mw:g} MW"
        message = "no whole number of {unit_mw:g} MW units lies " + limits + "; widen that"
        yield "unit_mw", ~crossed & (least > most), message
    if "storage_mwh" in t:
        reservoir = t["type"] == "reservoir"
        yield (
            "storage_mwh",
            reservoir & t.storage_mwh.isna(),
            "is empty; give the reservoir's content when full",
        )
        message = "{initial_level:g} is below min_level, {min_level:g}; raise this or lower that"
        yield "initial_level", reservoir & (t.initial_level < t.min_level), message
    if "from" in t:
        yield "to", (t["from"] == t["to"]) & (t["to"] != ""), "is the same node as from; name the other end"


def unit_range(least_mw: Any, most_mw: Any, unit_mw: Any) -> tuple[Any, Any]:
    """The least and most whole units within limits in MW, proof against 0.3 / 0.1 falling short of 3."""
    return np.ceil(least_mw / unit_mw - 1e-9), np.floor(most_mw / unit_mw + 1e-9)


def misfit_windows(hydro: Rows, duration: np.ndarray) -> Iterator[Problem]:
    """A run-of-river window must be whole steps, or fit a step a whole number of times."""
    edges = np.append(0, duration.cumsum())
    windows = hydro.frame.window_hours[hydro.frame["type"] == "run_of_river"].dropna()
    for hours in windows.unique():
        if _whole(duration / hours).all() or _whole(edges / hours).sum() == (edges[-1] + 1e-6) // hours + 1:
            continue
        for row in windows.index[windows == hours]:
            message = f"{hours:g} hours do not fit steps of {duration[0]:g} hours; use a multiple of the step"
            yield hydro.problem(row, "window_hours", message)


@np.errstate(invalid="ignore")
def _whole(values: np.ndarray) -> np.ndarray:
    return np.abs(values - values.round()) < 1e-6


def warn_of_unused_cells(hydro: Rows) -> None:
    only_for = {"reservoir": ("storage_mwh", "min_level", "initial_level"), "run_of_river": ("window_hours",)}
    defaults = {field.name: field.default for field in HYDRO.columns}
    for kind, columns in only_for.items():
        others = hydro.frame[hydro.frame["type"] != kind]
        for column in columns:
            for row, value in others[column].items():
                if not math.isnan(value) and value not in (0, defaults[column]):
                    log.warning("%s", hydro.problem(row, column, f"has no effect, as the type is not {kind}"))
