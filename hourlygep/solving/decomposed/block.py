"""One block of steps, at every level of detail. Each call stands alone, so a lost block can be made anew."""

from dataclasses import dataclass

import numpy as np

from hourlygep.solving.decomposed.aggregation import Aggregate, aggregate, unaggregated
from hourlygep.solving.decomposed.basis import Basis, refined
from hourlygep.solving.decomposed.block_lp import BlockLp, Evaluation
from hourlygep.solving.decomposed.cuts import Cut, Lagrangian
from hourlygep.solving.decomposed.levels import Level
from hourlygep.solving.decomposed.split import Part
from hourlygep.solving.decomposed.tie_break import least_waste


@dataclass(frozen=True)
class BlockSpec:
    part: Part
    levels: list[Level]
    bases: dict[int, Basis]


class Block:
    def __init__(self, spec: BlockSpec) -> None:
        self._spec, self._bases = spec, dict(spec.bases)
        self._problems: dict[int, tuple[Lagrangian, Aggregate]] = {}
        self._lp: BlockLp | None = None
        self._level = 0

    def evaluate(self, level: int, x: np.ndarray, penalties: np.ndarray) -> Evaluation:
        if self._lp is None or level != self._level:
            self._bases = self.bases()
            basis = self._bases.get(level)
            if self._lp and (last := self._bases.get(self._level)):
                basis = refined(last, self._problem(self._level)[1], self._problem(level)[1])
            self._lp, self._level = BlockLp(self._problem(level)[0], x, basis), level
        return self._lp.evaluate(x, penalties)

    def dispatch(self, x: np.ndarray, penalties: np.ndarray, waste: np.ndarray) -> tuple[np.ndarray, bool]:
        """The exact dispatch with the least waste, and whether it needed slack."""
        exact = len(self._spec.levels) - 1
        # Slack can tie with the dispatch that needs none; dearer slack breaks the tie.
        needed = all(self.evaluate(exact, x, factor * penalties).slack.any() for factor in (1, 16))
        assert self._lp is not None
        return least_waste(self._lp, waste), needed

    def bases(self) -> dict[int, Basis]:
        basis = self._lp.basis() if self._lp else None
        return {**self._bases, **({self._level: basis} if basis else {})}

    def borrowed_cuts(self, x: np.ndarray, duals: list[tuple[int, np.ndarray]]) -> list[Cut]:
        """The cuts that duals from an earlier solve, each with its level, prove for this block."""
        problems = {level: self._problem(level)[0] for level, _ in duals}
        at = {level: problem.position(x) for level, problem in problems.items()}
        cuts = (problems[level].borrowed_cut(at[level], own) for level, own in duals)
        return [cut for cut in cuts if cut is not None]

    def mixed_duals(self, cuts: list[tuple[Cut, float]]) -> np.ndarray:
        """The duals that prove each cut, on all of the block's rows, summed with the cuts' weights."""
        mixed = np.zeros(len(self._spec.part.rows.ids))
        for cut, weight in cuts:
            problem, summed = self._problem(cut.level)
            mixed += weight * problem.row_duals(cut) @ summed.summing
        return mixed

    def _problem(self, level: int) -> tuple[Lagrangian, Aggregate]:
        if level not in self._problems:
            part, detail = self._spec.part, self._spec.levels[level]
            summed = unaggregated(part) if detail.exact else aggregate(part, detail.spans(part))
            self._problems[level] = Lagrangian(summed.part, level), summed
        return self._problems[level]
