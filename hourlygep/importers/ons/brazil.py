"""The shipped Brazil case with its synthetic series replaced by those of a real year."""

import logging
from pathlib import Path

import pandas as pd

from hourlygep.case.case import Case
from hourlygep.case.examples import example_path
from hourlygep.case.folder import read_case
from hourlygep.importers.ons.series import series_of_year

log = logging.getLogger("hourlygep")

EXAMPLE = "brazil-2050"


def import_ons(folder: str | Path, year: int) -> Case:
    """The Brazil 2050 case on the load, wind, solar and inflow that ONS recorded in `year`."""
    series = series_of_year(folder, year)
    example = example_path(EXAMPLE)
    monthly = pd.read_csv(example / "series" / "monthly.csv", index_col="time")
    monthly.index = pd.date_range(f"{year}-01-01", periods=12, freq="MS", name="time")
    log.info("Plants, lines, costs and the monthly factors are those of the shipped case %s", EXAMPLE)
    return read_case(example).replace(name=f"Brazil 2050 (ONS {year})", series={**series, "monthly": monthly})
