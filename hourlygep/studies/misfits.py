"""What keeps a plan from being laid on another case."""

from collections.abc import Iterator

import pandas as pd

from hourlygep.case.case import Case
from hourlygep.case.display import listed
from hourlygep.case.schema import ASSETS, PERIODS
from hourlygep.errors import InputError, Problem, suggest
from hourlygep.results.capacities import hydro_projects
from hourlygep.results.result import Result
from hourlygep.studies.amounts import Amounts, frame_of, in_whole_units


def require_same_periods(case: Case, plan: Result) -> None:
    planned, own = (list(data.indexes["period"]) for data in (plan.dataset, case.dataset))
    if planned == own:
        return
    if not own:
        scenario = ", scenario=..." * (plan.dataset.sizes["scenario"] > 1)
        remedy = f"take the fleet of one with --period {planned[-1]}, or result.at(period='{planned[-1]}'{scenario})"
        raise InputError(f"the plan is for the periods {listed(planned)}, and this case has none; {remedy}")
    if not planned:
        message = "the plan is for a single year, and does not say what each period adds; give a case without periods"
    else:
        odd = min(set(own) ^ set(planned))
        differs = f"has {odd}, which the plan lacks" if odd in own else f"lacks {odd}"
        message = f"{differs}; give it the plan's periods, {listed(planned)}"
    raise InputError([Problem(message, PERIODS.file)])


def misfits(amounts: Amounts) -> list[Problem]:
    return [*_missing(amounts), *_split_units(amounts)]


def _missing(amounts: Amounts) -> Iterator[Problem]:
    plan, stage = amounts.plan, "added" if amounts.has_periods else "new"
    for table in ASSETS:
        names, known = plan.indexes[table.dim], amounts.data.indexes[table.dim]
        units = {"mw": "MW"} | ({"mwh": "MWh", "charge_mw": "MW of charger"} if table.name == "storage" else {})
        sizes = {unit: frame_of(plan, table.name, f"{stage}_{size}").sum(axis=1) for size, unit in units.items()}
        for missing, row in pd.DataFrame(sizes)[~names.isin(known)].iterrows():
            built = row[row > amounts.noise]
            if len(built) or (table.dim == "hydro" and hydro_projects(plan).get(missing)):
                unplanned = known.difference(names)
                remedy = suggest(str(missing), unplanned) if len(unplanned) else "add it"
                what = f"of which the plan builds {built.iloc[0]:,.6g} {built.index[0]}" if len(built) else ""
                yield Problem(f"has no '{missing}', {what or 'which the plan builds'}; {remedy}", table.file)


def _split_units(amounts: Amounts) -> Iterator[Problem]:
    table = amounts.case.table("generators")
    changes = {"builds": in_whole_units(amounts.added("generators"), table.unit_mw), "retires": amounts.retired()}
    for name, unit in table.unit_mw[table.commitment == "integer"].items():
        for verb, sizes in changes.items():
            own = sizes.loc[name]
            for amount in own[(own != 0) & ~((own / unit - (own / unit).round()).abs() <= 1e-9)].iloc[:1]:
                message = f"the plan {verb} {amount:,.6g} MW of '{name}', and its integer commitment needs whole units"
                yield Problem(f"{message}; give it a unit_mw that divides this, or linear commitment", "generators.csv")
