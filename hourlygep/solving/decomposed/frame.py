"""The part of the master that never changes: its own rows, and each block's relaxation."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hourlygep.solving.decomposed.limits import consistency_rows, limits_of
from hourlygep.solving.decomposed.relaxation import relax
from hourlygep.solving.decomposed.split import Split


@dataclass(frozen=True)
class Frame:
    """Columns: the master's own (`width` of them), each block's cost, then the relaxations' columns.

    Costs are in units of `cost_unit`, so that a block's cost is of the size of a step's.
    `row_of` gives, for each row of the program, the row here that holds it alone or in a sum.
    """

    width: int
    cost_unit: float
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    matrix: sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    row_of: np.ndarray

    def point(self, values: np.ndarray) -> np.ndarray:
        """The master's own columns out of a solver's values, within bounds and with near-integers rounded."""
        point = np.clip(values, self.lower, self.upper)
        return np.where(self.integer & (np.abs(point - point.round()) < 1e-6), point.round(), point)[
            : self.width
        ]


def frame_of(split: Split) -> Frame:
    p, columns, rows = split.partition.program, split.master_columns, split.master_rows
    width, count = len(columns), len(split.parts)
    unit = float(np.exp2(np.round(np.log2(p.steps / max(count, 1)))))
    relaxations = [relax(part) for part in split.parts]
    total = width + count + sum(len(r.cost) for r in relaxations)
    pieces = [
        (_placed(p.matrix[rows][:, columns], np.arange(width), total), p.row_lower[rows], p.row_upper[rows])
    ]
    row_of = np.zeros(len(p.row_lower), np.int32)
    row_of[rows] = np.arange(len(rows))
    next_row, next_column = len(rows), width + count
    for number, (part, r) in enumerate(zip(split.parts, relaxations, strict=True)):
        own = next_column + np.arange(len(r.cost))
        summed = _placed(sparse.hstack([r.linked, r.own]), np.append(part.links, own), total)
        costed = _placed(
            sparse.csr_array([np.append(1, -r.cost / unit)]), np.append(width + number, own), total
        )
        bounds = (p.lower[columns[part.links]], p.upper[columns[part.links]])
        apart, least = consistency_rows(limits_of(part, -1), limits_of(part, 1), *bounds)
        pieces.append((summed, r.row_lower, r.row_upper))
        pieces.append((costed, np.zeros(1), np.full(1, np.inf)))
        pieces.append((_placed(apart, part.links, total), least, np.full(len(least), np.inf)))
        row_of[part.rows.ids] = next_row + r.row_group
        next_row, next_column = next_row + len(r.row_lower) + 1 + len(least), next_column + len(own)
    matrices, row_lower, row_upper = zip(*pieces, strict=True)
    return Frame(
        width=width,
        cost_unit=unit,
        cost=np.concatenate([p.cost[columns] / unit, np.ones(count), np.zeros(total - width - count)]),
        lower=np.concatenate([p.lower[columns], np.full(count, -np.inf), *(r.lower for r in relaxations)]),
        upper=np.concatenate([p.upper[columns], np.full(count, np.inf), *(r.upper for r in relaxations)]),
        integer=np.append(p.integer[columns], np.zeros(total - width, bool)),
        matrix=sparse.vstack(matrices, format="csr"),
        row_lower=np.concatenate(row_lower),
        row_upper=np.concatenate(row_upper),
        row_of=row_of,
    )


def _placed(matrix: sparse.sparray, columns: np.ndarray, width: int) -> sparse.csr_array:
    rows = sparse.csr_array(matrix)
    return sparse.csr_array((rows.data, columns[rows.indices], rows.indptr), (rows.shape[0], width))
