"""The arrays of the master and of each block, cut out of a partition."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hourlygep.solving.decomposed.partition import MASTER, Partition
from hourlygep.solving.program import NO_STEP


@dataclass(frozen=True)
class Rows:
    """lower ≤ own·y + linked·x ≤ upper, with y a block's columns and x the master columns that it uses.

    Each row is the sum of `count` of the program's.
    """

    ids: np.ndarray
    family: np.ndarray
    step: np.ndarray
    own: sparse.csr_array
    linked: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray
    count: np.ndarray

    def periods(self, span: np.ndarray | int) -> np.ndarray:
        """The number of each row's period of `span` steps, counted from the first step."""
        first = self.step[self.step >= 0].min(initial=np.iinfo(np.int32).max)
        return np.maximum(self.step - first, 0) // span

    def where(self, keep: np.ndarray) -> "Rows":
        at = np.flatnonzero(keep)
        return Rows(
            self.ids[at],
            self.family[at],
            self.step[at],
            self.own[at],
            self.linked[at],
            self.lower[at],
            self.upper[at],
            self.count[at],
        )


@dataclass(frozen=True)
class Part:
    """One block's share of the program. `links` are positions among the master's columns.

    A link `is_state` if it was an hourly column or is a budget, and so is no investment.
    """

    columns: np.ndarray
    family: np.ndarray
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    links: np.ndarray
    is_state: np.ndarray
    rows: Rows

    def holds_state(self, rows: Rows) -> np.ndarray:
        return abs(rows.linked) @ self.is_state.astype(float) > 0


@dataclass(frozen=True)
class Split:
    partition: Partition
    master_columns: np.ndarray
    master_rows: np.ndarray
    parts: list[Part]


def split(partition: Partition) -> Split:
    p = partition.program
    master_columns, *columns = _members(partition.column_block, partition.blocks)
    master_rows, *rows = _members(partition.row_block, partition.blocks)
    position = np.empty(len(p.cost), np.int32)
    for members in (master_columns, *columns):
        position[members] = np.arange(len(members))
    is_state = (p.step[master_columns] != NO_STEP) | (master_columns >= len(p.cost) - partition.budgets)
    parts = []
    for own, ids in zip(columns, rows, strict=True):
        entries = p.matrix[ids].tocoo()
        shared, local = partition.column_block[entries.col] == MASTER, position[entries.col]
        links, link = np.unique(local[shared], return_inverse=True)
        inside = sparse.csr_array((entries.data[~shared], (entries.row[~shared], local[~shared])), (len(ids), len(own)))
        linked = sparse.csr_array((entries.data[shared], (entries.row[shared], link)), (len(ids), len(links)))
        sides = p.row_lower[ids], p.row_upper[ids]
        block_rows = Rows(ids, p.row_family[ids], p.row_step[ids], inside, linked, *sides, np.ones(len(ids)))
        if len(own):
            parts.append(
                Part(
                    own,
                    p.family[own],
                    p.cost[own],
                    p.lower[own],
                    p.upper[own],
                    links,
                    is_state[links],
                    block_rows,
                )
            )
    return Split(partition, master_columns, master_rows, parts)


def _members(block: np.ndarray, blocks: int) -> list[np.ndarray]:
    """The indices in the master, then in each block."""
    ends = np.cumsum(np.bincount(block - MASTER, minlength=blocks + 1))
    return np.split(np.argsort(block, kind="stable"), ends[:-1])
