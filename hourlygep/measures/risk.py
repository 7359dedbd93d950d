"""The scenarios' costs: their mean, and their mean over the dearest tail."""

import numpy as np
import xarray as xr

from hourlygep.case.horizon import probabilities


def tail_shares(data: xr.Dataset) -> np.ndarray:
    """What each scenario weighs in the CVaR."""
    order, tail = np.argsort(-data.scenario_cost.values, kind="stable"), 1 - data.risk_confidence.item()
    taken = np.diff(probabilities(data)[order].cumsum().clip(max=tail), prepend=0)
    return (taken / taken.sum())[np.argsort(order)].round(12)


def risk_figures(data: xr.Dataset) -> dict[str, float]:
    """Keyed as in summary.json."""
    cost = data.scenario_cost.values
    return {
        "weight": data.risk_weight.item(),
        "confidence": data.risk_confidence.item(),
        "expected_cost": float(cost @ probabilities(data)),
        "cvar": float(cost @ tail_shares(data)),
    }
