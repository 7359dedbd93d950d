"""The exit status of a command that makes many solves."""

from collections.abc import Iterable

from hourlygep.errors import HourlyGepError, InfeasibleError, InputError, StoppedError, UnboundedError

_GRAVEST_FIRST: dict[str, type[HourlyGepError]] = {
    "failed": HourlyGepError,
    "invalid": InputError,
    "infeasible": InfeasibleError,
    "relaxed": InfeasibleError,
    "unbounded": UnboundedError,
    "stopped": StoppedError,
    "pending": StoppedError,
}


def exit_status(statuses: Iterable[str]) -> int:
    found = set(statuses)
    return next((error.exit_status for status, error in _GRAVEST_FIRST.items() if status in found), 0)
