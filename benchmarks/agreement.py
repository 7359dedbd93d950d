"""Whether the summaries of one case can all be right."""

from collections.abc import Mapping
from itertools import permutations
from typing import Any

TOLERANCE = 1e-6  # relative; an interior point without crossover is no more exact
Summary = Mapping[str, Any]


def among_ours(summaries: Mapping[str, Summary]) -> list[str]:
    return [
        f"the bound of {first}, {a['lower_bound']:,.0f}, exceeds the cost of {second}, {b['total_cost']:,.0f}"
        for (first, a), (second, b) in permutations(summaries.items(), 2)
        if a["lower_bound"] - b["total_cost"] > TOLERANCE * abs(b["total_cost"])
    ]


def with_relaxation(ours: Summary, relaxed: float, integrality_gap: float) -> list[str]:
    """The relaxed optimum lies between our cost and our bound, less what whole projects may add to it."""
    cost, bound = ours["total_cost"], ours["lower_bound"]
    allowed = integrality_gap if ours["model"]["integers"] else 0
    if relaxed - cost > TOLERANCE * abs(cost):
        return [f"PyPSA's relaxed optimum, {relaxed:,.0f}, exceeds our cost, {cost:,.0f}"]
    if bound - relaxed > (allowed + TOLERANCE) * abs(cost):
        return [f"PyPSA's relaxed optimum, {relaxed:,.0f}, is too far below our bound, {bound:,.0f}"]
    return []
