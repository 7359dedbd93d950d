"""The later stages of a lexicographic solve, which hold an earlier objective at its optimum."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from hourlygep.errors import SolverError
from hourlygep.studies.pareto.point import Ending, Point
from hourlygep.studies.pareto.solves import Solves
from hourlygep.studies.pareto.task import Objective, Task

# The earlier plan meets its own optimum only within the solver's tolerances, so a second try gets this share more room.
_ROOM = 1e-6


def impacts_alone(plan: Ending, names: Iterable[str]) -> Objective:
    """At prices that give each the size of a plan's cost, which the solver's tolerances suit."""
    return Objective(0.0, {name: (abs(plan.cost) or 1.0) / plan.size(name) for name in names})


def held(solves: Solves, points: Iterable[Point], task: Callable[[Point, float], Task]) -> dict[Point, Ending]:
    """Solve `task(point, room)` for each point. Each is known to have a plan, so none ends as infeasible."""
    endings = solves.all({point: task(point, 0.0) for point in points})
    lost = [point for point, ending in endings.items() if ending.status in ("infeasible", "failed")]
    for point, ending in solves.all({point: task(point, _ROOM) for point in lost}).items():
        missed = Ending("failed", SolverError(f"the solver lost the optimum of an earlier stage: {ending.error}"))
        endings[point] = missed if ending.status == "infeasible" else ending
    return endings


def after(first: Ending, second: Ending) -> Ending:
    """The second stage's ending, which is no surer than the first's."""
    if second.plan is None:
        return second
    status = second.status if first.status == "optimal" else first.status
    return replace(second, status=status, gap=max(first.gap, second.gap))
