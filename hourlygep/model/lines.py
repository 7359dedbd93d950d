"""Lossy lines in a transport model."""

from hourlygep.model.builder import Builder
from hourlygep.model.investment import add_capacity


def add_lines(b: Builder) -> None:
    """sent ≤ capacity, either way; what arrives = sent × (1 − loss)"""
    capacity = add_capacity(b, "line")
    rows = capacity.table
    forward = capacity.limited("line_forward", rows)
    backward = capacity.limited("line_backward", rows)
    b.add_supply(backward * (1 - rows.loss) - forward, rows["from"])
    b.add_supply(forward * (1 - rows.loss) - backward, rows["to"])
    b.add_waste(forward, lost=rows.loss)
    b.add_waste(backward, lost=rows.loss)
