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
        return cls(
            ending.status, figures=ending.summary() | {"technology_new_mw": by_technology} | _other_sizes(ending)
        )


def _other_sizes(result: Result) -> dict[str, Any]:
    """Each amount by name, and under `chosen` the names for which the case leaves it open."""
    data = result.dataset
    maxima = {
        "generator_retired_mw": data.generator_max_retired_mw.clip(max=data.generator_existing_mw),
        "storage_new_mwh": data.storage_max_new_mwh,
        "storage_new_charge_mw": data.storage_max_new_charge_mw,
    }
    chosen = {name: list(most.to_series().index[most.values > 0]) for name, most in maxima.items()}
    return {name: data[name].to_series().to_dict() for name in maxima} | {"chosen": chosen}


def unexpected(error: Exception) -> str:
    return f"unexpected {type(error).__name__}: {error}"
