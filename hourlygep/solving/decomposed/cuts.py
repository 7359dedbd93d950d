"""Cuts: what any multipliers on a block's rows prove about its cost."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hourlygep.solving.decomposed.limits import Limits, is_limit, limits_of
from hourlygep.solving.decomposed.split import Part
from hourlygep.solving.program import priced_bounds

_DUAL_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Cut:
    """The block costs at least constant + slope·x, for any x. `duals`, at `level` and `point`, prove it."""

    constant: float
    slope: np.ndarray
    level: int
    point: np.ndarray
    duals: np.ndarray


class Lagrangian:
    """A block with its rows of one column taken as bounds (`below`, `above`) and the others as `rows`."""

    def __init__(self, part: Part, level: int) -> None:
        self.part, self.level = part, level
        self.rows = part.rows.where(~is_limit(part))
        self.below, self.above = limits_of(part, -1), limits_of(part, 1)
        self._by_column = sparse.csr_array(self.rows.own.T)

    def reduced_costs(self, duals: np.ndarray) -> np.ndarray:
        return self.part.cost - self._by_column @ duals

    def cut(self, x: np.ndarray, duals: np.ndarray) -> Cut:
        """The bound that `duals` give. It is worked out from them, so it holds however inexact they are."""
        rows = self.rows
        duals = np.where(np.isfinite(np.where(duals > 0, rows.lower, rows.upper)), duals, 0)
        constant = priced_bounds(duals, rows.lower, rows.upper).sum()
        slope = -(duals @ rows.linked)
        for limits, _, (multipliers, at_own_bounds) in self._on_limits(x, duals):
            constant -= at_own_bounds + np.sum(multipliers * limits.constant)
            slope -= multipliers @ limits.slope
        return Cut(float(constant), slope, self.level, x, duals)

    def borrowed_cut(self, x: np.ndarray, duals: np.ndarray) -> Cut | None:
        """The cut from another program's duals, unless here they let a column without a bound pay for ever."""
        fitted = np.zeros(len(self.rows.ids))
        fitted[: len(duals)] = duals[: len(fitted)]
        cut = self.cut(x, fitted)
        reduced = self.reduced_costs(cut.duals)
        reach = np.where(reduced > 0, self.below.at(x)[0], self.above.at(x)[0])
        return None if (np.isinf(reach) & (np.abs(reduced) > _DUAL_TOLERANCE)).any() else cut

    def row_duals(self, cut: Cut) -> np.ndarray:
        """The duals that prove a cut, on all rows of the part, whose ids count from 0."""
        duals = np.zeros(len(self.part.rows.ids))
        duals[self.rows.ids] = cut.duals
        for limits, sign, (multipliers, _) in self._on_limits(cut.point, cut.duals):
            duals[limits.ids] -= sign * multipliers / limits.factor
        return duals

    def _on_limits(
        self, x: np.ndarray, duals: np.ndarray
    ) -> Iterator[tuple[Limits, int, tuple[np.ndarray, float]]]:
        reduced = self.reduced_costs(duals)
        for limits, sign in ((self.below, -1), (self.above, 1)):
            yield limits, sign, limits.multipliers(x, np.maximum(-sign * reduced, 0))
