"""Reservoirs and run-of-river plants. A project that is not built has no capacity, room or water."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit.plan import ROUNDING, Plan


def check(plan: Plan) -> Iterator[str]:
    chosen = plan.column("hydro_new_mw") > plan.column("hydro_capacity_mw") / 2
    built = (plan.column("hydro_status") == "existing") | chosen
    # A project of 0 MW shows no new capacity either way, so only its water tells.
    holds_water = (plan["hydro_spill_mw"] > 0) | (plan["hydro_level_mwh"] > 0)
    built |= (plan.column("hydro_capacity_mw") == 0) & holds_water.any(axis=1, keepdims=True)
    capacity = plan.column("hydro_capacity_mw") * built
    inflow = plan.series("hydro_inflow", if_empty=0) * plan.column("hydro_inflow_scale") * built
    least = plan.column("hydro_min_output") * capacity
    yield from plan.breaches("output limit", "hydro", plan["hydro_output_mw"] - capacity)
    yield from plan.breaches("negative spill", "hydro", -plan["hydro_spill_mw"])
    yield from _reservoirs(plan, inflow, least, built)
    yield from _run_of_river(plan, inflow, least)


def _reservoirs(plan: Plan, inflow: np.ndarray, least: np.ndarray, built: np.ndarray) -> Iterator[str]:
    reservoir = plan.column("hydro_type") == "reservoir"
    output, level = plan["hydro_output_mw"], np.where(reservoir, plan["hydro_level_mwh"], 0)
    full = np.where(reservoir, plan.column("hydro_storage_mwh"), 0) * built
    initial = plan.column("hydro_initial_level") * full
    gained = (inflow - output - plan["hydro_spill_mw"]) * plan["duration"]
    short_at_end = np.zeros_like(level)
    short_at_end[:, -1:] = initial - level[:, -1:]
    excesses = {
        "reservoir balance": np.abs(np.diff(level, prepend=initial) - gained),
        "level above full": level - full,
        "minimum level": plan.column("hydro_min_level") * full - level,
        "final level": short_at_end,
    }
    noise = plan.noise_mwh(level) + ROUNDING * (inflow * plan["duration"]).max(axis=1, keepdims=True)
    for kind, excess in excesses.items():
        yield from plan.breaches(kind, "hydro", excess * reservoir, "MWh", noise)
    yield from plan.breaches("minimum output", "hydro", (least - output) * reservoir)


def _run_of_river(plan: Plan, inflow: np.ndarray, least: np.ndarray) -> Iterator[str]:
    river, duration = plan["hydro_type"] == "run_of_river", plan["duration"]
    output, starts = plan["hydro_output_mw"], duration.cumsum() - duration
    overdrawn, noise_mwh, spill_error, below_least = np.zeros((4, *output.shape))
    for hours in np.unique(plan["hydro_window_hours"][river]):
        rows = np.flatnonzero(river & (plan["hydro_window_hours"] == hours))
        # A step that is longer than the window comes out as a window of its own.
        _, first, window = np.unique((starts + 1e-6) // hours, return_index=True, return_inverse=True)
        length = np.add.reduceat(duration, first)
        arrived = np.add.reduceat(inflow[rows] * duration, first, axis=1)
        given = np.add.reduceat(output[rows] * duration, first, axis=1)
        overdrawn[np.ix_(rows, first)] = given - arrived
        noise_mwh[np.ix_(rows, first)] = plan.noise_mw * length
        spill = np.maximum(arrived - given, 0) / length
        spill_error[rows] = np.abs(plan["hydro_spill_mw"][rows] - spill[:, window])
        below_least[rows] = np.minimum(least[rows], (arrived / length)[:, window]) - output[rows]
    yield from plan.breaches("window inflow", "hydro", overdrawn, "MWh", noise_mwh)
    yield from plan.breaches("window spill", "hydro", spill_error, "MW", plan.noise_mw + ROUNDING * inflow)
    yield from plan.breaches("minimum output", "hydro", below_least)
