"""How a run ended, in the few figures that a sweep compares."""

from dataclasses import dataclass, field
from typing import Any, Self

from hourlygep.errors import HourlyGepError, InfeasibleError, StoppedError, UnboundedError
from hourlygep.results.result import Result

_STATUSES: dict[type, str] = {
    InfeasibleError: "infeasible",
    UnboundedError: "unbounded",
    StoppedError: "stopped",
}


@dataclass(frozen=True)
class Outcome:
    """`figures` is the result's summary, and is empty for a run with no plan."""

    status: str = "pending"
    error: str = ""
    figures: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, ending: Result | Exception) -> Self:
        if isinstance(ending, Exception):
            message = str(ending) if isinstance(ending, HourlyGepError) else unexpected(ending)
            return cls(next((name for kind, name in _STATUSES.items() if isinstance(ending, kind)), "failed"), message)
        buildable = ending.capacities().query("buildable")
        by_technology = buildable.groupby("technology").new_mw.sum().to_dict()
        return cls(ending.status, figures=ending.summary() | {"technology_new_mw": by_technology})


def unexpected(error: Exception) -> str:
    return f"unexpected {type(error).__name__}: {error}"
