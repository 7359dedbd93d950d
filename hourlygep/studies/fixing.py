"""A plan laid on another case, so that nothing is left to decide but the dispatch."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hourlygep.case.case import Case
from hourlygep.case.groups import Groups
from hourlygep.case.schema import ASSETS, TABLES
from hourlygep.case.views import columns_of, in_cascade
from hourlygep.errors import InputError, Problem, suggest
from hourlygep.model.build import build_model
from hourlygep.model.planning import PlanningModel
from hourlygep.model.quantities import is_of_plan
from hourlygep.results.explaining.margins import noise_mw
from hourlygep.results.result import Result
from hourlygep.results.tables import hydro_projects

SIZED = ("generators", "storage", "lines")
# A store's other sizes, by the end of their columns' names, and the column that would tie each to its capacity.
STORE_SIZES = {"mwh": "hours", "charge_mw": "charge_ratio"}


def planned(plan: Result, table: str, index: pd.Index, amount: str = "new_mw") -> pd.Series:
    """An amount of the plan for each name, and 0 for those that it does not know."""
    return plan.dataset[f"{TABLES[table].dim}_{amount}"].to_series().reindex(index, fill_value=0.0).clip(lower=0)


def _is_built(plan: Result, index: pd.Index) -> np.ndarray:
    """Which of these names are hydro projects that the plan builds."""
    return hydro_projects(plan.dataset).reindex(index, fill_value=False).to_numpy(bool)


def is_apart(stores: pd.DataFrame, size: str) -> pd.Series:
    return (stores[f"existing_{size}"] > 0) | (stores[f"max_new_{size}"] > 0)


def hard_limits(case: Case, *, of_plan: bool) -> pd.Index:
    """The limits of the plan alone, or else of the dispatch, that may not be missed."""
    limits = case.table("limits")
    wanted = np.array([is_of_plan(row) == of_plan for row in limits.itertuples()], bool)
    return limits.index[wanted & np.isinf(limits.penalty) & (limits.minimum.notna() | limits.maximum.notna())]


def with_free_misses(case: Case, names: pd.Index) -> pd.DataFrame:
    """The table of limits, in which these are still measured and priced, but bind no more."""
    limits = case.table("limits")
    return limits.assign(penalty=limits.penalty.mask(limits.index.isin(names), 0.0))


def with_plan(case: Case, plan: Result) -> Case:
    """The case with each size limited to the plan's, and nothing left that could refuse those sizes."""
    tables = {name: _sized(case, plan, name) for name in SIZED}
    tables["generators"] = _with_retirement(tables["generators"], plan)
    tables["storage"] = _with_store_sizes(tables["storage"], plan)
    if problems := [*_missing(case, plan), *_split_units(tables["generators"])]:
        raise InputError(problems)
    limits = with_free_misses(case, hard_limits(case, of_plan=True))
    return case.replace(hydro=_hydro(case, plan), limits=limits, **tables)


def dispatch_model(fixed: Case, plan: Result) -> PlanningModel:
    """The model of a case from `with_plan`, with the decisions fixed that no column of a case can fix.

    Chosen projects stay candidates, and so are paid for. It is an LP unless it has integer commitment.
    """
    model, data = build_model(fixed), fixed.dataset
    chosen = data.hydro_capacity_mw.copy(data=1.0 * _is_built(plan, data.indexes["hydro"]))
    amounts = {"hydro_built": chosen, "generator_retired_mw": data.generator_max_retired_mw}
    amounts |= {f"storage_new_{size}": data[f"storage_min_new_{size}"] for size in STORE_SIZES}
    for name, amount in amounts.items():
        if name in model.variables:
            own = amount.sel(model.variables[name].indexes)
            model.variables[name].relax()
            model.variables[name].update(lower=own, upper=own)
    for name in ("generator_units", "generator_retired_units", "storage_units", "line_units"):
        if name in model.variables:
            model.variables[name].relax()
    return model


def _sized(case: Case, plan: Result, name: str) -> pd.DataFrame:
    """A unit is kept where it has another job: for integer commitment, and to make a project that a limit counts."""
    table = case.table(name)
    unit = table.unit_mw.where(table.commitment == "integer") if name == "generators" else np.nan * table.unit_mw
    size = _rounded(planned(plan, name, table.index), unit)
    unit = unit.fillna(size.where(_counted_projects(case, TABLES[name].dim) & (size > 0)))
    return table.assign(min_new_mw=size, max_new_mw=size, unit_mw=unit, requires="")


def _rounded(size: pd.Series, unit: pd.Series) -> pd.Series:
    """Without what the solver's tolerance adds to a whole number of units."""
    whole = (size / unit).round() * unit
    return size.mask((size - whole).abs() <= 1e-5 * unit, whole)


def _counted_projects(case: Case, dim: str) -> np.ndarray:
    limits, counted = case.table("limits"), np.zeros(case.dataset.sizes[dim], bool)
    for limit in limits[limits.quantity == "projects"].itertuples():
        counted |= Groups.of(case.dataset).of_limit(limit).members[dim] != 0
    return counted


def _with_retirement(table: pd.DataFrame, plan: Result) -> pd.DataFrame:
    """The fixed cost of what is kept is written out, as its default depends on `max_retired_mw`."""
    retired = planned(plan, "generators", table.index, "retired_mw").clip(upper=table.existing_mw)
    may_retire = (table.max_retired_mw > 0) & (table.existing_mw > 0)
    default = table.fixed_om_per_kw_year.where(may_retire, np.where(retired > 0, 0, np.nan))
    return table.assign(
        max_retired_mw=_rounded(retired, table.unit_mw),
        existing_om_per_kw_year=table.existing_om_per_kw_year.fillna(default),
    )


def _with_store_sizes(table: pd.DataFrame, plan: Result) -> pd.DataFrame:
    for size in STORE_SIZES:
        new = planned(plan, "storage", table.index, f"new_{size}").where(is_apart(table, size), 0.0)
        # With no maximum and nothing in place, the size would no longer be apart.
        most = new.where((new > 0) | (table[f"existing_{size}"] > 0), table[f"max_new_{size}"])
        table = table.assign(**{f"min_new_{size}": new, f"max_new_{size}": most})
    return table.assign(min_hours=0.0, max_hours=np.inf)


def _hydro(case: Case, plan: Result) -> pd.DataFrame:
    """Projects that the plan leaves out are dropped, unless water passes them or a group may name them."""
    table, data = case.table("hydro"), case.dataset
    needed = in_cascade(columns_of(data, "hydro")).values | bool(data.sizes["limit"] or data.sizes["reserve"])
    return table[(table.status == "existing") | _is_built(plan, table.index) | needed].assign(requires="")


def _missing(case: Case, plan: Result) -> Iterator[Problem]:
    for table in ASSETS:
        names, known = plan.dataset.indexes[table.dim], case.table(table.name).index
        amounts = {"new_mw": "MW"}
        amounts |= {"new_mwh": "MWh", "new_charge_mw": "MW of charger"} if table.name == "storage" else {}
        sizes = pd.DataFrame({unit: planned(plan, table.name, names, amount) for amount, unit in amounts.items()})
        for missing, row in sizes[~names.isin(known)].iterrows():
            built = row[row > noise_mw(plan.dataset)]
            if len(built) or (table.dim == "hydro" and hydro_projects(plan.dataset).get(missing)):
                unplanned = known.difference(names)
                remedy = suggest(str(missing), unplanned) if len(unplanned) else "add it"
                what = f"of which the plan builds {built.iloc[0]:,.6g} {built.index[0]}" if len(built) else ""
                yield Problem(f"has no '{missing}', {what or 'which the plan builds'}; {remedy}", table.file)


def _split_units(generators: pd.DataFrame) -> Iterator[Problem]:
    for row in generators[generators.commitment == "integer"].itertuples():
        for verb, amount in (("builds", row.max_new_mw), ("retires", row.max_retired_mw)):
            if amount and not abs(amount / row.unit_mw - np.round(amount / row.unit_mw)) <= 1e-9:
                message = (
                    f"the plan {verb} {amount:,.6g} MW of '{row.Index}', and its integer commitment needs whole units"
                )
                yield Problem(f"{message}; give it a unit_mw that divides this, or linear commitment", "generators.csv")
