"""The hourly and daily series of one year, from a folder of ONS's downloads."""

import logging
from pathlib import Path

import pandas as pd

from hourlygep.errors import InputError, Problem
from hourlygep.importers.ons.downloads import BALANCE, CAPACITY, INFLOW, read_downloads
from hourlygep.importers.ons.false_load import repair_false_load
from hourlygep.importers.ons.profiles import solar_profiles, wind_profiles
from hourlygep.importers.ons.steps import SUBSYSTEMS, on_steps

log = logging.getLogger("hourlygep")

DEMAND_TWH = 1600
YEARS = range(2000, 2101)  # ONS's open data starts in 2000


def series_of_year(folder: str | Path, year: int) -> dict[str, pd.DataFrame]:
    """The tables `hourly` (demand, wind, solar) and `daily` (inflow), named as the Brazil case names them."""
    if year not in YEARS:
        raise InputError([Problem(f"ONS has no data for {year}; give a four-digit year from {YEARS[0]} on")])
    balance, units, inflow = read_downloads(Path(folder), year, [BALANCE, CAPACITY, INFLOW])
    hours = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", freq="h", name="time")

    load = on_steps(balance, "val_carga", hours, SUBSYSTEMS)
    wind = on_steps(balance, "val_gereolica", hours, ["S", "NE"])
    solar = on_steps(balance, "val_gersolar", hours, ["SE", "NE"], allow_gaps=True)
    rivers = on_steps(inflow, "ena_bruta_regiao_mwmed", hours[::24], SUBSYSTEMS)
    load, wind, solar = repair_false_load(load, wind, solar, balance.file)

    hourly = [
        _demand(load).add_prefix("demand_").round(1),
        wind_profiles(wind, units, balance.file).add_prefix("wind_").round(3),
        solar_profiles(solar, units, balance.file).add_prefix("solar_").round(3),
    ]
    log.info("Inflow is ONS's daily gross inflow energy, %.0f MW on average", rivers.sum(axis=1).mean())
    return {"hourly": pd.concat(hourly, axis=1), "daily": rivers.add_prefix("inflow_").round(1)}


def _demand(load: pd.DataFrame) -> pd.DataFrame:
    load_twh = load.to_numpy().sum() / 1e6
    scale = DEMAND_TWH / load_twh
    log.info("Demand is the load of %.1f TWh × %.4f, to give %d TWh", load_twh, scale, DEMAND_TWH)
    return load * scale
