"""Prices and yearly caps on impacts such as CO2."""

import numpy as np

from hourlygep.model.builder import Builder


def add_impacts(b: Builder) -> None:
    """total = Σ weight × rate × output; cost = price × total; total ≤ cap"""
    for name in b.data.indexes["impact"]:
        row = b.table("impact").sel(impact=name, drop=True)
        total = sum(b.impacts[name], b.nothing())
        b.add_cost("impacts", row.price, total)
        if np.isfinite(row.cap):
            b.model.add_constraints(total <= row.cap.item(), name=f"cap_{name}")
