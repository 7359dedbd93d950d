"""What is allowed by the model, yet should not pass without a word."""

import numpy as np
import xarray as xr

from hourlygep.case.groups import Groups
from hourlygep.case.timeline import step_text
from hourlygep.case.views import axes_of, columns_of, efficiency_of, rows_of
from hourlygep.measures.noise import noise_mw
from hourlygep.measures.years import index_of, mean_year, yearly


def notices(data: xr.Dataset) -> list[str]:
    noise = noise_mw(data)
    return [*_burnt(data, noise), *_thrown_away(data, noise)]


def _thrown_away(data: xr.Dataset, noise: float) -> list[str]:
    """A minimum or a subsidy on output can be earned by output that nobody uses."""
    rewarding = [
        limit
        for limit in rows_of(data, "limit")
        if limit.quantity == "output" and (limit.price < 0 or limit.minimum > 0 or limit.minimum_series)
    ]
    found = []
    for limit in rewarding:
        choice = Groups.of(data).of_limit(limit)
        nodes = {node for dim, marks in choice.members.items() for node in data[f"{dim}_node"].values[marks != 0]}
        counted = data.limit_value.sel(limit=limit.name).notnull()
        surplus = data.surplus_mw.sel(node=sorted(nodes)).sum("node").where(counted, 0)
        if (surplus > noise).any():
            found.append(
                f"limit '{limit.name}' credits output at nodes that throw away "
                f"{_energy(data, surplus)}; the quantity demand_share credits only what serves demand"
            )
    return found


def _burnt(data: xr.Dataset, noise: float) -> list[str]:
    """Energy burnt in losses. A penalty or a limit on curtailment makes that pay, and a linear model allows it."""
    round_trip = data.storage_charge_efficiency * data.storage_discharge_efficiency
    looped_storage = np.minimum(data.storage_charge_mw, data.storage_discharge_mw / round_trip)
    looped_flow = np.minimum(data.line_forward_mw, data.line_backward_mw)
    burnt = {
        "storage": (looped_storage * (1 - round_trip), "by charging while discharging"),
        "line": (looped_flow * 2 * (1 - efficiency_of(columns_of(data, "line"))), "by flows both ways at once"),
    }
    found = []
    for dim, (power, how) in burnt.items():
        over = (*axes_of(data), "time")
        for name in data[dim].values[(power > noise).any(over).values]:
            own = power.sel({dim: name}).transpose(*over)
            steps = index_of(data, data.indexes["time"])[(own > noise).values.ravel()]
            found.append(
                f"{dim} '{name}' burns {_energy(data, own)} {how}, in {len(steps):,} "
                f"steps from {step_text(steps[0])}; that energy is wasted but does not count as curtailment"
            )
    return found


def _energy(data: xr.Dataset, power: xr.DataArray) -> str:
    mwh = float(mean_year(data, yearly(data, power.transpose(*axes_of(data), "time").values)))
    return f"{mwh:,.6g} MWh {'in a mean year' if axes_of(data) else 'a year'}"
