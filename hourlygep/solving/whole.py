"""The one MILP, handed to HiGHS whole."""

import importlib.util
from collections.abc import Mapping
from concurrent.futures import wait
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from hourlygep.solving.control import Control, on_own_thread
from hourlygep.solving.highs import WITHOUT_OPTIMUM, Outcome, failure, floats, new_highs, set_options
from hourlygep.solving.program import Program, Solution, Status, priced_bounds

# From about this many rows, an interior point method beats dual simplex on hourly models.
_ROWS_FOR_INTERIOR_POINT = 30_000
_SECONDS_BETWEEN_REPORTS = 5
# HiGHS does not look up from some long phases. After this wait it is left behind, with what it has found.
_SECONDS_TO_STOP = 3
_Event = highspy.cb.HighsCallbackType


def solve_whole(program: Program, control: Control, options: Mapping[str, Any]) -> Solution:
    found = _Run(program, control, options).solve()
    if found.values is None or not program.integer.any() or control.stopped:
        return found
    # Prices come from the LP with the integers fixed, which also takes the MILP's tolerance out of the plan.
    priced = _Run(program.with_integers_at(found.values), control, options).solve(quiet=True)
    if priced.status != Status.OPTIMAL:
        return found
    return Solution(found.status, priced.values, found.bound, priced.duals)


def best_settings(program: Program) -> dict[str, Any]:
    if len(program.row_lower) < _ROWS_FOR_INTERIOR_POINT:
        return {}
    interior = "hipo" if importlib.util.find_spec("highspy_extras") else "ipx"
    if program.integer.any():
        return {"mip_lp_solver": interior, "mip_ipm_solver": interior}
    return {"solver": interior, "run_crossover": "choose"}


@dataclass
class _Run:
    program: Program
    control: Control
    options: Mapping[str, Any]
    values: np.ndarray | None = None
    bound: float = -np.inf

    def solve(self, quiet: bool = False) -> Solution:
        p, control = self.program, self.control
        highs = new_highs(p.cost, p.lower, p.upper, p.matrix, p.row_lower, p.row_upper, p.integer)
        gaps = {"mip_rel_gap": control.gap * 0.99, "mip_abs_gap": 1e-9, "mip_feasibility_tolerance": 1e-7}
        limits = {"threads": control.workers, "time_limit": control.seconds_left}
        set_options(highs, **{**best_settings(p), **gaps, **limits, **self.options})
        highs.setCallback(self._hear, None)
        for event in (_Event.kCallbackSimplexInterrupt, _Event.kCallbackIpmInterrupt, _Event.kCallbackMipInterrupt):
            highs.startCallback(event)
        highs.startCallback(_Event.kCallbackMipImprovingSolution)
        running = on_own_thread(highs.run)
        ticks = 0
        while not control.stopped and wait([running], timeout=0.1).not_done:
            ticks += 1
            if ticks % (10 * _SECONDS_BETWEEN_REPORTS) == 0 and not quiet:
                self._report()
        if wait([running], timeout=_SECONDS_TO_STOP).not_done:
            return Solution(Status.STOPPED, self.values, self.bound)
        running.result()
        solution = self._outcome(highs)
        if not quiet and solution.values is not None:
            self._report(final=True)
        return solution

    def _outcome(self, highs: Any) -> Solution:
        outcome, info, p = highs.getModelStatus(), highs.getInfo(), self.program
        if outcome in WITHOUT_OPTIMUM:
            return Solution(WITHOUT_OPTIMUM[outcome])
        limits = (Outcome.kTimeLimit, Outcome.kInterrupt, Outcome.kIterationLimit, Outcome.kSolutionLimit)
        if outcome != Outcome.kOptimal and outcome not in limits:
            raise failure(highs, "the model")
        solution, duals = highs.getSolution(), None
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            self.values = floats(solution.col_value)
        elif outcome == Outcome.kOptimal:
            raise failure(highs, "the model, without a feasible plan,")
        if p.integer.any():
            self.bound = info.mip_dual_bound
        elif outcome == Outcome.kOptimal:
            duals = floats(solution.row_dual)
            self.bound = priced_bounds(duals, p.row_lower, p.row_upper).sum()
            self.bound += priced_bounds(p.cost - duals @ p.matrix, p.lower, p.upper).sum()
        status = Status.OPTIMAL if outcome == Outcome.kOptimal else Status.STOPPED
        return Solution(status, self.values, self.bound, duals)

    def _report(self, final: bool = False) -> None:
        cost = np.inf if self.values is None else float(self.program.cost @ self.values)
        self.control.report(cost, self.bound, cost, 0, final)

    def _hear(self, event: int, _message: str, state: Any, reply: Any, _data: None) -> None:
        if event == int(_Event.kCallbackMipImprovingSolution):
            self.values = np.array(state.mip_solution)
            return
        if event == int(_Event.kCallbackMipInterrupt):
            self.bound = max(self.bound, state.mip_dual_bound)
        reply.user_interrupt = self.control.stopped
