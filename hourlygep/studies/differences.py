"""How another case differs from a plan's own in more than its weather and demand."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hourlygep.case.case import Case
from hourlygep.case.display import listed
from hourlygep.case.overview import money_settings
from hourlygep.case.schema import TABLES
from hourlygep.results.explaining.margins import noise_mw
from hourlygep.results.result import Result
from hourlygep.studies.fixing import SIZED, new_mw

_LEAP_DAY_HOURS = 24
# What an evaluation is there to vary, and what the plan overrides.
_EXPECTED = ("demand", "demand_scale", "profile", "inflow", "inflow_scale", "min_new_mw", "max_new_mw", "unit_mw")


def differences(plan: Result, own: Case, case: Case) -> Iterator[str]:
    """A note on each thing that may keep the two costs from being compared. `own` is the plan's case."""
    if outside := [name for table in SIZED for name in _outside_limits(plan, case, table)]:
        yield f"the plan is kept, though it breaks this case's build limits or unit sizes for {listed(outside)}"
    if added := [name for table in TABLES for name in _only_in(case, own, table)]:
        yield f"the plan knows nothing of {listed(added)}; what exists of them is used, and nothing is built"
    if dropped := [name for table in TABLES for name in _only_in(own, case, table)]:
        yield f"this case lacks {listed(dropped)}"
    if changed := [*_changed_settings(own, case), *(c for table in TABLES for c in _changed(own, case, table))]:
        yield f"this case's values are used, and differ from the plan's in {listed(changed)}"
    planned, here = (float(each.dataset.duration.sum()) for each in (own, case))
    if abs(planned - here) > (_LEAP_DAY_HOURS if min(planned, here) >= 8760 else 1e-6):
        yield f"the plan was made on {planned:,g} hours, and this case has {here:,g}"


def _outside_limits(plan: Result, case: Case, name: str) -> pd.Index:
    table, noise = case.table(name), noise_mw(plan.dataset)
    size = new_mw(plan, name).reindex(table.index, fill_value=0.0)
    fraction = (size - (size / table.unit_mw).round() * table.unit_mw).abs()
    return table.index[(size < table.min_new_mw - noise) | (size > table.max_new_mw + noise) | (fraction > noise)]


def _only_in(case: Case, other: Case, table: str) -> pd.Index:
    return case.table(table).index.difference(other.table(table).index)


def _changed_settings(own: Case, case: Case) -> list[str]:
    before, after = ({"currency": c.dataset.attrs["currency"], **money_settings(c.dataset)} for c in (own, case))
    return [key for key in before | after if before.get(key) != after.get(key)]


def _changed(own: Case, case: Case, name: str) -> Iterator[str]:
    before, after = own.table(name).align(case.table(name), join="inner")
    for column in before.columns.difference(_EXPECTED):
        old, new = before[column], after[column]
        same = np.isclose(old, new, rtol=1e-9, atol=0, equal_nan=True) if old.dtype.kind == "f" else old == new
        if len(names := before.index[~same]):
            yield f"{column} (of {listed(names, most=2)})"
