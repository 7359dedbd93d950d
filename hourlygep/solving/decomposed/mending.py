"""The decomposed solve of a program that may have seams: loosen them, search, mend, and price them if need be."""

import logging
from dataclasses import replace

import numpy as np

from hourlygep.solving.control import Control, Progress
from hourlygep.solving.decomposed.benders import solve_in_blocks
from hourlygep.solving.decomposed.memory import Memory
from hourlygep.solving.decomposed.partition import block_starts
from hourlygep.solving.decomposed.seams import Seams, seams_of
from hourlygep.solving.program import Program, Solution, Status

log = logging.getLogger("hourlygep")
# The share of the gap that each try's search may take. The rest is for mending.
_SEARCH_SHARES = (0.7, 0.5, 0.25)


def solve_decomposed(program: Program, control: Control, waste: np.ndarray, memory: Memory | None) -> Solution:
    starts = block_starts(program)
    if (seams := seams_of(program, starts)) is None:
        return solve_in_blocks(program, starts, control, waste, memory)
    best = _solve_loosened(seams, control, waste, memory)
    if best.status in (Status.OPTIMAL, Status.INFEASIBLE) or control.stopped:
        return best
    log.info("mending the blocks' ends leaves too wide a gap, so the search goes on with them joined")
    return _better(program, control, best, solve_in_blocks(program, starts, control, waste, None))


def _solve_loosened(seams: Seams, control: Control, waste: np.ndarray, memory: Memory | None) -> Solution:
    program, prices, best = seams.program, np.zeros(len(seams.rows)), Solution(Status.STOPPED)
    for share in _SEARCH_SHARES:
        loose = seams.loosened(prices)
        inner = _as_estimates(replace(control, gap=share * control.gap), _cost(program, best), best.bound, loose.offset)
        found = solve_in_blocks(loose.program, seams.starts, inner, waste, memory)
        if found.values is None:
            # Infeasible here is infeasible with the seams too. Unbounded says nothing.
            return found if best.values is None else best
        duals = None
        if found.duals is not None:
            duals = np.zeros(len(program.row_lower))
            duals[loose.kept] = found.duals
            duals[seams.rows] += prices
        mended, memory = seams.mended(found.values, waste), found.memory
        print(
            "SEAM",
            len(seams.rows),
            seams.margin,
            loose.program.cost @ found.values + loose.offset,
            found.bound + loose.offset,
            mended.values is not None and program.cost @ mended.values,
            flush=True,
        ) if log.isEnabledFor(5) else None
        tried = replace(found, values=mended.values, bound=found.bound + loose.offset, duals=duals)
        best, prices = _better(program, control, best, tried), mended.prices
        if best.status == Status.OPTIMAL or found.status != Status.OPTIMAL:
            break
    cost = _cost(program, best)
    control.report(cost, best.bound, cost, memory.rounds if memory else 0, final=True)
    return best


def _cost(program: Program, solution: Solution) -> float:
    return np.inf if solution.values is None else float(program.cost @ solution.values)


def _better(program: Program, control: Control, old: Solution, new: Solution) -> Solution:
    """The cheaper plan, with the higher bound and the duals that go with it."""
    if old.values is None and new.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return new
    plan = min(new, old, key=lambda solution: _cost(program, solution))
    proof = max(new, old, key=lambda solution: solution.bound)
    closed = control.closes(_cost(program, plan), proof.bound)
    status, duals = (Status.OPTIMAL, proof.duals) if closed else (Status.STOPPED, None)
    return replace(new, status=status, values=plan.values, bound=proof.bound, duals=duals)


def _as_estimates(control: Control, cost: float, bound: float, offset: float) -> Control:
    """What the search calls a plan is not yet one, so the listener hears it as an estimate."""
    listener, unit = control.listener, control.units[1]
    if listener is None:
        return control

    def relay(now: Progress) -> None:
        if not now.final:
            known = max(now.bound + offset * unit, bound * unit)
            listener(replace(now, cost=cost * unit, bound=known, estimate=now.estimate + offset * unit))

    return replace(control, listener=relay)
