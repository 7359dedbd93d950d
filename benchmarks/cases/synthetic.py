"""Synthetic systems of any length and width, grown from the shipped Brazil case."""

import math
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from hourlygep import Case, read_case

INPUTS = Path(__file__).resolve().parents[2] / "inputs"
HOURS_PER_YEAR = 8760
NODES_PER_COPY = 4
COST_SPREAD = 0.05  # so that no two copies tie
SEEDS_PER_COPY = 1000
JOINED_NODES, JOINING_LINE, JOINING_MW = ("NE", "SE"), "NE-SE", 3000.0
# The columns of each table that hold the name of a node or of a series.
_REFERENCES = {
    "nodes": ["demand"],
    "generators": ["node", "profile"],
    "hydro": ["node", "inflow"],
    "lines": ["from", "to"],
}


@cache
def shipped_brazil() -> Case:
    return read_case(INPUTS / "brazil-2050")


def scaled(hours: int, nodes: int) -> Case:
    """A chain of copies of the 4-node system. The first year of the first copy is the shipped case."""
    if hours < 1 or nodes < NODES_PER_COPY or nodes % NODES_PER_COPY:
        raise ValueError(f"give at least 1 hour and a multiple of 4 nodes, not {hours} and {nodes}")
    copies = range(nodes // NODES_PER_COPY)
    tables = {name: pd.concat([_table(name, copy) for copy in copies]) for name in _REFERENCES}
    tables["lines"] = pd.concat([tables["lines"], *(_joining_line(copy) for copy in copies[1:])])
    series = pd.concat([_series(hours, copy) for copy in copies], axis=1)
    name = f"Synthetic Brazil, {nodes} nodes, {hours} hours"
    return shipped_brazil().replace(name=name, series=series, **tables)


def _suffix(copy: int) -> str:
    return f"_{copy + 1}" if copy else ""


def _table(name: str, copy: int) -> pd.DataFrame:
    table, suffix = shipped_brazil().table(name), _suffix(copy)
    table.index = table.index + suffix
    for column in _REFERENCES[name]:
        table[column] = table[column].where(table[column] == "", table[column] + suffix)
    random = np.random.RandomState(copy)
    for column in ("capex_per_kw", "variable_cost_per_mwh"):
        if copy and column in table:
            table[column] *= 1 + random.uniform(-COST_SPREAD, COST_SPREAD, len(table))
    return table


def _joining_line(copy: int) -> pd.DataFrame:
    line = shipped_brazil().table("lines").loc[[JOINING_LINE]]
    start, end = JOINED_NODES[0] + _suffix(copy - 1), JOINED_NODES[1] + _suffix(copy)
    line = line.assign(existing_mw=JOINING_MW, **{"from": start, "to": end})
    return line.rename(index={JOINING_LINE: "tie" + _suffix(copy)})


def _series(hours: int, copy: int) -> pd.DataFrame:
    years = [_year(copy * SEEDS_PER_COPY + year) for year in range(math.ceil(hours / HOURS_PER_YEAR))]
    time = pd.date_range(years[0].index[0], periods=hours, freq="h", name="time")
    return pd.concat(years).iloc[:hours].set_axis(time).add_suffix(_suffix(copy))


@cache
def _year(seed: int) -> pd.DataFrame:
    """A year of weather and demand. Seed 0 stands for the shipped year."""
    year = shipped_brazil().series()
    if seed == 0:
        return year
    with tempfile.TemporaryDirectory() as folder:
        script = INPUTS / "synthetic" / "generate.py"
        subprocess.run([sys.executable, script, "--seed", str(seed), "--out", folder], check=True)
        for file in Path(folder).glob("*.csv"):
            drawn = pd.read_csv(file, index_col="time")
            year[drawn.columns] = drawn.to_numpy().repeat(HOURS_PER_YEAR // len(drawn), axis=0)
    return year
