"""`solve`: a case through the model and a method to an audited result."""

import json
import logging
import math
import os
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from importlib.metadata import version
from numbers import Integral, Real
from typing import Any

import linopy
import numpy as np

from hourlygep import __version__
from hourlygep.case.case import Case
from hourlygep.errors import AuditError, InputError, Problem, SolverError, StoppedError, suggest
from hourlygep.model.build import build_model
from hourlygep.model.planning import PlanningModel
from hourlygep.results import causes
from hourlygep.results.labelling import labelled
from hourlygep.results.notices import notices
from hourlygep.results.result import Result
from hourlygep.results.settling import settled
from hourlygep.results.variables import COST_TERMS, CUSTOM_TERM, FORMAT_VERSION
from hourlygep.solving.control import Control, Progress, ProgressPrinter, catching_interrupt
from hourlygep.solving.export import Export
from hourlygep.solving.external import require_solver, solve_external
from hourlygep.solving.methods import METHODS, choose_method, solve_program, tidied
from hourlygep.solving.program import BOUND_MARGIN, Program, Solution, Status

log = logging.getLogger("hourlygep")


def solve(
    case: Case | PlanningModel,
    *,
    gap: float = 1e-4,
    method: str = "auto",
    workers: int | None = None,
    time_limit: float | None = None,
    solver: str = "highs",
    solver_options: Mapping[str, Any] | None = None,
    progress: bool | Callable[[Progress], None] = False,
) -> Result:
    """Find the cheapest plan for a case, or for a model from `build_model`, to within the relative `gap`.

    Ctrl-C or `time_limit`, in seconds, ends the search with the best plan so far and the status `stopped`.
    Another `solver`, or any `solver_options`, implies the method `whole`. `progress` prints to standard error
    if True, or is called with each `Progress`.
    """
    started = time.perf_counter()
    _check_arguments(case, gap, method, workers, time_limit, solver, solver_options)
    control = Control(
        gap=gap,
        workers=int(workers or _usable_cores()),
        deadline=started + (math.inf if time_limit is None else time_limit),
        listener=ProgressPrinter() if progress is True else progress or None,
    )
    with catching_interrupt(control.interrupted), linopy.options:
        linopy.options["semantics"] = "v1"
        model = case if isinstance(case, PlanningModel) else build_model(case)
        built = time.perf_counter()
        export = Export(model, model.case.dataset.indexes["time"])
        method = "whole" if solver != "highs" or solver_options else choose_method(export.program, method)
        exported = time.perf_counter()
        solution = _search(model, export, method, solver, control, solver_options or {})
        seconds = {
            "read": model.case._read_seconds,
            "build": model._build_seconds + exported - built,
            "solve": time.perf_counter() - exported,
        }
        result = _audited(model, export, solution, control)
    seconds["total"] = seconds["read"] + seconds["build"] + time.perf_counter() - exported
    run = {"method": method, "solver": solver, "model": _size(export.program), "seconds": seconds}
    run["versions"] = {"hourlygep": __version__, **{name: version(name) for name in ("linopy", "highspy")}}
    result.dataset.attrs["run"] = json.dumps(run)
    return result


def _search(
    model: PlanningModel,
    export: Export,
    method: str,
    solver: str,
    control: Control,
    options: Mapping[str, Any],
) -> Solution:
    """A solution with a plan, or else the error that says why there is none."""
    program, (waste, _) = export.program, export.coefficients(model._waste)
    if (program.lower > program.upper).any():
        solution = Solution(Status.INFEASIBLE)
    elif solver == "highs":
        solution = solve_program(program, method, control, options, waste)
    else:
        solution = tidied(program, solve_external(export, solver, control, options), control, waste)
    if solution.values is not None:
        return solution
    if solution.status == Status.STOPPED:
        raise StoppedError("stopped before any plan was found; allow more time")

    def diagnose(elastic: Program) -> Solution:
        return solve_program(elastic, "auto", replace(control, gap=1e-4, listener=None), {})

    log.info("the case has no optimum; looking for the cause")
    if solution.status == Status.UNBOUNDED:
        causes.raise_if_unbounded(model, export, diagnose)
    causes.raise_if_infeasible(model, export, diagnose)
    if method == "decomposed":  # its master can be unbounded, or its penalties run out, in a sound case
        log.warning("the decomposition cannot settle this case, so it is solved whole")
        return _search(model, export, "whole", solver, control, options)
    raise SolverError(f"{solver} found the case {solution.status.value}, but no cause could be confirmed")


def _audited(model: PlanningModel, export: Export, solution: Solution, control: Control) -> Result:
    assert solution.values is not None
    values = settled(model, export, export.program.cleaned(solution.values))
    costs = _costs(model, export, values)
    total = sum(costs.values())
    bound = min(solution.bound, total)
    optimal = solution.status == Status.OPTIMAL and control.accepts(total, bound)
    export.assign(values, solution.duals, optimal)
    dataset = labelled(model, costs, bound - BOUND_MARGIN * abs(bound))
    dataset.attrs |= {"format_version": FORMAT_VERSION, "status": "optimal" if optimal else "stopped"}
    result = Result(dataset)
    if findings := result.audit():
        raise AuditError(findings)
    for notice in notices(dataset):
        log.warning("%s", notice)
    return result


def _costs(model: PlanningModel, export: Export, values: np.ndarray) -> dict[str, float]:
    costs, rest = {}, export.program.cost.copy()
    constants = 0.0
    for term in COST_TERMS:
        vector, constant = export.coefficients(model._cost_terms.get(term, []))
        costs[term] = float(np.sum(vector * values)) + constant
        rest -= vector
        constants += constant
    custom = float(np.sum(rest * values)) - constants
    if abs(custom) > 1e-10 * sum(map(abs, costs.values())) + 1e-9:
        costs[CUSTOM_TERM] = custom
    return costs


def _size(program: Program) -> dict[str, int]:
    rows, columns = program.matrix.shape
    integers = int(program.integer.sum())
    return {"variables": columns, "integers": integers, "constraints": rows, "nonzeros": program.matrix.nnz}


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _check_arguments(
    case: object, gap: Any, method: str, workers: Any, time_limit: Any, solver: str, options: object
) -> None:
    whole_only = solver != "highs" or bool(options)
    faults = {
        "solve takes a Case, as from read_case, or a model from build_model": not isinstance(
            case, Case | PlanningModel
        ),
        f"gap is {gap!r}; give a share from 0 to below 1, such as 1e-4": not (
            isinstance(gap, Real) and 0 <= gap < 1
        ),
        f"unknown method '{method}'; {suggest(str(method), METHODS)}": method not in METHODS,
        f"workers is {workers!r}; give a whole number from 1 to 1024": workers is not None
        and not (isinstance(workers, Integral) and 1 <= workers <= 1024),
        f"the time limit is {time_limit!r}; give seconds, at least 0": time_limit is not None
        and not (isinstance(time_limit, Real) and time_limit >= 0),
        "another solver, or solver options, need the method whole": whole_only and method == "decomposed",
    }
    if problems := [Problem(message) for message, found in faults.items() if found]:
        raise InputError(problems)
    if solver != "highs":
        require_solver(solver)
