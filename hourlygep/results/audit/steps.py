"""The steps' lengths agree with their labels, and their weights make up one year."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit.plan import Plan, quantity

_TOLERANCE_HOURS = 1e-6


def check(plan: Plan) -> Iterator[str]:
    duration, apart = plan["duration"], np.diff(plan["time"])
    if apart.dtype.kind == "m":
        apart = apart / np.timedelta64(1, "h")
    span = duration.sum()
    one_year = min(abs(span - 8760), abs(span - 8784)) < _TOLERANCE_HOURS
    errors = {
        "step duration": np.abs(duration[:-1] - apart),
        "step weight": np.abs(plan["weight"] - duration * (1 if one_year else 8760 / span)),
    }
    for kind, error in errors.items():
        if (error > _TOLERANCE_HOURS).any():
            yield f"{kind}: off by {quantity(error.max(), 'hours')} at {plan.step(int(error.argmax()))}"
