"""The Brazil case as a pathway of three decades, each of 8,760 hours in the same weather.

Every figure here is assumed. They make a test of the solver in which timing matters, and are no forecast.
"""

import numpy as np
import pandas as pd

from hourlygep import Case

PERIODS = [2030, 2040, 2050]
YEARS = 10
# Steady growth from ONS's load of 2022 to the case's of 2050, rounded to a tenth.
DEMAND = [0.5, 0.7, 1.0]
CO2_PRICE = [10.0, 30.0, 50.0]  # USD/t
# By technology, as factors on the case's own figures.
CAPEX = {"wind": [1.3, 1.15, 1.0], "pv": [1.5, 1.2, 1.0]}
EXISTING = {
    "coal": [1.0, 0.5, 0.0],
    "ccgt": [1.0, 0.75, 0.5],
    "ocgt": [1.0, 0.75, 0.5],
    "rooftop_pv": [0.4, 0.7, 1.0],
    "self_production": DEMAND,
}
# For each row and decade. The last decade wants more than this, so building ahead of need competes with dearer plants.
MAX_ADDED_MW = {"wind": 30_000, "biogas": 2_000, "small_hydro": 2_000, "nuclear": 3_000}
MAX_ADDED_LINE_MW = 6_000
LEAD_YEARS = {"nuclear": 10}


def pathway(base: Case) -> Case:
    generators = base.table("generators")
    by_period = {"demand_growth": DEMAND, "co2_price": CO2_PRICE}
    for column, factors in (("capex_per_kw", CAPEX), ("existing_mw", EXISTING)):
        generators[column] = generators[column].astype(object)
        for name, technology in generators.technology.items():
            if technology in factors and (figure := generators.loc[name, column]):
                by_period[f"{column}_{name}"] = (figure * np.array(factors[technology])).round(3)
                generators.loc[name, column] = f"{column}_{name}"
    generators["max_added_mw"] = generators.technology.map(MAX_ADDED_MW)
    generators["lead_years"] = generators.technology.map(LEAD_YEARS)
    return base.replace(
        name="Brazil 2030-2050",
        periods={"name": PERIODS, "years": YEARS},
        nodes=base.table("nodes").assign(demand_scale="demand_growth"),
        generators=generators,
        lines=base.table("lines").assign(max_added_mw=MAX_ADDED_LINE_MW),
        prices={"co2": "co2_price"},
        series={"hourly": base.series(), "periods": pd.DataFrame({"period": PERIODS, **by_period})},
    )
