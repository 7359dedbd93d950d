"""An evaluation's figures: a row for each case, and that table for a terminal."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hourlygep.case.display import Grid, as_text, figure
from hourlygep.case.timeline import step_text
from hourlygep.errors import InputError
from hourlygep.results.explaining.margins import noise_mw
from hourlygep.results.result import Result
from hourlygep.studies.dispatching import Dispatch
from hourlygep.studies.outcome import Outcome

_COSTS = ("total_cost", "over_plan", "investment_cost", "operating_cost", "shortage_cost", "gap")
_SHORTAGE = ("lost_load_mwh", "lost_load_share", "lost_load_hours", "peak_shortfall_mw", "worst_step_mw")
_TEXTS = ("worst_step", "folder", "notes", "error")


def row(plan: Result, found: Dispatch) -> dict[str, Any]:
    cells: dict[str, Any] = {"status": "pending", "notes": "\n".join(found.notes)}
    if isinstance(result := found.ending, Result):
        status = "relaxed" if found.relaxed and result.status == "optimal" else result.status
        return cells | {"status": status, **_costs(plan, result, found.unpriced), **_shortage(result), **_year(result)}
    if result is not None:
        status = "invalid" if isinstance(result, InputError) else Outcome.of(result).status
        cells |= {"status": status, "error": str(result)}
    return cells


def to_table(rows: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="case"))
    impacts = [name for name in table.columns if name.startswith("impact.")]
    figures = table.reindex(columns=[*_COSTS, *_SHORTAGE, "curtailment_mwh", *impacts]).astype(float)
    return pd.concat([table.status, figures, table.reindex(columns=_TEXTS).astype(object).fillna("")], axis=1)


def to_text(plan: Result, table: pd.DataFrame) -> str:
    def cells(found: Mapping[str, Any]) -> tuple[str, ...]:
        change = f"{round(found['over_plan'], 4) + 0.0:+.2%}" if np.isfinite(found["over_plan"]) else "-"
        shortage = (figure(found[name]) for name in ("lost_load_mwh", "lost_load_hours", "peak_shortfall_mw"))
        return figure(found["total_cost"]), change, *shortage

    rows = [("(the plan)", plan.status, *cells(row(plan, Dispatch(plan))))]
    rows += [(str(label), found.status, *cells(dict(found))) for label, found in table.iterrows()]
    header = ("Case", "Status", "Total cost", "Over plan", "Lost load MWh", "Hours", "Peak shortfall MW")
    return as_text([Grid(header, rows, labels=2)])


def _costs(plan: Result, result: Result, unpriced: bool) -> dict[str, float]:
    costs = result.dataset.cost.to_series()
    investment = costs[costs.index.str.endswith(("_investment", "fixed_om"))].sum()
    shortage = costs.index.isin(["lost_load", "peak_shortfall"])
    total = np.nan if unpriced else result.total_cost
    comparable = plan.total_cost and plan.dataset.attrs["currency"] == result.dataset.attrs["currency"]
    return {
        "total_cost": total,
        "over_plan": (total - plan.total_cost) / abs(plan.total_cost) if comparable else np.nan,
        "investment_cost": investment,
        "operating_cost": costs[~shortage].sum() - investment,
        "shortage_cost": np.nan if unpriced else costs[shortage].sum(),
        "gap": result.gap,
    }


def _shortage(result: Result) -> dict[str, Any]:
    data = result.dataset
    lost, weight = data.lost_load_mw.values.sum(axis=0), data.weight.values
    short, demand = lost > noise_mw(data), data.demand_mw.values.clip(min=0).sum(axis=0) @ weight
    return {
        "lost_load_mwh": lost @ weight,
        "lost_load_share": lost @ weight / (demand or 1),
        "lost_load_hours": short @ weight,
        "peak_shortfall_mw": float(data.peak_shortfall_mw.sum()),
        "worst_step": step_text(data.indexes["time"][lost.argmax()]) if short.any() else "",
        "worst_step_mw": lost.max(),
    }


def _year(result: Result) -> dict[str, float]:
    data = result.dataset
    impacts = {f"impact.{name}": total for name, total in data.impact_total.to_series().items()}
    return {"curtailment_mwh": float((data.curtailment_mw * data.weight).sum()), **impacts}
