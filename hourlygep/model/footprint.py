"""The memory that a model will take, foreseen so that one too large is refused rather than killed."""

import logging
from dataclasses import dataclass

from hourlygep.errors import InputError
from hourlygep.model.room import GIB, OVERRIDING, gib, rooms
from hourlygep.model.size import Size

log = logging.getLogger("hourlygep")
# For each task, its name and its bytes for a cell, a variable, a constraint and a term. See docs/size.md.
_TASKS = {
    "build": ("to build", 40, 40, 20, 28),
    "export": ("to export", 40, 550, 650, 100),
    "hand over": ("in this process", 50, 80, 40, 28),
    "decomposed": ("to solve", 50, 600, 750, 60),
    "whole": ("to solve whole", 50, 600, 1500, 130),
}
# The least and the most that a case is taken to need, as multiples of the likely amount.
_LOW, _HIGH, _HIGH_IF_COUPLED = 0.6, 1.5, 2.5
_WORTH_CHECKING = 0.01 * GIB


@dataclass(frozen=True)
class Need:
    """In bytes, beyond what the libraries and the case take."""

    low: float
    likely: float
    high: float


def need_of(size: Size, task: str) -> Need:
    likely = _likely(size, task)
    # Presolve can leave so little of a whole model that it takes no more than its blocks would.
    low = _LOW * (_likely(size, "decomposed") if task == "whole" else likely)
    return Need(low, likely, likely * (_HIGH_IF_COUPLED if size.coupled else _HIGH))


def require_memory(size: Size, task: str, *, warn: bool = True) -> None:
    """Refuse if even the low estimate cannot fit, and warn if the high one does not."""
    need = need_of(size, task)
    if need.likely < _WORTH_CHECKING or not (known := rooms()):
        return
    model = f"the model, with about {size.variables:,} variables and {size.terms:,} terms over {size.steps:,} steps,"
    needs = f"{model} needs about {gib(need.likely)} of memory {_TASKS[task][0]}"
    if need.low > (room := min(known, key=lambda room: room.utmost)).utmost:
        raise InputError(f"{needs}, and {gib(need.low)} at least, but {room}. {_remedies(size, task)}. {OVERRIDING}")
    if warn and need.high > (room := min(known, key=lambda room: room.free)).free:
        log.warning("%s, and perhaps %s; %s, so it may run out", needs, gib(need.high), room)


def _likely(size: Size, task: str) -> float:
    _, cell, variable, constraint, term = _TASKS[task]
    return cell * size.cells + variable * size.variables + constraint * size.constraints + term * size.terms


def _remedies(size: Size, task: str) -> str:
    remedies = ["fewer hours (--hours), longer steps, fewer periods or scenarios", "merged plants or nodes"]
    if size.coupled:
        remedies.append("shorter minimum up and down times")
    if task == "whole":
        remedies.append("linear commitment" if size.hourly_integers else "the method decomposed")
    if task == "decomposed":
        remedies.append("a cluster (--scheduler)")
    return f"Use {', '.join(remedies)}, or more memory"
