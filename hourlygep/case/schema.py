"""Every input, declared once. Reading, checking, netCDF attributes and the reference page come from here."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import inf
from typing import Literal

FORMAT_VERSION = 1
IGNORED_COLUMNS = ("notes", "source")
IMPACT_SUFFIX = "_per_mwh"

MAX_FILE_BYTES = 512 * 2**20
MAX_SETTINGS_BYTES = 2**18
MAX_FILE_CELLS = 20_000_000
MAX_TABLE_ROWS = 100_000
MAX_STEPS = 1_000_000
MAX_ROWS_TIMES_STEPS = 100_000_000
# HiGHS refuses coefficients from 1e15 and reads 1e20 as infinite.
MAX_MAGNITUDE = 1e15


@dataclass(frozen=True)
class Range:
    """The numbers that an input may take."""

    low: float = -inf
    high: float = inf
    above_low: bool = False
    below_high: bool = False
    infinite: bool = False

    def __contains__(self, value: float) -> bool:
        if abs(value) >= MAX_MAGNITUDE:
            return self.infinite and value == inf
        low_holds = value > self.low if self.above_low else value >= self.low
        return low_holds and (value < self.high if self.below_high else value <= self.high)

    def __str__(self) -> str:
        ends = []
        if self.low > -inf:
            ends.append(f"{'above' if self.above_low else 'at least'} {self.low:g}")
        if self.high < inf:
            ends.append(f"{'below' if self.below_high else 'at most'} {self.high:g}")
        return (" and ".join(ends) or "any number") + (", or inf" if self.infinite else "")


ANY = Range()
NON_NEGATIVE = Range(0)
POSITIVE = Range(0, above_low=True)
LIMIT = Range(0, infinite=True)
SHARE = Range(0, 1)
BELOW_ONE = Range(0, 1, below_high=True)
EFFICIENCY = Range(0, 1, above_low=True)


@dataclass(frozen=True)
class Field:
    """A column of a table, or a key of case.toml.

    A `node` or `series` field holds a name; the range of a `series` field bounds the values of that series.
    A field with no default stays unset when empty, which has the meaning given in `if_empty`.
    """

    name: str
    meaning: str
    unit: str = ""
    kind: Literal["number", "text", "node", "series"] = "number"
    range: Range = ANY
    choices: tuple[str, ...] = ()
    required: bool = False
    default: float | str | None = None
    if_empty: str = ""


@dataclass(frozen=True)
class Table:
    """One CSV file of a case. In the Dataset its column `c` is the variable `{dim}_c`."""

    name: str
    dim: str
    meaning: str
    columns: tuple[Field, ...]
    has_impacts: bool = False

    @property
    def file(self) -> str:
        return f"{self.name}.csv"

    def fields(self, impacts: Iterable[str]) -> tuple[Field, ...]:
        """The columns, with those that the case's impacts admit."""
        extra = (replace(IMPACT_RATE, name=name + IMPACT_SUFFIX) for name in impacts if self.has_impacts)
        return (*self.columns, *extra)


def _number(name: str, unit: str, range_: Range, default: float | str, meaning: str) -> Field:
    """A text as `default` leaves the field unset and says what that means."""
    if isinstance(default, str):
        return Field(name, meaning, unit, range=range_, if_empty=default)
    return Field(name, meaning, unit, range=range_, default=default)


NAME = Field("name", "Unique among generators, hydro, storage and lines", kind="text", required=True)
NODE = Field("node", "The node it stands at", kind="node", required=True)
TECHNOLOGY = Field("technology", "A label that groups results", kind="text", if_empty="the name")
IMPACT_RATE = _number(f"NAME{IMPACT_SUFFIX}", "impact unit/MWh", ANY, 0, "Impact NAME per MWh of output")

COSTS = (
    _number("capex_per_kw", "currency/kW", NON_NEGATIVE, 0, "Overnight cost of new capacity"),
    _number("lifetime_years", "years", POSITIVE, "required with capex", "Years over which capex is repaid"),
    _number("discount_rate", "share/year", BELOW_ONE, "the case's", "Rate at which capex is annualised"),
    _number("fixed_om_per_kw_year", "currency/kW/year", NON_NEGATIVE, 0, "Fixed cost of new capacity"),
)
SIZING = (
    _number("existing_mw", "MW", NON_NEGATIVE, 0, "Capacity in place, which pays no capex or fixed cost"),
    _number("min_new_mw", "MW", NON_NEGATIVE, 0, "Least new capacity"),
    _number("max_new_mw", "MW", LIMIT, 0, "Most new capacity"),
    _number("unit_mw", "MW", POSITIVE, "any size", "New capacity is a whole number of these units"),
    *COSTS,
)

NODES = Table(
    "nodes",
    "node",
    "Places where supply must meet demand in every step.",
    (
        replace(NAME, meaning="Unique among nodes"),
        Field("demand", "Demand, before `demand_scale`", "MW", "series", if_empty="no demand"),
        _number("demand_scale", "", NON_NEGATIVE, 1, "Factor on the demand series"),
        _number("max_lost_load_mw", "MW", LIMIT, inf, "Most lost load in any step"),
        _number("max_curtailment_mw", "MW", LIMIT, inf, "Most curtailment in any step"),
    ),
)
GENERATORS = Table(
    "generators",
    "generator",
    "Thermal plants, and plants that follow a profile such as wind and solar.",
    (
        NAME,
        NODE,
        TECHNOLOGY,
        *SIZING,
        _number("variable_cost_per_mwh", "currency/MWh", ANY, 0, "Cost of output, fuel included"),
        Field("profile", "Available share of capacity", "share", "series", SHARE, if_empty="always 1"),
    ),
    has_impacts=True,
)
HYDRO = Table(
    "hydro",
    "hydro",
    "Hydro plants, with water counted as the energy it yields.",
    (
        NAME,
        NODE,
        Field("type", "How water is kept", kind="text", choices=("reservoir", "run_of_river"), required=True),
        Field(
            "status",
            "A candidate is built whole or not at all",
            kind="text",
            choices=("existing", "candidate"),
            default="existing",
        ),
        Field("capacity_mw", "Most output", "MW", range=NON_NEGATIVE, required=True),
        Field("inflow", "Inflow, before `inflow_scale`", "MW", "series", NON_NEGATIVE, required=True),
        _number("inflow_scale", "", NON_NEGATIVE, 1, "Factor on the inflow series"),
        _number("min_output", "share", SHARE, 0, "Least output, as a share of capacity"),
        _number("storage_mwh", "MWh", NON_NEGATIVE, "required for a reservoir", "Reservoir: content when full"),
        _number("min_level", "share", SHARE, 0, "Reservoir: lowest level"),
        _number("initial_level", "share", SHARE, 0.5, "Reservoir: level at the start, and least at the end"),
        _number("window_hours", "hours", POSITIVE, 24, "Run-of-river: span within which inflow can be moved"),
        *COSTS,
    ),
)
STORAGE = Table(
    "storage",
    "storage",
    "Batteries and other stores that charge from the grid.",
    (
        NAME,
        NODE,
        TECHNOLOGY,
        Field("hours", "Energy stored per MW of capacity", "MWh/MW", range=POSITIVE, required=True),
        *SIZING,
        _number("charge_efficiency", "share", EFFICIENCY, 1, "Share of what is charged that is stored"),
        _number("discharge_efficiency", "share", EFFICIENCY, 1, "Share of what is drawn that is delivered"),
        _number("variable_cost_per_mwh", "currency/MWh", ANY, 0, "Cost per MWh discharged"),
    ),
)
LINES = Table(
    "lines",
    "line",
    "Links that carry power either way between two nodes.",
    (
        NAME,
        Field("from", "One end; a flow from here counts as forward", kind="node", required=True),
        Field("to", "The other end", kind="node", required=True),
        *SIZING,
        _number("loss", "share", BELOW_ONE, 0, "Share of what is sent that does not arrive"),
    ),
)
TABLES = {table.name: table for table in (NODES, GENERATORS, HYDRO, STORAGE, LINES)}

# Keys of case.toml. In the Dataset: attributes for text, `discount_rate`, `penalty_*` and `impact_*`.
TOP_KEYS = (
    Field("name", "Title of the case", kind="text", default="", if_empty="the folder's name"),
    Field("currency", "Label of all money", kind="text", default="", if_empty="no label"),
    _number("discount_rate", "share/year", BELOW_ONE, 0, "Rate at which capex is annualised"),
    _number("format_version", "", Range(1), FORMAT_VERSION, "Version of this format"),
)
PENALTIES = (
    _number("lost_load", "currency/MWh", LIMIT, "all demand must be served", "Cost of unserved demand"),
    _number("peak_shortfall", "currency/MW/year", NON_NEGATIVE, 0, "Cost of each node's largest lost load"),
    _number("curtailment", "currency/MWh", NON_NEGATIVE, 0, "Cost of curtailment"),
)
BY_IMPACT = {
    "impacts": Field("unit", "Declares the impact NAME and gives its unit", kind="text", required=True),
    "prices": _number("price", "currency/impact unit", ANY, 0, "Price of impact NAME"),
    "caps": _number("cap", "impact unit/year", Range(infinite=True), "no cap", "Most of NAME, system-wide"),
}
