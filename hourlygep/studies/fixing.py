"""A plan laid on another case, so that nothing is left to decide but the dispatch."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hourlygep.case.case import Case
from hourlygep.case.schema import TABLES
from hourlygep.errors import InputError, Problem, suggest
from hourlygep.model.build import build_model
from hourlygep.model.planning import PlanningModel
from hourlygep.results.explaining.margins import noise_mw
from hourlygep.results.result import Result

SIZED = ("generators", "storage", "lines")


def new_mw(plan: Result, table: str) -> pd.Series:
    return plan.dataset[f"{TABLES[table].dim}_new_mw"].to_series()


def with_plan(case: Case, plan: Result) -> Case:
    """The case with each size limited to the plan's, and without the hydro projects that the plan leaves out."""
    if problems := list(_missing(case, plan)):
        raise InputError(problems)
    tables = {}
    for name in SIZED:
        table = case.table(name)
        size = new_mw(plan, name).reindex(table.index, fill_value=0.0)
        tables[name] = table.assign(min_new_mw=size, max_new_mw=size, unit_mw=np.nan)
    hydro = case.table("hydro")
    chosen = new_mw(plan, "hydro").reindex(hydro.index, fill_value=0.0) > 0
    return case.replace(hydro=hydro[chosen | (hydro.status == "existing")], **tables)


def dispatch_model(fixed: Case) -> PlanningModel:
    """The LP of a case from `with_plan`. Its projects stay candidates, and so are paid for, but must be built."""
    model = build_model(fixed)
    if "hydro_built" in model.variables:
        model.variables["hydro_built"].fix(1)
        model.variables["hydro_built"].relax()
    return model


def _missing(case: Case, plan: Result) -> Iterator[Problem]:
    for name in (*SIZED, "hydro"):
        size, known = new_mw(plan, name), case.table(name).index
        for missing, megawatts in size[(size > noise_mw(plan.dataset)) & ~size.index.isin(known)].items():
            unplanned = known.difference(size.index)
            remedy = suggest(str(missing), unplanned) if len(unplanned) else "add it"
            yield Problem(f"has no '{missing}', of which the plan builds {megawatts:,.6g} MW; {remedy}", f"{name}.csv")
