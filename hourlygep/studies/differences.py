"""How another case differs from a plan's own in more than its weather and demand."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hourlygep.case.case import Case
from hourlygep.case.cells import words_of
from hourlygep.case.display import listed
from hourlygep.case.overview import money_settings
from hourlygep.case.schema import ASSETS, TABLES
from hourlygep.results.explaining.margins import noise_mw
from hourlygep.results.result import Result
from hourlygep.studies.fixing import SIZED, STORE_SIZES, is_apart, planned

_LEAP_DAY_HOURS = 24
_PLACES = ("nodes", *(table.name for table in ASSETS))
# What an evaluation is there to vary, and what the plan overrides.
_EXPECTED = (
    *("demand", "demand_scale", "profile", "inflow", "inflow_scale", "unit_mw", "requires", "min_hours", "max_hours"),
    *(f"{end}_new_{size}" for end in ("min", "max") for size in ("mw", *STORE_SIZES)),
)


def differences(plan: Result, own: Case, case: Case) -> Iterator[str]:
    """A note on each thing that may keep the two costs from being compared. `own` is the plan's case."""
    yield from _against_the_plan(plan, own, case)
    if added := [name for table in _PLACES for name in _only_in(case, own, table)]:
        yield f"the plan knows nothing of {listed(added)}; what exists of them is used, and nothing is built"
    if dropped := [name for table in _PLACES for name in _only_in(own, case, table)]:
        yield f"this case lacks {listed(dropped)}"
    for table in (name for name in TABLES if name not in _PLACES):
        for verb, names in (("adds", _only_in(case, own, table)), ("lacks", _only_in(own, case, table))):
            if len(names):
                yield f"this case {verb} {listed(names)} in {TABLES[table].file}"
    if changed := [*_changed_settings(own, case), *(c for table in TABLES for c in _changed(own, case, table))]:
        yield f"this case's values are used, and differ from the plan's in {listed(changed)}"
    before, here = (float(each.dataset.duration.sum()) for each in (own, case))
    if abs(before - here) > (_LEAP_DAY_HOURS if min(before, here) >= 8760 else 1e-6):
        yield f"the plan was made on {before:,g} hours, and this case has {here:,g}"


def _against_the_plan(plan: Result, own: Case, case: Case) -> Iterator[str]:
    if outside := [name for table in SIZED for name in _outside_limits(plan, case, table)]:
        yield f"the plan is kept, though it breaks this case's build limits or unit sizes for {listed(outside)}"
    generators = case.table("generators")
    retired = planned(plan, "generators", generators.index, "retired_mw") - noise_mw(plan.dataset)
    if len(beyond := generators.index[retired > np.minimum(generators.max_retired_mw, generators.existing_mw)]):
        yield f"the plan retires more of {listed(beyond)} than this case allows; that is kept, up to existing_mw"
    if unmet := list(_lacking_projects(plan, case)):
        yield f"the plan is kept, though it lacks a project that this case requires for {listed(unmet)}"
    before, after = own.table("storage").align(case.table("storage"), join="inner")
    for size, tie in STORE_SIZES.items():
        if len(tied := before.index[is_apart(before, size) & ~is_apart(after, size)]):
            yield f"the plan's new_{size} of {listed(tied)} is not used, as this case sizes that by {tie}"


def _outside_limits(plan: Result, case: Case, name: str) -> pd.Index:
    table, noise = case.table(name), noise_mw(plan.dataset)
    new = planned(plan, name, table.index)
    fraction = (new - (new / table.unit_mw).round() * table.unit_mw).abs()
    outside = (new < table.min_new_mw - noise) | (new > table.max_new_mw + noise) | (fraction > noise)
    if name == "storage":
        for size in STORE_SIZES:
            amount = planned(plan, name, table.index, f"new_{size}")
            within = amount.between(table[f"min_new_{size}"] - noise, table[f"max_new_{size}"] + noise)
            outside |= is_apart(table, size) & ~within
        power, energy = table.existing_mw + new, table.existing_mwh + planned(plan, name, table.index, "new_mwh")
        outside |= (energy < table.min_hours * (power - noise)) | (energy > table.max_hours * (power + noise))
    return table.index[outside]


def _lacking_projects(plan: Result, case: Case) -> Iterator[str]:
    tables = {table.name: case.table(table.name) for table in ASSETS}
    noise = noise_mw(plan.dataset)
    needs = {
        row: words_of(cell)
        for name, table in tables.items()
        for row, cell in table.requires[planned(plan, name, table.index) > noise].items()
    }
    return (str(name) for name, projects in needs.items() if not needs.keys() >= set(projects))


def _only_in(case: Case, other: Case, table: str) -> pd.Index:
    return case.table(table).index.difference(other.table(table).index)


def _changed_settings(own: Case, case: Case) -> list[str]:
    before, after = ({"currency": c.dataset.attrs["currency"], **money_settings(c.dataset)} for c in (own, case))
    return [key for key in before | after if before.get(key) != after.get(key)]


def _changed(own: Case, case: Case, name: str) -> Iterator[str]:
    before, after = own.table(name).align(case.table(name), join="inner")
    varying = {field.name for field in TABLES[name].columns if field.varying}
    for column in before.columns.difference(_EXPECTED):
        old, new = before[column], after[column]
        if old.dtype.kind == new.dtype.kind == "f":
            same = _close(old.to_numpy(), new.to_numpy())
        elif column in varying:
            series = own.series(), case.series()
            same = np.array([_same_cell(cells, series) for cells in zip(old, new, strict=True)], bool)
        else:
            same = (old == new).to_numpy()
        if len(names := before.index[~same]):
            yield f"{column} (of {listed(names, most=2)})"


def _same_cell(cells: tuple[float | str, ...], series: tuple[pd.DataFrame, ...]) -> bool:
    """A cell that names a series is compared by its values, in the steps that both cases have."""
    steps = min(map(len, series))
    old, new = (
        s[c].to_numpy()[:steps] if isinstance(c, str) else np.array(c) for c, s in zip(cells, series, strict=True)
    )
    return bool(_close(old, new).all())


def _close(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    return np.isclose(old, new, rtol=1e-9, atol=0, equal_nan=True)
