"""Single steps of demand far from both their neighbours, as a slipped digit or a lost reading gives."""

from collections.abc import Iterator

import numpy as np

from hourlygep.case.doubts.evidence import Evidence
from hourlygep.case.timeline import step_text
from hourlygep.errors import Problem

_FEWEST_STEPS = 12
_OF_THE_LEVEL = 0.2  # of the series' median
_OF_A_LARGE_CHANGE = 2.5  # times the change between steps that all but one in a hundred stay below
_MOST_LISTED = 3


def demand_spikes(case: Evidence) -> Iterator[Problem]:
    if not case.chronological or len(case.series.duration) < _FEWEST_STEPS:
        return
    steps_a_day, found = max(1, round(24 / case.series.duration[0])), []
    for name in dict.fromkeys(case.cells("nodes", "demand")):
        if name:
            values = case.over_time(name)
            if (jumps := _lone_jumps(values, steps_a_day)).any():
                found.append((name, values, jumps))
    for name, values, jumps in found[:_MOST_LISTED]:
        row, step = np.unravel_index(worst := int(abs(jumps).argmax()), jumps.shape)
        value, when = values[row, step], step_text(case.series.values.index[worst])
        around = " and ".join(f"{values[row, at]:,.10g}" for at in (step - 1, step + 1) if 0 <= at < values.shape[1])
        kind, harm = (
            ("spike", "the plan would build for it") if jumps[row, step] > 0 else ("dip", "it may be a lost reading")
        )
        others = np.count_nonzero(jumps.any(axis=0)) - 1
        more = f" (and {others:,} more in this series)" if others else ""
        message = f"{value:,.10g} at {when} is a lone {kind} in demand, beside {around}; {harm}, so check it{more}"
        yield case.in_series(name, message, value)
    if rest := found[_MOST_LISTED:]:
        yield case.in_series(rest[0][0], f"is the first of {len(rest):,} more series with a lone spike or dip")


def _lone_jumps(values: np.ndarray, steps_a_day: int) -> np.ndarray:
    """How far each doubtful step stands out from the nearer of its neighbours, and 0 for the others."""
    changes = np.diff(values, axis=1)
    rise, fall = np.hstack([-changes[:, :1], changes]), np.hstack([-changes, changes[:, -1:]])
    jumps = np.where(rise * fall > 0, np.sign(rise) * np.minimum(abs(rise), abs(fall)), 0)
    large = abs(jumps) > _OF_THE_LEVEL * np.median(abs(values), axis=1, keepdims=True) if jumps.any() else jumps != 0
    if not large.any():
        return np.zeros_like(jumps)
    rank = changes.shape[1] - 1 - max(4, changes.shape[1] // 100)  # leaves out the changes of a few spikes
    usual = np.partition(abs(changes), rank, axis=1)[:, rank : rank + 1]
    lone = large & (abs(jumps) > _OF_A_LARGE_CHANGE * usual)
    lone[:, [0, -1]] &= ~lone[:, [1, -2]]  # an end has only one neighbour
    if steps_a_day > 1:  # what comes back the next day is the shape of the demand
        daily = lone[:, steps_a_day:] & lone[:, :-steps_a_day]
        lone[:, steps_a_day:] &= ~daily
        lone[:, :-steps_a_day] &= ~daily
    return np.where(lone, jumps, 0)
