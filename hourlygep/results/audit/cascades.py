"""The water that reaches each hydro plant."""

import numpy as np

from hourlygep.results.audit.plan import Plan


def own_inflow(plan: Plan) -> np.ndarray:
    return plan.series("hydro_inflow", if_empty=0) * plan.column("hydro_inflow_scale")


def water(plan: Plan) -> np.ndarray:
    """MW in each step. Outside a cascade, a project that is not built has none."""
    total, duration = own_inflow(plan) * (plan.built | plan.in_cascade), plan["duration"]
    productivity, mean_hours = plan["hydro_productivity"], duration.mean()
    for upper, lower in enumerate(plan.positions("hydro_downstream", "hydro")):
        if lower >= 0:
            released = (plan["hydro_output_mw"][:, upper] + plan["hydro_spill_mw"][:, upper]) * duration
            arrived = _delayed(released, plan["hydro_travel_hours"][upper] / mean_hours)
            total[:, lower] += arrived / duration * productivity[lower] / productivity[upper]
    return total


def _delayed(released: np.ndarray, steps: float) -> np.ndarray:
    if not steps:
        return released
    delay, late = divmod(steps, 1)
    return (1 - late) * np.roll(released, int(delay), axis=-1) + late * np.roll(released, int(delay) + 1, axis=-1)


def noise_gain(plan: Plan) -> np.ndarray:
    """The factor on the noise in a plant's water, where that yields more than it did upstream."""
    gain, productivity = np.ones(len(plan["hydro"])), plan["hydro_productivity"]
    below = plan.positions("hydro_downstream", "hydro")
    upper = np.flatnonzero(below >= 0)
    np.maximum.at(gain, below[upper], productivity[below[upper]] / productivity[upper])
    return gain[:, None]
