"""Rows such as ramps and minimum times that cross from one block into the next.

As states they would swamp the master. They bind for a few steps only, so the search leaves them out, which keeps
its bound valid, and the plan is mended afterwards by dispatching the steps around each boundary again.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hourlygep.solving.decomposed.block_lp import BlockLp
from hourlygep.solving.decomposed.cuts import Lagrangian
from hourlygep.solving.decomposed.partition import MASTER, block_of, reach
from hourlygep.solving.decomposed.slack import Penalties
from hourlygep.solving.decomposed.split import part_of
from hourlygep.solving.decomposed.tie_break import least_waste
from hourlygep.solving.program import NO_STEP, Program, priced_bounds

_ROWS_WORTH_LOOSENING = 100
_LEAST_MARGIN = 36
_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Loosened:
    """A relaxation with the rows `kept` of its program. It costs `offset` more than its own objective says."""

    program: Program
    kept: np.ndarray
    offset: float


@dataclass(frozen=True)
class Mended:
    """`values` is None if no plan was found. `prices` are what the seams' rows were worth in mending."""

    values: np.ndarray | None
    prices: np.ndarray


@dataclass(frozen=True)
class Seams:
    """`margin` is the number of steps on either side of a boundary that are dispatched again."""

    program: Program
    starts: np.ndarray
    rows: np.ndarray
    margin: int

    def loosened(self, prices: np.ndarray) -> Loosened:
        """The rows are priced in the objective. Each stays too, with its foreign columns at their kindest bound."""
        p, rows = self.program, self.rows
        entries = p.matrix[rows].tocoo()
        block = block_of(p.step[entries.col], self.starts)
        foreign = (block != MASTER) & (block != block_of(p.row_step[rows], self.starts)[entries.row])
        row, column, factor = entries.row[foreign], entries.col[foreign], entries.data[foreign]
        ends = factor * p.lower[column], factor * p.upper[column]
        lower, upper = p.row_lower.copy(), p.row_upper.copy()
        lower[rows] -= np.bincount(row, np.maximum(*ends), len(rows))
        upper[rows] -= np.bincount(row, np.minimum(*ends), len(rows))
        matrix = p.matrix - sparse.csr_array((factor, (rows[row], column)), p.matrix.shape)
        kept = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
        program = replace(
            p,
            cost=p.cost - prices @ p.matrix[rows],
            matrix=matrix[kept],
            row_lower=lower[kept],
            row_upper=upper[kept],
            row_step=p.row_step[kept],
            row_family=p.row_family[kept],
        )
        return Loosened(program, kept, float(priced_bounds(prices, p.row_lower[rows], p.row_upper[rows]).sum()))

    def mended(self, values: np.ndarray, waste: np.ndarray) -> Mended:
        """One boundary after another, as a row such as a yearly cap is common to all."""
        p, values = self.program, values.copy()
        by_column, penalties = sparse.csc_array(p.matrix), 16 * Penalties(p).values
        duals, whole = np.zeros(len(p.row_lower)), True
        for start in self.starts:
            for margin in (self.margin, 3 * self.margin):
                own = np.flatnonzero((p.step != NO_STEP) & ((p.step - start + margin) % p.steps < 2 * margin))
                part, outside = part_of(p, own, np.unique(by_column[:, own].indices))
                problem = Lagrangian(replace(part, rows=replace(part.rows, ids=np.arange(len(part.rows.ids)))), 0)
                lp = BlockLp(problem, values[outside], None)
                if not lp.evaluate(values[outside], penalties).slack.any():
                    break
            else:
                whole = False
            near = (p.row_step[part.rows.ids] - start + self.margin) % p.steps < 2 * self.margin
            duals[part.rows.ids[near]] = problem.row_duals(lp.at, lp.duals)[near]
            values[own] = least_waste(lp, waste[own])
        activity, rows = p.matrix[self.rows] @ values, self.rows
        holds = (activity > p.row_lower[rows] - 10 * _TOLERANCE) & (activity < p.row_upper[rows] + 10 * _TOLERANCE)
        prices = np.where(np.isfinite(p.row_lower[rows]), duals[rows].clip(min=0), duals[rows].clip(max=0))
        return Mended(values if whole and holds.all() else None, prices)


def seams_of(program: Program, starts: np.ndarray) -> Seams | None:
    """Inequalities that stand in nearly every step, and look only a little way back or ahead. None if they are few."""
    p, steps = program, program.steps
    first, last = reach(p.matrix, block_of(p.step, starts))
    stepwise = np.bincount(p.row_family)[p.row_family] > steps / 2
    one_sided = np.isfinite(p.row_lower) != np.isfinite(p.row_upper)
    rows = np.flatnonzero((last > first) & (p.row_step != NO_STEP) & stepwise & one_sided)
    entries = p.matrix[rows].tocoo()
    apart = np.abs(p.step[entries.col] - p.row_step[rows][entries.row]) * (p.step[entries.col] != NO_STEP)
    span = np.zeros(len(rows), int)
    np.maximum.at(span, entries.row, np.minimum(apart, steps - apart))
    room = int(np.diff(starts, append=steps).min()) // 2
    short = span <= room // 2
    if short.sum() < _ROWS_WORTH_LOOSENING:
        return None
    return Seams(p, starts, rows[short], min(max(2 * int(span[short].max()), _LEAST_MARGIN), room))
