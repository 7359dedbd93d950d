"""What is legal but probably wrong. Each kind gets one warning, at its first place, with the likely fix."""

from collections.abc import Iterator

from hourlygep.case.doubts.costs import doubtful_costs
from hourlygep.case.doubts.evidence import Evidence
from hourlygep.case.doubts.network import nodes_cut_off
from hourlygep.case.doubts.room import doubtful_room
from hourlygep.case.doubts.solar import solar_at_night
from hourlygep.case.doubts.spikes import demand_spikes
from hourlygep.errors import Problem

__all__ = ["Evidence", "probable_slips"]


def probable_slips(case: Evidence) -> Iterator[Problem]:
    for check in (doubtful_costs, doubtful_room, nodes_cut_off, solar_at_night, demand_spikes):
        yield from check(case)
