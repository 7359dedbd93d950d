"""The one MILP, handed through linopy to another solver."""

import contextlib
import math
import os
import sys
from collections.abc import Iterator, Mapping
from typing import Any

import linopy
import numpy as np

from hourlygep.errors import InputError, SolverError, suggest
from hourlygep.solving.control import Control
from hourlygep.solving.export import Export
from hourlygep.solving.program import Solution, Status

# What each solver calls its relative gap and its time limit in seconds.
_OPTION_NAMES = {
    "cbc": ("ratioGap", "sec"),
    "copt": ("RelGap", "TimeLimit"),
    "cplex": ("mip.tolerances.mipgap", "timelimit"),
    "glpk": ("mipgap", "tmlim"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "mindopt": ("MIP/GapRel", "MaxTime"),
    "mosek": ("MSK_DPAR_MIO_TOL_REL_GAP", "MSK_DPAR_OPTIMIZER_MAX_TIME"),
    "scip": ("limits/gap", "limits/time"),
    "xpress": ("miprelstop", "timelimit"),
}
_WITHOUT_OPTIMUM = {
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "infeasible_or_unbounded": Status.UNBOUNDED,
}
_STOPPED = ("time_limit", "iteration_limit", "terminated_by_limit", "user_interrupt", "suboptimal")


def require_solver(name: str) -> None:
    known = [solver.value for solver in linopy.solvers.SolverName]
    if name not in known:
        raise InputError(f"unknown solver '{name}'; {suggest(name, known)}")
    if name not in linopy.available_solvers:
        raise InputError(f"solver '{name}' is not installed; install it, or use highs")


def solve_external(export: Export, solver: str, control: Control, options: Mapping[str, Any]) -> Solution:
    model, program = export.model, export.program
    gap_name, time_name = _OPTION_NAMES.get(solver, (None, None))
    settings: dict[str, Any] = {gap_name: control.gap * 0.99} if gap_name else {}
    if time_name and math.isfinite(control.seconds_left):
        settings[time_name] = math.ceil(control.seconds_left)
    settings |= options
    condition = _run(model, solver, settings)
    if condition in _WITHOUT_OPTIMUM:
        return Solution(_WITHOUT_OPTIMUM[condition])
    if condition != "optimal" and condition not in _STOPPED:
        raise SolverError(f"{solver} ended with the status '{condition}', which proves nothing")
    values = _values(export)
    report = getattr(model.solver, "report", None)
    bound = getattr(report, "dual_bound", None) if program.integer.any() else None
    if condition != "optimal":
        feasible = values is not None and program.excess(values).max() < 1e-3
        return Solution(Status.STOPPED, values if feasible else None, -np.inf if bound is None else bound)
    if values is None:
        raise SolverError(f"{solver} reported an optimum but no plan")
    cost = float(program.cost @ values)
    if not program.integer.any():
        return Solution(Status.OPTIMAL, values, cost, _duals(model))
    if bound is None:  # all that is known is that the solver met the gap it was given
        bound = cost - abs(cost) * float(settings[gap_name]) if gap_name else -np.inf
    with _integers_fixed(model):
        if _run(model, solver, settings) == "optimal":
            return Solution(Status.OPTIMAL, _values(export), bound, _duals(model))
    return Solution(Status.OPTIMAL, values, bound)


def _run(model: linopy.Model, solver: str, settings: Mapping[str, Any]) -> str:
    try:
        with _output_to_stderr():
            return str(model.solve(solver, progress=False, **settings)[1])
    except Exception as error:  # each solver has exceptions of its own, for licences above all
        raise SolverError(f"{solver} failed: {error}") from error


def _values(export: Export) -> np.ndarray | None:
    with contextlib.suppress(ValueError, AttributeError):
        values = export.model.matrices.sol
        if not np.isnan(values).all():
            # A file leaves out a variable that stands in no row and has no cost.
            return export.program.cleaned(np.nan_to_num(values))
    return None


def _duals(model: linopy.Model) -> np.ndarray | None:
    with contextlib.suppress(AttributeError):
        return model.matrices.dual
    return None


@contextlib.contextmanager
def _integers_fixed(model: linopy.Model) -> Iterator[None]:
    variables = [model.variables[name] for name in (*model.binaries, *model.integers)]
    free = [variable for variable in variables if not variable.fixed]
    for variable in free:
        variable.fix(variable.solution.round().fillna(0))
    for variable in variables:
        variable.relax()
    try:
        yield
    finally:
        for variable in variables:
            variable.unrelax()
        for variable in free:
            variable.unfix()


@contextlib.contextmanager
def _output_to_stderr() -> Iterator[None]:
    """Solvers log to standard output from C, where only the result belongs."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)
