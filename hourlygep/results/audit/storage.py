"""Storage keeps to its power and its size, and ends where it began."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit.plan import Plan


def check(plan: Plan) -> Iterator[str]:
    capacity, level = plan.capacity("storage"), plan["storage_level_mwh"]
    for way in ("charge", "discharge"):
        power = plan[f"storage_{way}_mw"]
        yield from plan.breaches(f"negative {way}", "storage", -power)
        yield from plan.breaches(f"{way} limit", "storage", power - capacity)
    efficiency, hours = plan.column("storage_discharge_efficiency"), plan.column("storage_hours")
    stored = plan["storage_charge_mw"] * plan.column("storage_charge_efficiency")
    drawn = plan["storage_discharge_mw"] / efficiency
    # Rolling makes the last level the one before the first.
    error = np.abs(level - np.roll(level, 1, axis=1) - (stored - drawn) * plan["duration"])
    noise = plan.noise_mwh(level)
    yield from plan.breaches("storage balance", "storage", error, "MWh", noise / efficiency)
    yield from plan.breaches("negative level", "storage", -level, "MWh", noise)
    size_noise = noise + plan.noise_mw * hours * (plan.column("storage_max_new_mw") > 0)
    yield from plan.breaches("level above full", "storage", level - capacity * hours, "MWh", size_noise)
