"""Two harder forms of the Brazil case."""

import numpy as np
import pandas as pd

from hourlygep import Case

CO2_CAP_T = 20e6  # the uncapped plan emits 83 Mt
# Assumed for 2050: 150 USD per kWh, and 90% for the round trip.
BATTERY = {
    "technology": "battery",
    "hours": 4,
    "max_new_mw": np.inf,
    "capex_per_kw": 600,
    "fixed_om_per_kw_year": 15,
    "lifetime_years": 15,
    "charge_efficiency": 0.95,
    "discharge_efficiency": 0.95,
}
# The eight largest projects of the base plan, each with the capex per kW at which its yearly cost equals
# its output valued at that plan's nodal prices.
BREAK_EVEN_CAPEX = {
    "Jatobá": 2266,
    "Itapiranga": 3164,
    "Tabajara": 2411,
    "Formoso": 3884,
    "Buriti Queimado": 3866,
    "Apertados": 2905,
    "Maranhão": 3872,
    "Telêmaco Borba": 3164,
}
MARGIN = 0.01


def battery_cap(base: Case) -> Case:
    nodes = base.table("nodes").index
    batteries = pd.DataFrame({"name": "battery_" + nodes, "node": nodes, **BATTERY})
    name = f"{base.name} with batteries and a CO2 cap"
    return base.replace(name=name, storage=batteries, caps={"co2": CO2_CAP_T})


def marginal(base: Case) -> Case:
    """Eight of the 15 projects cost, in turn, just over and just under what they earn."""
    hydro = base.table("hydro")
    for rank, (project, capex) in enumerate(BREAK_EVEN_CAPEX.items()):
        hydro.loc[project, "capex_per_kw"] = capex * (1 + MARGIN * (-1) ** rank)
    return base.replace(name=f"{base.name} with marginal projects", hydro=hydro)
