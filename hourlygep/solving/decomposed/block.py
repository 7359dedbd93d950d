"""One block's dispatch: a HiGHS instance that stays warm from round to round."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from hourlygep.solving.decomposed.limits import is_limit, limits_of
from hourlygep.solving.decomposed.slack import SLACK_KINDS, slack_columns
from hourlygep.solving.decomposed.split import Part
from hourlygep.solving.highs import Outcome, failure, floats, indices, new_highs, run_simplex
from hourlygep.solving.program import NoOptimumError, Status, priced_bounds

# The program is scaled already, and Devex weights, unlike steepest-edge ones, cost nothing to restart.
OPTIONS = {
    "presolve": "off",
    "solver": "simplex",
    "threads": 1,
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
}
SLACK_TOLERANCE = 1e-7
_PRICE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Cut:
    """The block costs at least constant + slope·x, for any x. `duals` at `point` are what proves it."""

    constant: float
    slope: np.ndarray
    point: np.ndarray
    duals: np.ndarray


@dataclass(frozen=True)
class Evaluation:
    """A block's best dispatch: its true cost, and the artificial slack that it needed, if any."""

    cost: float
    slack: np.ndarray
    cut: Cut


class Block:
    def __init__(self, part: Part) -> None:
        self.part = part
        self.rows = part.rows.where(~is_limit(part))
        self.below, self.above = limits_of(part, -1), limits_of(part, 1)
        self._by_column = sparse.csr_array(self.rows.own.T)
        self._highs: Any = None
        self._penalties = np.zeros(SLACK_KINDS)
        self._slack_kind = np.zeros(0, int)
        self._kinds_added = 0

    def evaluate(self, x: np.ndarray, penalties: np.ndarray) -> Evaluation:
        """Dispatch at the master's values `x`, with each kind of slack at its penalty."""
        self._move_to(x)
        width = len(self.part.cost)
        if (penalties != self._penalties).any():
            self._penalties = penalties.copy()
            self._highs.changeColsCost(
                *indices(width + np.arange(len(self._slack_kind))), penalties[self._slack_kind]
            )
        outcome = run_simplex(self._highs)
        # Slack comes only once it is needed, as each column slows every later round.
        while outcome == Outcome.kInfeasible and self._kinds_added < SLACK_KINDS:
            self._add_slacks()
            outcome = run_simplex(self._highs)
        if outcome == Outcome.kUnbounded:
            raise NoOptimumError(Status.UNBOUNDED)
        if outcome != Outcome.kOptimal:
            raise failure(self._highs, "a block")
        solution = self._highs.getSolution()
        used = floats(solution.col_value[width:]) if len(self._slack_kind) else np.zeros(0)
        cost = self._highs.getObjectiveValue() - penalties[self._slack_kind] @ used
        slack = np.bincount(self._slack_kind, np.where(used > SLACK_TOLERANCE, used, 0), SLACK_KINDS)
        return Evaluation(cost, slack, self._cut(x, floats(solution.row_dual)))

    def dispatch(self, waste: np.ndarray) -> np.ndarray:
        """Of the dispatches that cost the same as the last one evaluated, that with the least waste·y."""
        solution, rows = self._highs.getSolution(), self.rows
        values, duals = floats(solution.col_value)[: len(waste)], floats(solution.row_dual)
        if not waste.any():
            return values
        # Holding whatever has a price where it is keeps the cost (complementary slackness).
        loose = np.abs(self.part.cost - self._by_column @ duals) <= _PRICE_TOLERANCE
        loose &= self._lower < self._upper
        matrix = rows.own[:, np.flatnonzero(loose)]
        now, total = matrix @ values[loose], rows.own @ values + self._shift
        priced = np.abs(duals) > _PRICE_TOLERANCE
        row_lower = now + np.where(priced, 0, np.minimum(rows.lower - total, 0))
        row_upper = now + np.where(priced, 0, np.maximum(rows.upper - total, 0))
        bounds = np.minimum(self._lower, values)[loose], np.maximum(self._upper, values)[loose]
        highs = new_highs(waste[loose], *bounds, matrix, row_lower, row_upper, solver="simplex", threads=1)
        highs.run()
        if highs.getModelStatus() == Outcome.kOptimal:
            values[loose] = floats(highs.getSolution().col_value)
        return values

    def mixed_duals(self, cuts: list[tuple[Cut, float]]) -> np.ndarray:
        """The duals that prove each cut, on all of the block's rows, summed with the cuts' weights."""
        ids = self.part.rows.ids
        mixed = np.zeros(len(ids))
        for cut, weight in cuts:
            mixed[np.searchsorted(ids, self.rows.ids)] += weight * cut.duals
            reduced = self.part.cost - self._by_column @ cut.duals
            for limits, sign in ((self.below, -1), (self.above, 1)):
                multipliers, _ = limits.multipliers(limits.at(cut.point)[1], np.maximum(-sign * reduced, 0))
                mixed[np.searchsorted(ids, limits.ids)] -= weight * sign * multipliers / limits.factor
        return mixed

    def _move_to(self, x: np.ndarray) -> None:
        (lower, self._below_source), (upper, self._above_source) = self.below.at(x), self.above.at(x)
        lower = -lower
        upper = np.maximum(lower, upper)  # the master keeps them apart, to within its tolerance
        shift = self.rows.linked @ x
        row_lower, row_upper = self.rows.lower - shift, self.rows.upper - shift
        if self._highs is None:
            self._highs = new_highs(
                self.part.cost, lower, upper, self.rows.own, row_lower, row_upper, **OPTIONS
            )
        else:
            moved = np.flatnonzero((lower != self._lower) | (upper != self._upper))
            self._highs.changeColsBounds(*indices(moved), lower[moved], upper[moved])
            moved = np.flatnonzero(shift != self._shift)
            self._highs.changeRowsBounds(*indices(moved), row_lower[moved], row_upper[moved])
        self._lower, self._upper, self._shift = lower, upper, shift

    def _add_slacks(self) -> None:
        kind = self._kinds_added
        columns = slack_columns(self.rows, self.part, self._upper, kind)
        count = columns.shape[1]
        entries = (
            columns.nnz,
            columns.indptr.astype(np.int32),
            columns.indices.astype(np.int32),
            columns.data,
        )
        self._highs.addCols(
            count, np.full(count, self._penalties[kind]), np.zeros(count), np.full(count, np.inf), *entries
        )
        self._slack_kind = np.append(self._slack_kind, np.full(count, kind))
        self._kinds_added += 1

    def _cut(self, x: np.ndarray, duals: np.ndarray) -> Cut:
        """The Lagrangian bound at `duals`, which holds however accurate they are."""
        rows = self.rows
        duals = np.where(np.isfinite(np.where(duals > 0, rows.lower, rows.upper)), duals, 0)
        reduced = self.part.cost - self._by_column @ duals
        constant = priced_bounds(duals, rows.lower, rows.upper).sum()
        slope = -(duals @ rows.linked)
        for limits, source, sign in (
            (self.below, self._below_source, -1),
            (self.above, self._above_source, 1),
        ):
            multipliers, at_own_bounds = limits.multipliers(source, np.maximum(-sign * reduced, 0))
            constant -= at_own_bounds + np.sum(multipliers * limits.constant)
            slope -= multipliers @ limits.slope
        return Cut(float(constant), slope, x, duals)
