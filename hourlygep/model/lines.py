"""Lossy lines and one-way links in a transport model."""

from dataclasses import replace

from hourlygep.case.views import efficiency_of
from hourlygep.model.builder import Builder, rows_where
from hourlygep.model.investment import Capacity, add_capacity


def add_lines(b: Builder) -> Capacity:
    """sent ≤ availability × capacity, each way; what arrives = sent × efficiency"""
    table = b.table("line")
    capacity = add_capacity(b, "line", table)
    back = replace(capacity, existing=table.existing_backward_mw.fillna(table.existing_mw))
    ways = (
        ("forward", table, capacity, "from", "to"),
        ("backward", rows_where(table, table.direction == "both"), back, "to", "from"),
    )
    for way, rows, size, start, end in ways:
        if rows:
            sent = size.limited(f"line_{way}", rows, b.value(rows, f"{way}_availability"))
            b.add_supply(-sent, rows[start])
            b.add_supply(sent * efficiency_of(rows), rows[end])
            b.add_running_cost("flow", b.value(rows, "flow_cost_per_mwh"), sent)
            b.add_waste(sent, lost=(1 - efficiency_of(rows)).clip(min=0))
    return capacity
