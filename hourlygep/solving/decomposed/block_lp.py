"""One block's LP at one level of detail: a HiGHS instance that stays warm from round to round."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from hourlygep.solving.decomposed.basis import AT_A_SIDE, BASIC, LOWER, UPPER, Basis
from hourlygep.solving.decomposed.cuts import Cut, Lagrangian
from hourlygep.solving.decomposed.slack import SLACK_KINDS, slack_columns
from hourlygep.solving.highs import Outcome, entries, failure, floats, indices, new_highs, run_simplex, set_options
from hourlygep.solving.program import NoOptimumError, Status

# The program is scaled already, and Devex weights, unlike steepest-edge ones, cost nothing to restart.
_OPTIONS: dict[str, Any] = {
    "presolve": "off",
    "solver": "simplex",
    "threads": 1,
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
}
_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(5)], object)
_SLACK_TOLERANCE = 1e-7
_PRICE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Evaluation:
    """A block's best dispatch: its true cost, and the artificial slack of each kind that it needed."""

    cost: float
    slack: np.ndarray
    cut: Cut


class BlockLp:
    def __init__(self, problem: Lagrangian, x: np.ndarray, basis: Basis | None) -> None:
        self._problem, self._width = problem, len(problem.part.cost)
        self._penalties = np.zeros(SLACK_KINDS)
        self._slack_kind, self._kinds_added = np.zeros(0, int), 0
        self._lower, self._upper, self._shift = self._bounds(x)
        rows = problem.rows
        sides = rows.lower - self._shift, rows.upper - self._shift
        self._highs = new_highs(problem.part.cost, self._lower, self._upper, rows.own, *sides, **_OPTIONS)
        if basis is not None:
            self._start_from(basis)

    def evaluate(self, x: np.ndarray, penalties: np.ndarray) -> Evaluation:
        """Dispatch at the master's values `x`, with each kind of slack at its penalty."""
        self._move_to(x)
        if (penalties != self._penalties).any():
            self._penalties = penalties.copy()
            slacks = self._width + np.arange(len(self._slack_kind))
            self._highs.changeColsCost(*indices(slacks), penalties[self._slack_kind])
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
        used = floats(solution.col_value[self._width :]) if len(self._slack_kind) else np.zeros(0)
        cost = self._highs.getObjectiveValue() - np.sum(penalties[self._slack_kind] * used)
        slack = np.bincount(self._slack_kind, np.where(used > _SLACK_TOLERANCE, used, 0), SLACK_KINDS)
        return Evaluation(float(cost), slack, self._problem.cut(x, floats(solution.row_dual)))

    def dispatch(self, waste: np.ndarray) -> np.ndarray:
        """Of the dispatches that cost the same as the last one evaluated, that with the least waste·y."""
        solution, rows = self._highs.getSolution(), self._problem.rows
        values, duals = floats(solution.col_value)[: self._width], floats(solution.row_dual)
        # Holding whatever has a price where it is keeps the cost (complementary slackness).
        loose = (np.abs(self._problem.reduced_costs(duals)) <= _PRICE_TOLERANCE) & (self._lower < self._upper)
        if not waste[loose].any():
            return values
        matrix = rows.own[:, np.flatnonzero(loose)]
        now, total = matrix @ values[loose], rows.own @ values + self._shift
        priced = np.abs(duals) > _PRICE_TOLERANCE
        row_lower = now + np.where(priced, 0, np.minimum(rows.lower - total, 0))
        row_upper = now + np.where(priced, 0, np.maximum(rows.upper - total, 0))
        bounds = np.minimum(self._lower, values)[loose], np.maximum(self._upper, values)[loose]
        highs = new_highs(waste[loose], *bounds, matrix, row_lower, row_upper, **_OPTIONS)
        if basis := self.basis():  # feasible as it is, which suits the primal simplex method
            set_options(highs, simplex_strategy=4)
            _set_basis(highs, basis.columns[loose], basis.rows)
        highs.run()
        if highs.getModelStatus() == Outcome.kOptimal:
            values[loose] = floats(highs.getSolution().col_value)
        return values

    def basis(self) -> Basis | None:
        status, basic = self._highs.getBasicVariables()
        if status != highspy.HighsStatus.kOk:
            return None
        values = floats(self._highs.getSolution().col_value)
        columns = np.where(values >= np.append(self._upper, np.full(len(self._slack_kind), np.inf)), UPPER, LOWER)
        columns[basic[basic >= 0]] = BASIC
        rows = np.full(len(self._shift), AT_A_SIDE)
        rows[-1 - basic[basic < 0]] = BASIC
        return Basis(columns[: self._width], rows, self._kinds_added, columns[self._width :])

    def _start_from(self, basis: Basis) -> None:
        while self._kinds_added < basis.slack_kinds:
            self._add_slacks()
        if (len(basis.columns), len(basis.rows)) != (self._width, len(self._shift)):
            return
        slacks = basis.slacks if len(basis.slacks) == len(self._slack_kind) else np.full(len(self._slack_kind), LOWER)
        _set_basis(self._highs, np.append(basis.columns, slacks), basis.rows)

    def _bounds(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The columns' bounds at `x`, and what `x` adds to each row."""
        problem = self._problem
        lower = -problem.below.at(x)[0]
        # The master keeps the two apart, to within its tolerance.
        return lower, np.maximum(lower, problem.above.at(x)[0]), problem.rows.linked @ x

    def _move_to(self, x: np.ndarray) -> None:
        lower, upper, shift = self._bounds(x)
        rows = self._problem.rows
        moved = np.flatnonzero((lower != self._lower) | (upper != self._upper))
        self._highs.changeColsBounds(*indices(moved), lower[moved], upper[moved])
        moved = np.flatnonzero(shift != self._shift)
        self._highs.changeRowsBounds(
            *indices(moved), (rows.lower - shift)[moved], (rows.upper - shift)[moved]
        )
        self._lower, self._upper, self._shift = lower, upper, shift

    def _add_slacks(self) -> None:
        kind = self._kinds_added
        columns = slack_columns(self._problem.rows, self._problem.part, self._upper, kind)
        count = columns.shape[1]
        bounds = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, np.full(count, self._penalties[kind]), *bounds, *entries(columns))
        self._slack_kind = np.append(self._slack_kind, np.full(count, kind))
        self._kinds_added += 1


def _set_basis(highs: Any, columns: np.ndarray, rows: np.ndarray) -> None:
    """HiGHS mends a basis that has too many or too few members."""
    basis: Any = highspy.HighsBasis()
    basis.col_status, basis.row_status = _STATUSES[columns].tolist(), _STATUSES[rows].tolist()
    highs.setBasis(basis)
