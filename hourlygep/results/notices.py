"""What is allowed by the model, yet should not pass without a word."""

import numpy as np
import xarray as xr

from hourlygep.case.timeline import step_text


def notices(data: xr.Dataset) -> list[str]:
    """Energy burnt in losses. A penalty or a limit on curtailment makes that pay, and a linear model allows it."""
    round_trip = data.storage_charge_efficiency * data.storage_discharge_efficiency
    looped_storage = np.minimum(data.storage_charge_mw, data.storage_discharge_mw / round_trip)
    looped_flow = np.minimum(data.line_forward_mw, data.line_backward_mw)
    burnt = {
        "storage": (looped_storage * (1 - round_trip), "by charging while discharging"),
        "line": (looped_flow * 2 * data.line_loss, "by flows both ways at once"),
    }
    noise = 1e-6 * max(float(abs(data.demand_mw).max()), 1.0)
    found = []
    for dim, (power, how) in burnt.items():
        for name in data[dim].values[(power > noise).any("time").values]:
            own = power.sel({dim: name})
            steps = data.indexes["time"][(own > noise).values]
            found.append(
                f"{dim} '{name}' burns {float((own * data.weight).sum()):,.6g} MWh a year {how}, in {len(steps):,} "
                f"steps from {step_text(steps[0])}; that energy is wasted but does not count as curtailment"
            )
    return found
