"""Amounts so small that they are the solver's rounding."""

import xarray as xr

NOISE_MW = 1e-6
PRICE_NOISE = 1e-7


def noise_mw(data: xr.Dataset) -> float:
    """In proportion to the system's size."""
    return NOISE_MW * max(float(abs(data.demand_mw).max()), 1.0)
