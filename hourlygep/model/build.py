"""The components put together."""

import gc
import time
import weakref

import linopy

from hourlygep.case.case import Case
from hourlygep.model.builder import Builder, rows_where
from hourlygep.model.generators import add_generators
from hourlygep.model.hydro import add_projects
from hourlygep.model.impacts import add_impacts
from hourlygep.model.lines import add_lines
from hourlygep.model.nodes import add_nodes
from hourlygep.model.planning import PlanningModel
from hourlygep.model.reservoirs import add_reservoirs
from hourlygep.model.run_of_river import add_run_of_river
from hourlygep.model.storage import add_storage
from hourlygep.model.strictness import make_strict

# A linopy model refers to itself, so only the cycle collector frees it, and that counts objects, not bytes.
_VARIABLES_WORTH_COLLECTING = 50_000
_large_models: weakref.WeakSet[PlanningModel] = weakref.WeakSet()


def build_model(case: Case, *, compact: bool = True) -> PlanningModel:
    """The linopy model of a case, to inspect, export, or extend before `solve`.

    A `compact` model has no hourly variable for generators with a profile, no running cost and no impact.
    This switches linopy to its strict ("v1") arithmetic for the process, as the default one pairs arrays by
    position and fills NaN silently, which would make a constraint of your own quietly wrong.
    """
    make_strict()
    started = time.perf_counter()
    if _large_models:
        gc.collect()
    b = Builder(case)
    if b.data.sizes["generator"]:
        add_generators(b, compact)
    if b.data.sizes["hydro"]:
        table = b.table("hydro")
        projects = add_projects(b, table)
        for kind, add in (("reservoir", add_reservoirs), ("run_of_river", add_run_of_river)):
            if (table["type"] == kind).any():
                add(b, projects, rows_where(table, table["type"] == kind))
    if b.data.sizes["storage"]:
        add_storage(b)
    if b.data.sizes["line"]:
        add_lines(b)
    add_nodes(b)
    add_impacts(b)
    _add_objective(b)
    b.model._built_constraints = frozenset(b.model.constraints)
    if b.model.nvars >= _VARIABLES_WORTH_COLLECTING:
        _large_models.add(b.model)
    b.model._build_seconds = time.perf_counter() - started
    return b.model


def _add_objective(b: Builder) -> None:
    terms = [part for parts in b.model._cost_terms.values() for part in parts]
    cost = linopy.merge([b.nothing(), *terms], cls=linopy.LinearExpression)
    if constant := cost.const.item():
        # linopy takes no constant in an objective, and an exported file should hold the whole cost.
        cost = cost - constant + constant * b.model.add_variables(1, 1, name="one")
    b.model.add_objective(cost)
