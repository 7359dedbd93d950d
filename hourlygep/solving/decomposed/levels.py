"""The levels of detail that the search goes through. Each is a relaxation of the next, and the last is exact."""

from dataclasses import dataclass

import numpy as np

from hourlygep.solving.decomposed.limits import is_limit, limits_of
from hourlygep.solving.decomposed.split import Part, Split
from hourlygep.solving.decomposed.starts import keeps_slices_whole

_SLOW_SPAN = 24
# A stock is slow if it takes this many steps to fill or empty.
_SLOW_STEPS = 8 * _SLOW_SPAN
_COLUMNS_WORTH_LEVELS = 100_000


@dataclass(frozen=True)
class Level:
    """The rows of the families `slow` are summed over a day. Most rounds are `sketched`, or none."""

    slow: tuple[int, ...] = ()
    sketched: bool = False

    @property
    def exact(self) -> bool:
        return not self.slow

    def labels(self, part: Part) -> np.ndarray:
        return part.rows.periods(np.where(np.isin(part.rows.family, self.slow), _SLOW_SPAN, 1))[~is_limit(part)]


def levels_of(split: Split) -> list[Level]:
    program = split.partition.program
    if len(program.cost) < _COLUMNS_WORTH_LEVELS or len(split.parts) < 2 or keeps_slices_whole(program):
        return [Level()]
    upper = program.upper[split.master_columns]
    slow = _slow_families(split.parts[1], np.where(np.isfinite(upper), upper, 1))
    # Leaving out the hourly levels of slow stocks pays only if they are a good part of the rows.
    rows = split.parts[1].rows.where(~is_limit(split.parts[1]))
    first = [Level(slow, sketched=True)] if np.isin(rows.family, slow).mean() > 0.3 else []
    return [*first, Level(sketched=True)]


def _slow_families(part: Part, most_built: np.ndarray) -> tuple[int, ...]:
    """Families of rows that carry a stock, such as a large reservoir, whose limits seldom bind within a day."""
    x = np.where(part.is_state, 0, most_built[part.links])
    width = limits_of(part, 1).at(x)[0] + limits_of(part, -1).at(x)[0]
    width[np.isinf(width)] = 0
    rows = part.rows.where(~is_limit(part))
    found = []
    for family in np.unique(rows.family[part.holds_state(rows)]):
        own = rows.where(rows.family == family)
        carried = (own.own.sum(axis=0) == 0) * (abs(own.own).sum(axis=0) > 0)
        if carried.any():
            side = np.where(np.isfinite(own.lower), own.lower, own.upper) - own.linked @ x
            flow = np.median(np.abs(side) + abs(own.own) @ np.where(carried, 0, width))
            if np.median(width[carried]) > _SLOW_STEPS * flow:
                found.append(int(family))
    return tuple(found)
