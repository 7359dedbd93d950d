"""Breaking ties. Where nothing pressed on an impact, a plan of the same cost may have less of it."""

from collections.abc import Iterable
from dataclasses import replace

from hourlygep.solving.program import relative_gap
from hourlygep.studies.pareto.point import NOISE, Ending, Point
from hourlygep.studies.pareto.request import Request
from hourlygep.studies.pareto.solves import Solves
from hourlygep.studies.pareto.stages import after, held, impacts_alone
from hourlygep.studies.pareto.task import COST, Task


def break_ties(request: Request, solves: Solves, points: Iterable[Point]) -> None:
    """Give each point a plan with the least of its `loose` impacts, among those that are worse in nothing."""
    tied = [point for point in points if request.break_ties and point.loose and point.ending.status == "optimal"]

    def within(ending: Ending, room: float) -> dict[str, float]:
        return {name: ending.impacts[name] + room * ending.size(name) for name in request.impacts}

    def at_same_cost(point: Point, room: float) -> Task:
        plan, title = point.ending, f"{point.title}, then least {' and '.join(point.loose)}"
        ceiling = (COST, plan.cost + room * abs(plan.cost))
        return Task(request, title, within(plan, room), impacts_alone(plan, point.loose), ceiling)

    better = {}
    for point, tie in held(solves, tied, at_same_cost).items():
        if tie.status != "optimal":
            _leave_tied(point, tie)
        elif _gain(point, tie) > max(request.options["gap"], 10 * NOISE):
            better[point] = tie

    # Solved for cost once more, so that the plan's prices are those of a plan of least cost.
    again = held(solves, better, lambda point, room: Task(request, point.title, within(better[point], room)))
    for point, ending in again.items():
        if ending.status != "optimal":
            _leave_tied(point, ending)
            continue
        if point.budgets is not None:  # it stands for the point's own budgets, so its gap is to the bound within those
            bound = min(point.ending.bound, ending.bound)
            ending = replace(ending, bound=bound, gap=relative_gap(ending.value, bound) if ending.value else 0.0)
        point.ending = after(point.ending, ending)


def _gain(point: Point, tie: Ending) -> float:
    return sum((point.ending.impacts[name] - tie.impacts[name]) / point.ending.size(name) for name in point.loose)


def _leave_tied(point: Point, attempt: Ending) -> None:
    """The point keeps its plan, with a status that tells that it is not proven."""
    status = "stopped" if attempt.status == "pending" else attempt.status
    point.ending = replace(point.ending, status=status, error=attempt.error)
