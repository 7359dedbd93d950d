"""The options of `solve` that a study passes to each of its runs."""

import inspect
from collections.abc import Iterable, Mapping
from typing import Any

from hourlygep import engine
from hourlygep.errors import suggest

_OPTIONS = ("gap", "method", "workers", "time_limit", "solver", "solver_options")
_DEFAULTS = {name: entry.default for name, entry in inspect.signature(engine.solve).parameters.items()}


def with_defaults(options: Mapping[str, Any]) -> dict[str, Any]:
    """Written out, so that giving a default does not make a run another one."""
    return {name: options.get(name, _DEFAULTS[name]) for name in _OPTIONS}


def unknown_options(study: str, options: Mapping[str, Any], own: Iterable[str]) -> list[str]:
    """`own` are the study's other keywords, which may have been meant."""
    return [
        f"{study} has no option '{name}'; {suggest(name, (*_OPTIONS, *own))}"
        for name, value in options.items()
        if name not in _OPTIONS and not (name in _DEFAULTS and value is _DEFAULTS[name])
    ]
