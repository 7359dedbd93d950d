"""A block's rows summed over its steps: a small, valid relaxation that the master holds from the start."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hourlygep.solving.decomposed.split import Part


@dataclass(frozen=True)
class Relaxation:
    """row_lower ≤ own·z + linked·x ≤ row_upper, at a cost of cost·z. `row_group` places the block's rows."""

    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    own: sparse.csr_array
    linked: sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    row_group: np.ndarray


def relax(part: Part) -> Relaxation:
    """Sum the rows of each family. Columns that then look alike are one column: their sum."""
    rows = part.rows
    families, row_group = np.unique(rows.family, return_inverse=True)
    adding = sparse.csr_array(
        (np.ones(len(row_group)), (row_group, np.arange(len(row_group)))), (len(families), len(row_group))
    )
    own = sparse.csc_array(adding @ rows.own)
    # Columns are told apart by a random projection, which two different ones do not share.
    signature = np.random.default_rng(0).uniform(1, 2, len(families)) @ own
    order = np.lexsort((signature, part.family))
    fresh = np.append(True, (np.diff(signature[order]) != 0) | (np.diff(part.family[order]) != 0))
    # A column that cannot be negative may take its group's least cost; any other keeps its own.
    fresh |= part.lower[order] < 0
    fresh[1:] |= part.lower[order][:-1] < 0
    starts = np.flatnonzero(fresh)
    return Relaxation(
        cost=np.minimum.reduceat(part.cost[order], starts),
        lower=np.add.reduceat(part.lower[order], starts),
        upper=np.add.reduceat(part.upper[order], starts),
        own=sparse.csr_array(own[:, order[starts]]),
        linked=adding @ rows.linked,
        row_lower=adding @ rows.lower,
        row_upper=adding @ rows.upper,
        row_group=row_group,
    )
