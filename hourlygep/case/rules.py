"""Checks of names, and of what they refer to."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from hourlygep.case.fields import Field
from hourlygep.case.schema import ASSETS
from hourlygep.case.tables import Rows
from hourlygep.errors import Problem, suggest

# Finding the nearest name compares it with every known one.
_MOST_COMPARISONS = 50_000


def series_uses(tables: Mapping[str, Rows]) -> dict[str, list[Field]]:
    uses: dict[str, list[Field]] = {}
    for rows in tables.values():
        for field in rows.table.columns:
            if len(rows.frame) and (field.kind == "series" or field.takes_series):
                for name in set((rows.named if field.takes_series else rows.frame)[field.name]) - {""}:
                    uses.setdefault(name, []).append(field)
    return uses


def repeated_names(tables: Mapping[str, Rows]) -> Iterator[Problem]:
    first_seen: dict[tuple[str, str], str] = {}
    for table, rows in tables.items():
        for row, name in rows.frame["name"].items():
            here = f"{rows.source}, row {row}" if row > 0 else f"the variant's {table}"
            if name and (first := first_seen.setdefault(("" if rows.table in ASSETS else table, name), here)) != here:
                yield rows.problem(row, "name", f"is already the name in {first}; rename one")


def unknown_references(rows: Rows, kind: str, known: Collection[str]) -> Iterator[Problem]:
    for field in rows.table.columns:
        if field.kind == kind and len(rows.frame):
            names = rows.frame[field.name]
            unknown = names[~names.isin([*known, ""])]
            hinted = unknown.unique()[: 1 + _MOST_COMPARISONS // (len(known) + 1)]
            hints = {name: suggest(name, known) for name in hinted}
            for row, name in unknown.items():
                yield rows.problem(row, field.name, f"no {kind} '{name}'; {hints.get(name, 'define it')}")


def misfit_windows(rows: Rows, duration: np.ndarray) -> Iterator[Problem]:
    """A window must be whole steps, or fit a step a whole number of times."""
    edges = np.append(0, duration.cumsum())
    t = rows.frame
    windows = (t.window_hours[t["type"] == "run_of_river"] if "type" in t else t.window_hours).dropna()
    for hours in windows.unique():
        if _whole(duration / hours).all() or _whole(edges / hours).sum() == (edges[-1] + 1e-6) // hours + 1:
            continue
        for row in windows.index[windows == hours]:
            message = f"{hours:g} hours do not fit steps of {duration[0]:g} hours; use a multiple of the step"
            yield rows.problem(row, "window_hours", message)


@np.errstate(invalid="ignore")
def _whole(values: np.ndarray) -> np.ndarray:
    return np.abs(values - values.round()) < 1e-6
