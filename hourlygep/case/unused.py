"""Input that is valid, but has no effect or looks like a slip. Each kind gets one warning."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import xarray as xr

from hourlygep.case.cells import words_of
from hourlygep.case.fields import IMPACT_SUFFIX
from hourlygep.case.groups import near_miss, split_word
from hourlygep.case.periods import periods_of
from hourlygep.case.schema import ASSETS, COMMITMENT, NODES
from hourlygep.case.series import SeriesSet
from hourlygep.case.tables import Rows
from hourlygep.errors import Problem

# Columns, the rows in which they have no effect, and why not.
_Idle = Iterator[tuple[tuple[str, ...], pd.Series | bool, str]]
_RESERVOIR_ONLY = ("storage_mwh", "min_level", "max_level", "initial_level", "final_level", "final_value_per_mwh")
_MOST_COMPARISONS = 50_000


@dataclass(frozen=True)
class _Context:
    tables: Mapping[str, Rows]
    impacts: Collection[str]
    # A column may be there for the sake of a variant, so the tables that any variant changes might hold anything.
    varied: Collection[str]

    def lacks_demand(self, nodes: pd.Series) -> pd.Series:
        t = self.tables["nodes"].frame
        return nodes.isin(t.name[t.demand == ""])


def unused_input(
    tables: Mapping[str, Rows], series: SeriesSet, impacts: Collection[str], variants: Mapping[str, Any]
) -> Iterator[Problem]:
    context = _Context(tables, impacts, {key for change in variants.values() for key in change or ()})
    for name, rows in tables.items():
        for rules in _IDLE[name] if len(rows.frame) else ():
            for columns, idle, reason in rules(rows, context):
                for column in columns if (idle if isinstance(idle, bool) else idle.any()) else ():
                    # Zero is what a spreadsheet puts where a column does not apply.
                    stated = rows.stated(column) & (rows.frame[column] != 0)
                    yield from _first_of(rows, column, stated & idle, f"has no effect, as {reason}")
    yield from _needless_reserves(tables["reserves"])
    yield from _out_of_season(tables["limits"], series)
    yield from _doubtful_groups(tables)


def _first_of(rows: Rows, column: str, marked: pd.Series, message: str) -> Iterator[Problem]:
    if len(found := rows.frame.index[marked]):
        problem, more = rows.problem(found[0], column, message), len(found) - 1
        yield replace(problem, message=f"{message} (and in {more:,} more of the rows)") if more else problem


def _nodes(rows: Rows, context: _Context) -> _Idle:
    yield ("lost_load_cost_per_mwh",), rows.frame.demand == "", "the node has no demand"


def _plants(rows: Rows, context: _Context) -> _Idle:
    limits = context.tables["limits"].frame
    has_margin = "limits" in context.varied or bool((limits.quantity == "firm_capacity").any())
    yield ("capacity_credit",), not has_margin, "no limit is on firm_capacity"
    has_reserve = "reserves" in context.varied or not context.tables["reserves"].frame.empty
    # An impact called reserve_cost takes the column for itself.
    cost = () if "reserve_cost" in context.impacts and rows.table.has_impacts else ("reserve_cost_per_mwh",)
    yield ("max_reserve", *cost), not has_reserve, "the case has no reserves"


def _generators(rows: Rows, context: _Context) -> _Idle:
    t = rows.frame
    yield ("max_retired_mw", "existing_om_per_kw_year"), t.existing_mw == 0, "there is no existing_mw"
    yield ("max_retired_mw",), (t.existing_mw > 0) & (t.max_retired_mw < t.unit_mw), "it is less than one unit_mw"
    has_state = rows.stated("commitment") | (t.ramp_up < float("inf")) | (t.ramp_down < float("inf"))
    for field in COMMITMENT:
        has_state |= t[field.name] != 0  # a series is NaN here, and so counts
    yield ("initial_state",), ~has_state, "the plant has no ramp limit and no commitment"
    rates = t[[impact + IMPACT_SUFFIX for impact in context.impacts]]
    yield ("startup_mwh_per_mw",), (rates == 0).all(axis=1), "the plant has no impacts"


def _hydro(rows: Rows, context: _Context) -> _Idle:
    t = rows.frame
    reservoir, last = t["type"] == "reservoir", t.downstream == ""
    yield _RESERVOIR_ONLY, ~reservoir, "the type is not reservoir"
    yield ("window_hours",), reservoir, "the type is not run_of_river"
    yield ("initial_level", "final_value_per_mwh"), reservoir & (t.final_level == "cyclic"), "the level is cyclic"
    yield ("travel_hours",), last, "there is no plant downstream"
    yield (
        ("productivity",),
        last & ~t.name.isin(t.downstream),
        "the plant is in no cascade (inflow_scale turns m³/s into MW)",
    )
    yield ("min_flow_penalty",), t.min_flow_mw == 0, "there is no min_flow_mw"
    yield ("inflow_scale",), t.inflow == "", "there is no inflow"


def _storage(rows: Rows, context: _Context) -> _Idle:
    t = rows.frame
    yield ("inflow_scale",), t.inflow == "", "there is no inflow"
    # A store that cannot grow at all keeps its costs without a word, as any plant does.
    grows = (t.max_new_mw > 0) | (t.max_new_mwh > 0) | (t.max_new_charge_mw > 0)
    fixed_energy = (t.max_new_mwh == 0) & (t.hours.isna() | (t.max_new_mw == 0))
    yield ("capex_per_kwh", "fixed_om_per_kwh_year"), grows & fixed_energy, "max_new_mwh is 0"
    fixed_charger = (t.max_new_charge_mw == 0) & ((t.existing_charge_mw > 0) | (t.max_new_mw == 0))
    yield ("charge_capex_per_kw", "charge_om_per_kw_year"), grows & fixed_charger, "max_new_charge_mw is 0"


def _lines(rows: Rows, context: _Context) -> _Idle:
    one_way = rows.frame.direction == "forward"
    yield ("existing_backward_mw", "backward_availability"), one_way, "the direction is forward"


def _slices_of_demand(rows: Rows, context: _Context) -> _Idle:
    yield ("share",), context.lacks_demand(rows.frame.node), "the node has no demand"


def _reserves(rows: Rows, context: _Context) -> _Idle:
    yield ("sustain_hours",), context.tables["storage"].frame.empty, "the case has no stores"
    yield (
        ("profile_share",),
        bool((context.tables["generators"].frame.profile == "").all()),
        "no generator has a profile",
    )


def _limits(rows: Rows, context: _Context) -> _Idle:
    unbounded = ~rows.stated("minimum") & ~rows.stated("maximum")
    yield ("per", "penalty"), unbounded, "there is no minimum or maximum"


_IDLE = {
    "nodes": (_nodes,),
    "generators": (_plants, _generators),
    "hydro": (_plants, _hydro),
    "storage": (_plants, _storage),
    "lines": (_lines,),
    "lost_load_tiers": (_slices_of_demand,),
    "flexible_loads": (_slices_of_demand,),
    "reserves": (_reserves,),
    "limits": (_limits,),
}


def _needless_reserves(reserves: Rows) -> Iterator[Problem]:
    if len(t := reserves.frame):
        needless = (t.requirement_mw == 0) & (t.demand_share == 0) & (t.profile_share == 0)
        message = "is 0, and so are demand_share and profile_share, so no reserve is held"
        yield from _first_of(reserves, "requirement_mw", needless, message)


def _out_of_season(limits: Rows, series: SeriesSet) -> Iterator[Problem]:
    if seasons := set(limits.frame.months) - {""}:
        steps = xr.Dataset(
            dict.fromkeys(("duration", "weight"), ("time", series.duration)), {"time": series.values.index}
        )
        absent = [months for months in seasons if not len(periods_of(steps, "step", months).steps)]
        message = "holds no step of the series, so the limit has no effect"
        yield from _first_of(limits, "months", limits.frame.months.isin(absent), message)


def _doubtful_groups(tables: Mapping[str, Rows]) -> Iterator[Problem]:
    """A slip in the column `groups` leaves a row out of its group, which nothing else would show."""
    cells = (
        cell for name in ("limits", "reserves") for column in ("group", "nodes") for cell in tables[name].frame[column]
    )
    used = {split_word(word.removeprefix("reverse:").strip())[1] for cell in cells for word in words_of(cell)}
    for rows in (tables[table.name] for table in (NODES, *ASSETS)):
        groups = rows.frame.groups[rows.frame.groups != ""]
        spare = {word: row for row, cell in groups[::-1].items() for word in words_of(cell) if word not in used}
        for word, row in list(spare.items())[: _MOST_COMPARISONS // (len(used) + 1)]:
            if "," in word:
                yield rows.problem(row, "groups", f"'{word}' is read as one group; put semicolons between groups")
            elif meant := near_miss(word, sorted(used)):
                yield rows.problem(row, "groups", f"no limit or reserve uses '{word}'; did you mean '{meant}'?")
