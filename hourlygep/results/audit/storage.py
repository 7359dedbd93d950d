"""Storage keeps to its power and its size, and ends where it began."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit import storage_sizes
from hourlygep.results.audit.plan import ROUNDING, Plan


def check(plan: Plan) -> Iterator[str]:
    for way, rating in (("charge", storage_sizes.charger(plan)), ("discharge", plan.capacity("storage"))):
        power = plan[f"storage_{way}_mw"]
        yield from plan.breaches(f"negative {way}", "storage", -power)
        yield from plan.breaches(f"{way} limit", "storage", power - rating)
    yield from _shared_rating(plan)
    water, spill = inflow(plan), plan.where_used("storage_spill_mw")
    yield from plan.breaches("negative spill", "storage", -spill)
    yield from plan.breaches("spill above inflow", "storage", spill - water, "MW", plan.noise_mw + ROUNDING * water)
    level, efficiency = plan["storage_level_mwh"], plan.column("storage_discharge_efficiency")
    stored = plan["storage_charge_mw"] * plan.column("storage_charge_efficiency") + water - spill
    drawn = plan["storage_discharge_mw"] / efficiency
    # Rolling makes the last level the one before the first.
    kept = np.roll(level, 1, axis=1) * (1 - plan.column("storage_standing_loss")) ** plan["duration"]
    error, noise = np.abs(level - kept - (stored - drawn) * plan["duration"]), plan.noise_mwh(level)
    balance_noise = noise / efficiency + ROUNDING * water * plan["duration"]
    yield from plan.breaches("storage balance", "storage", error, "MWh", balance_noise)
    yield from plan.breaches("negative level", "storage", -level, "MWh", noise)
    energy, size_noise = storage_sizes.energy(plan), storage_sizes.energy_noise(plan)
    least = plan.varying("storage_min_level") * energy
    yield from plan.breaches("level above full", "storage", level - energy, "MWh", size_noise)
    yield from plan.breaches("minimum level", "storage", (least - level) * (least > 0), "MWh", size_noise)


def _shared_rating(plan: Plan) -> Iterator[str]:
    if (shared := plan.column("storage_rating") == "shared").any():
        ratio = np.where(shared, np.nan_to_num(plan.column("storage_charge_ratio"), nan=1), 1)
        beyond = plan["storage_charge_mw"] / ratio + plan["storage_discharge_mw"] - plan.capacity("storage")
        yield from plan.breaches("shared rating", "storage", beyond * shared, "MW", plan.noise_mw * (1 + 1 / ratio))


def inflow(plan: Plan) -> np.ndarray:
    return plan.series("storage_inflow", if_empty=0) * plan.column("storage_inflow_scale")
