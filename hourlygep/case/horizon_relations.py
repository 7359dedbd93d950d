"""Checks of the other tables against the periods and the named steps. They take each cell to be sound."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hourlygep.case.axes import calendar_of
from hourlygep.case.groups import BadChoiceError, Groups
from hourlygep.case.relations import first_divisible, groups_of
from hourlygep.case.schema import ASSETS, COMMITMENT
from hourlygep.case.settings import Settings
from hourlygep.case.tables import Rows
from hourlygep.case.views import is_project
from hourlygep.errors import Problem

_Tables = Mapping[str, Rows]
_CHRONOLOGICAL = {
    "generators": ("ramp_up", "ramp_down", *(field.name for field in COMMITMENT), "commitment"),
    "hydro": ("travel_hours",),
}


def broken_horizon(tables: _Tables, settings: Settings) -> Iterator[Problem]:
    if len(tables["steps"].frame):
        yield from _named_steps(tables)
    hydro, rules = tables["hydro"], tables["build_rules"]
    for row in hydro.frame.index[(hydro.frame.status == "candidate") & (hydro.named.capacity_mw != "")]:
        yield hydro.problem(row, "capacity_mw", "a project has one capacity; give a number")
    if len(rules.frame) and tables["periods"].frame.empty:
        yield Problem("needs periods.csv; in a single year, use limits.csv", rules.source)
    elif len(rules.frame):
        groups, calendar = groups_of(tables), calendar_of(tables["periods"], settings)
        for row in rules.frame.itertuples():
            try:
                _check_group(tables, groups, row)
                if not calendar.between(row.first, row.last, row.month).any():
                    column = "month" if calendar.between(row.first, row.last).any() else "last" if row.last else "first"
                    raise BadChoiceError("leaves no period for the rule to hold in; change it", column)
            except BadChoiceError as error:
                yield rules.problem(row.Index, error.column, str(error))


def _check_group(tables: _Tables, groups: Groups, rule: Any) -> None:
    choice = groups.of_assets(rule.group, "group")
    if rule.other_group:
        groups.of_assets(rule.other_group, "other_group")
    if rule.rule == "deadline" or (rule.rule == "equality" and np.isnan(rule.value)):
        if name := first_divisible(tables, choice):
            remedy = "set its unit_mw to its max_new_mw, or use a limit with a minimum"
            raise BadChoiceError(f"'{name}' can be built in part, so it is no project; {remedy}", "group")
        if not any((is_project(tables[t.name].frame) & (choice.members[t.dim] != 0)).any() for t in ASSETS):
            raise BadChoiceError("holds no project that can be built; name one", "group")


def _named_steps(tables: _Tables) -> Iterator[Problem]:
    for name, columns in _CHRONOLOGICAL.items():
        for column in columns:
            for row in tables[name].frame.index[tables[name].stated(column)]:
                yield tables[name].problem(row, column, "needs chronological hours; empty it, or do without steps.csv")
    limits, has_months = tables["limits"], tables["steps"].frame.month.notna().all()
    for row in limits.frame.itertuples():
        if row.period in ("day", "week"):
            yield limits.problem(row.Index, "period", f"steps.csv has no {row.period}s; use year, month or step")
        elif not has_months and (row.months or row.period == "month"):
            yield limits.problem(row.Index, "months" if row.months else "period", "needs a month column in steps.csv")
