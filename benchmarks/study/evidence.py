"""Why the plans differ: what the study's plan costs at its own prices, and what its plants would earn at ours."""

from collections.abc import Mapping

import pandas as pd

from benchmarks.study import published
from benchmarks.study.tables import Rows
from hourlygep import Case, Result

_PRINTED_PV_CAPEX = 82  # the case reads it as 820
_DISPUTED = ("sugarcane", "biogas", "small_hydro", "pv", "wind")


def published_bill(case: Case) -> Rows:
    base, costs = published.FIGURES["Base"], least_cost_of_base(case)
    lines = costs | {
        "Sum": sum(costs.values()),
        "Published total": base["cost"],
        "Left for fuel and the peak penalty": base["cost"] - sum(costs.values()),
        "The printed penalty on its peak deficit": base["peak_deficit_mw"] * float(case.dataset.penalty_peak_shortfall),
    }
    return [{"The study's Base": label, "Billion USD a year": f"{cost / 1e9:.1f}"} for label, cost in lines.items()]


def least_cost_of_base(case: Case) -> dict[str, float]:
    """The study's Base plan, with each group of plants priced as its cheapest member, and no fuel or peak penalty."""
    base = published.FIGURES["Base"]
    generators, hydro, lines = (case.table(name) for name in ("generators", "hydro", "lines"))
    generators.loc[generators.technology == "pv", "capex_per_kw"] = _PRINTED_PV_CAPEX
    hydro = hydro[hydro.status == "candidate"]
    plants = _yearly_cost_per_mw(generators, case).groupby(generators.technology).min()
    projects, links = _yearly_cost_per_mw(hydro, case), _yearly_cost_per_mw(lines, case)
    reservoirs = (projects * hydro.capacity_mw)[hydro.type == "reservoir"].sum()  # it builds all four
    return {
        "Wind and sugarcane": base["wind_and_sugarcane_mw"] * plants[["wind", "sugarcane"]].min(),
        "Coal and gas": base["non_renewable_mw"] * plants[["coal", "ccgt", "ocgt"]].min(),
        "PV": base["pv_mw"] * plants["pv"],
        "Hydro projects": reservoirs + base["run_of_river_mw"] * projects[hydro.type == "run_of_river"].min(),
        "Lines": sum(base[f"{name}_mw"] * links[name] for name in ("NE-SE", "N-SE", "SE-S")),
        "Energy not served": base["deficit_mwh"] * float(case.dataset.penalty_lost_load),
    }


def earnings(bases: Mapping[str, Result]) -> Rows:
    """Each technology at the node where it earns most."""
    rows = {technology: {"At its best node": technology} for technology in _DISPUTED}
    for series, result in bases.items():
        candidates, capex = result.explain().candidates, result.case.table("generators").capex_per_kw
        for technology, row in rows.items():
            name = candidates.profit_per_mw_year[candidates.technology == technology].idxmax()
            best = candidates.loc[name]
            row["Capex, USD/kW"] = f"{capex[name]:,.0f}"
            row[f"Earns, % of cost, {series}"] = f"{100 * best.earnings_per_mw_year / best.cost_per_mw_year:.0f}"
            row[f"Break-even capex, {series}"] = f"{round(best.break_even_capex_per_kw, -1):z,.0f}"
    return list(rows.values())


def _yearly_cost_per_mw(table: pd.DataFrame, case: Case) -> pd.Series:
    rate = table.discount_rate.fillna(float(case.dataset.discount_rate))
    return 1000 * (table.capex_per_kw * rate / (1 - (1 + rate) ** -table.lifetime_years) + table.fixed_om_per_kw_year)
