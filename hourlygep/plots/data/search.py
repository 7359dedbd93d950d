"""The course of the search that found a result."""

import numpy as np
import xarray as xr

# Percent. A smaller gap is lost in the solver's tolerances, and a logarithmic axis has no place for 0.
LEAST_GAP = 1e-5


def has_history(data: xr.Dataset) -> bool:
    return bool(data.sizes.get("report"))


def costs(data: xr.Dataset) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The best plan's cost, the estimate where it is no plan, and the bound; NaN where there is none."""
    cost, estimate, bound = (data[f"progress_{name}"].values for name in ("cost", "estimate", "bound"))
    return cost, np.where(estimate == cost, np.nan, estimate), bound


def gap_percent(cost: np.ndarray, bound: np.ndarray) -> np.ndarray:
    return (100 * (cost - bound) / np.where(cost == 0, 1, np.abs(cost))).clip(LEAST_GAP)


def gap_text(percent: float) -> str:
    return ("≤" if percent < 1.5 * LEAST_GAP else "") + np.format_float_positional(
        percent, 3, fractional=False, trim="-"
    )
