"""The steps' lengths agree with their labels or their table, and their weights make up one year."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit.findings import quantity
from hourlygep.results.audit.plan import Plan

_TOLERANCE_HOURS = 1e-6


def check(plan: Plan) -> Iterator[str]:
    duration = plan["duration"]
    expected, times_a_year = _named(plan) if plan.source.has_named_steps else _chronological(plan)
    errors = {
        "step duration": np.abs(duration[: len(expected)] - expected),
        "step weight": np.abs(plan["weight"] - duration * times_a_year),
    }
    for kind, error in errors.items():
        if (error > _TOLERANCE_HOURS).any():
            step = plan.source.step(int(error.argmax()))
            yield f"{kind}: off by {quantity(error.max(), 'hours')} at {step}{plan.within()}"


def _chronological(plan: Plan) -> tuple[np.ndarray, float]:
    apart, span = np.diff(plan["time"]), plan["duration"].sum()
    if apart.dtype.kind == "m":
        apart = apart / np.timedelta64(1, "h")
    one_year = min(abs(span - 8760), abs(span - 8784)) < _TOLERANCE_HOURS
    return apart, 1 if one_year else 8760 / span


def _named(plan: Plan) -> tuple[np.ndarray, float]:
    if plan.source.is_part:  # its period's length is not known, but is the same for all steps
        return plan["step_hours"], max(1, plan["weight"].sum() / plan["duration"].sum())
    return plan["step_hours"], 1 / min(plan.source.dates.years[plan.period], 1)
