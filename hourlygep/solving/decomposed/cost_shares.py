"""Budgets that are a multiple of their block's own cost, in rows that an excess can always meet, as those of CVaR.

Held in the block, such a budget would be a dense row that nearly every point breaks. So the master ties it to its
estimate of the block's cost, and a point's budgets are set from what its blocks turn out to cost.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hourlygep.solving.decomposed.partition import MASTER, Partition


@dataclass(frozen=True)
class CostShare:
    """Row `tie` says that column `budget` is at least `factor` times the cost of `block`.

    The budget counts in the master's row `parent`, which `excess` has to itself.
    """

    tie: int
    budget: int
    block: int
    factor: float
    parent: int
    excess: int


def cost_shares(partition: Partition) -> list[CostShare]:
    p, count = partition.program, partition.budgets
    if not count:
        return []
    of_master = partition.column_block == MASTER
    costed = np.bincount(partition.column_block[(p.cost != 0) & ~of_master], minlength=partition.blocks)
    by_column, found = sparse.csc_array(p.matrix), []
    is_outlet = of_master & (np.diff(by_column.indptr) == 1) & np.isinf(p.upper) & np.isfinite(p.lower) & ~p.integer
    for back in range(count, 0, -1):
        tie, budget = len(p.row_lower) - back, len(p.cost) - back
        parent, block = by_column.indices[by_column.indptr[budget] :][:2].min(), partition.row_block[tie]
        columns, factors = _entries(p.matrix, parent)
        outlets = columns[is_outlet[columns] & (factors < 0)]
        columns, factors = _entries(p.matrix, tie)
        columns, factors = columns[columns != budget], factors[columns != budget]
        if np.isfinite(p.row_lower[parent]) or len(outlets) != 1 or len(columns) != costed[block]:
            continue
        ratios = p.cost[columns] / factors
        if ratios.min() > 0 and np.ptp(ratios) <= 1e-12 * ratios.min():
            found.append(CostShare(tie, budget, block, 1 / ratios.mean(), parent, outlets[0]))
    return found


def _entries(matrix: sparse.csr_array, row: int) -> tuple[np.ndarray, np.ndarray]:
    own = slice(*matrix.indptr[row : row + 2])
    return matrix.indices[own], matrix.data[own]
