"""The master: investments and the states at block ends, against cuts that bound each block's cost."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hourlygep.solving.decomposed.cuts import Cut
from hourlygep.solving.decomposed.frame import Frame, frame_of
from hourlygep.solving.decomposed.split import Split
from hourlygep.solving.highs import entries, floats, indices, new_highs, require_optimum, run_simplex
from hourlygep.solving.program import priced_bounds

_ROUNDS_KEPT_IDLE = 25


@dataclass(frozen=True)
class Answer:
    """The master's choice, what it expects each block to cost, and a proven bound on the total."""

    point: np.ndarray
    block_costs: np.ndarray
    bound: float


@dataclass(eq=False)
class HeldCut:
    block: int
    cut: Cut
    scale: float
    idle: int = 0
    permanent: bool = False


class Master:
    def __init__(self, split: Split) -> None:
        f = self.frame = frame_of(split)
        self.with_shares = split.with_shares
        self.links = [part.links for part in split.parts]
        self.integers = np.flatnonzero(f.integer)
        self.cost = f.cost[: f.width] * f.cost_unit
        self.cuts: list[HeldCut] = []
        self._fixed = f
        self._cut_matrix, self._cut_lower = sparse.csr_array((0, len(f.cost))), np.zeros(0)
        self._highs = new_highs(
            f.cost, f.lower, f.upper, f.matrix, f.row_lower, f.row_upper, solver="simplex", threads=1
        )
        self._duals = np.zeros(len(f.row_lower))

    def fix_integers(self, point: np.ndarray) -> None:
        at = self.integers
        self._fixed = self.frame.with_integers_at(point)
        self._highs.changeColsBounds(*indices(at), point[at], point[at])

    def solve(self) -> Answer:
        """The LP, with the integers relaxed or as fixed. Its bound is worked out from the duals."""
        run_simplex(self._highs)
        require_optimum(self._highs, "the master")
        solution = self._highs.getSolution()
        f, self._duals = self.frame, floats(solution.row_dual)
        own, on_cuts = np.split(self._duals, [len(f.row_lower)])
        for held, dual in zip(self.cuts, on_cuts, strict=True):
            held.idle = 0 if dual > 0 else held.idle + 1
        reduced = f.cost - own @ f.matrix - on_cuts @ self._cut_matrix
        bound = priced_bounds(own, f.row_lower, f.row_upper).sum() + np.maximum(on_cuts, 0) @ self._cut_lower
        bound += priced_bounds(reduced, self._fixed.lower, self._fixed.upper).sum()
        values = floats(solution.col_value)
        block_costs = values[f.width : f.width + len(self.links)] * f.cost_unit
        return Answer(f.point(values), block_costs, bound * f.cost_unit)

    def snapshot(self, as_fixed: bool = False) -> Frame:
        """The master with its cuts, its integers free or `as_fixed`, for a question that the warm LP cannot answer."""
        f = self._fixed if as_fixed else self.frame
        return replace(
            f,
            matrix=sparse.vstack([f.matrix, self._cut_matrix], format="csr"),
            row_lower=np.append(f.row_lower, self._cut_lower),
            row_upper=np.append(f.row_upper, np.full(len(self.cuts), np.inf)),
        )

    def violated(self, cuts: list[Cut], answer: Answer) -> list[tuple[int, Cut]]:
        """Of a cut for each block, those that show the answer to be too hopeful."""
        noise = 1e-11 * abs(answer.bound) + 1e-10
        return [
            (block, cut)
            for block, cut in enumerate(cuts)
            if cut.constant + cut.slope @ answer.point[self.links[block]] > answer.block_costs[block] + noise
        ]

    def slope(self, cuts: list[Cut], direction: np.ndarray) -> float:
        """How the total cost changes along a direction, by a cut for each block."""
        return float(
            self.cost @ direction + sum(c.slope @ direction[at] for c, at in zip(cuts, self.links, strict=True))
        )

    def add_cuts(self, cuts: Iterable[tuple[int, Cut]]) -> None:
        """Add cuts, each with the number of its block."""
        f = self.frame
        new = [HeldCut(block, cut, 1 / max(f.cost_unit, _steepest(cut) / 1024)) for block, cut in cuts]
        if not new:
            return
        columns = [np.append(self.links[held.block], f.width + held.block) for held in new]
        values = [np.append(-held.cut.slope, f.cost_unit) * held.scale for held in new]
        starts = np.cumsum([0, *map(len, columns)])
        rows = sparse.csr_array((np.concatenate(values), np.concatenate(columns), starts), (len(new), len(f.cost)))
        rows.eliminate_zeros()
        least = np.array([held.cut.constant * held.scale for held in new])
        self._highs.addRows(len(new), least, np.full(len(new), np.inf), *entries(rows))
        self._cut_matrix = sparse.vstack([self._cut_matrix, rows], format="csr")
        self._cut_lower = np.append(self._cut_lower, least)
        self.cuts += new

    def keep_binding_cuts(self) -> None:
        """Never drop the cuts that prove the last bound."""
        for held in self.cuts:
            held.permanent |= held.idle == 0

    def drop_idle_cuts(self) -> None:
        keep = np.array([held.permanent or held.idle <= _ROUNDS_KEPT_IDLE for held in self.cuts], bool)
        if not keep.all():
            self._highs.deleteRows(*indices(len(self.frame.row_lower) + np.flatnonzero(~keep)))
            self._cut_matrix, self._cut_lower = self._cut_matrix[keep], self._cut_lower[keep]
            self.cuts = [held for held, kept in zip(self.cuts, keep, strict=True) if kept]

    def proof(self) -> tuple[np.ndarray, list[tuple[int, Cut, float]]]:
        """The last LP's duals on the program's rows, and the cuts that it used, each with its weight."""
        f = self.frame
        own, on_cuts = np.split(self._duals * f.cost_unit, [len(f.row_lower)])
        used = [
            (held.block, held.cut, dual * held.scale) for held, dual in zip(self.cuts, on_cuts, strict=True) if dual > 0
        ]
        return own @ f.sources, used


def _steepest(cut: Cut) -> float:
    return float(np.abs(cut.slope).max(initial=0))
