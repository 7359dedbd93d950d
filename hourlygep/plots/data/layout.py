"""Where to draw the nodes. A case has no coordinates, so the lines alone decide."""

import numpy as np
import xarray as xr
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path


def positions(data: xr.Dataset) -> np.ndarray:
    """An (x, y) for each node, in lengths of a line, so that distances follow the number of lines between nodes."""
    count = data.sizes["node"]
    if count < 3:
        return np.column_stack([np.arange(count, dtype=float), np.zeros(count)])
    ends = tuple(data.indexes["node"].get_indexer(data[end].values) for end in ("line_from", "line_to"))
    links = coo_array((np.ones(len(ends[0])), ends), (count, count)).toarray()
    hops = shortest_path(links, directed=False, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    # Classical scaling gives a start, the ring parts nodes that it puts on one spot, and majorisation refines it.
    centring = np.eye(count) - 1 / count
    sizes, vectors = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    angles = 2 * np.pi * np.arange(count) / count
    points = vectors[:, :-3:-1] * np.sqrt(sizes[:-3:-1].clip(0)) + 0.1 * np.c_[np.cos(angles), np.sin(angles)]
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(150):
        pull = weights * hops / np.linalg.norm(points[:, None] - points, axis=2).clip(1e-9)
        points = inverse @ ((np.diag(pull.sum(axis=1)) - pull) @ points)
    return points @ np.linalg.svd(points, full_matrices=False)[2].T  # the long side lies flat
