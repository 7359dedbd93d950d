"""NREL's 73-bus RTS-GMLC as a transport model, with demand grown so that there is something to build."""

from pathlib import Path

import numpy as np
import pandas as pd

from hourlygep import Case

# Assumed, and round: none of these is in the source data.
DEMAND_GROWTH = 1.8
CO2_PRICE, LOST_LOAD_PRICE, DISCOUNT_RATE = 40, 5000, 0.07
LOSS_PER_100_MILES, LEAST_MILES = 0.02, 10  # a transformer has no length, but has losses and a cost
LINE_CAPEX_PER_KW_MILE, LINE_LIFETIME_YEARS = 3, 40
_COSTS = ("capex_per_kw", "fixed_om_per_kw_year", "lifetime_years", "variable_cost_per_mwh", "co2_per_mwh")
CANDIDATES = {
    "wind": ((1300, 35, 25, 0, 0), (122, 303, 309, 317)),
    "pv": ((800, 18, 25, 0, 0), (101, 113, 215, 313, 319)),
    "ccgt": ((1100, 28, 30, 28, 0.35), (118, 218, 318)),
    "ocgt": ((800, 20, 30, 43, 0.53), (107, 207, 307)),
}
# The tie lines, the lines out of the two most remote wind farms, and one transformer in each region.
EXPANDABLE_LINES = (
    *("107-203", "113-215", "123-217", "121-325", "223-318"),
    *("117-122", "303-309", "303-324"),
    *("110-111", "210-211", "310-311"),
)

_PROFILE_FILES = {
    "wind": "WIND/DAY_AHEAD_wind.csv",
    "pv": "PV/DAY_AHEAD_pv.csv",
    "rooftop_pv": "RTPV/DAY_AHEAD_rtpv.csv",
    "hydro": "Hydro/DAY_AHEAD_hydro.csv",
}
_TONNES_PER_POUND = 0.45359237e-3


def rts_gmlc(folder: Path) -> Case:
    buses = pd.read_csv(folder / "SourceData" / "bus.csv", index_col="Bus ID")
    units = pd.read_csv(folder / "SourceData" / "gen.csv", index_col="GEN UID")
    load = _read_series(folder, "Load/DAY_AHEAD_regional_Load.csv").add_prefix("load_")
    weather_driven, profiles = _weather_driven(folder, units)
    share = buses["MW Load"] / buses.groupby("Area")["MW Load"].transform("sum")
    nodes = {
        "name": buses.index.map(_node),
        "demand": ("load_" + buses["Area"].astype(str)).where(share > 0, ""),
        "demand_scale": (DEMAND_GROWTH * share).where(share > 0, 1),
    }
    return Case(
        name="RTS-GMLC with grown demand",
        currency="USD",
        discount_rate=DISCOUNT_RATE,
        impacts={"co2": "t"},
        prices={"co2": CO2_PRICE},
        penalties={"lost_load": LOST_LOAD_PRICE},
        nodes=pd.DataFrame(nodes).set_index("name"),
        generators=pd.concat([_thermal(units), weather_driven, _candidates()], ignore_index=True),
        lines=_lines(folder),
        series=load.join(profiles),
    )


def _node(bus: int) -> str:
    return f"bus_{bus}"


def _read_series(folder: Path, file: str) -> pd.DataFrame:
    table = pd.read_csv(folder / "timeseries_data_files" / file)
    time = pd.to_datetime(table[["Year", "Month", "Day"]]) + pd.to_timedelta(table["Period"] - 1, unit="h")
    return table.drop(columns=["Year", "Month", "Day", "Period"]).set_axis(pd.Index(time, name="time"))


def _plant(technology: str, bus: int, prefix: str = "", **columns: object) -> dict[str, object]:
    return {"name": f"{prefix}{technology}_{bus}", "node": _node(bus), "technology": technology, **columns}


def _thermal(units: pd.DataFrame) -> pd.DataFrame:
    """Units of one kind at a bus make one plant, at their mean heat rate at full load."""
    units = units[units["Fuel"].isin(["Coal", "NG", "Oil", "Nuclear"])]
    steps = np.diff(units[[f"Output_pct_{i}" for i in range(4)]].to_numpy(), prepend=0)
    mmbtu_per_mwh = (steps * units[["HR_avg_0", "HR_incr_1", "HR_incr_2", "HR_incr_3"]]).sum(axis=1) / 1000
    cost = mmbtu_per_mwh * units["Fuel Price $/MMBTU"] + units["VOM"]
    co2 = mmbtu_per_mwh * units["Emissions CO2 Lbs/MMBTU"] * _TONNES_PER_POUND
    return pd.DataFrame(
        _plant(
            kind.lower().replace(" ", "_"),
            bus,
            existing_mw=size.sum(),
            variable_cost_per_mwh=np.average(cost[size.index], weights=size),
            co2_per_mwh=np.average(co2[size.index], weights=size),
        )
        for (kind, bus), size in units.groupby(["Category", "Bus ID"])["PMax MW"]
    )


def _weather_driven(folder: Path, units: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    plants, profiles = [], {}
    for technology, file in _PROFILE_FILES.items():
        output = _read_series(folder, file)
        for bus, size in units.loc[output.columns].groupby("Bus ID")["PMax MW"]:
            profile = f"{technology}_{bus}"
            profiles[profile] = (output[size.index].sum(axis=1) / size.sum()).clip(upper=1).round(4)
            plants.append(_plant(technology, bus, existing_mw=size.sum(), profile=profile))
    return pd.DataFrame(plants), pd.DataFrame(profiles)


def _candidates() -> pd.DataFrame:
    return pd.DataFrame(
        _plant(
            technology,
            bus,
            "new_",
            max_new_mw=np.inf,
            profile=f"{technology}_{bus}" if technology in _PROFILE_FILES else "",
            **dict(zip(_COSTS, costs, strict=True)),
        )
        for technology, (costs, buses) in CANDIDATES.items()
        for bus in buses
    )


def _lines(folder: Path) -> pd.DataFrame:
    """Parallel circuits make one line."""
    ac = pd.read_csv(folder / "SourceData" / "branch.csv").rename(columns={"Cont Rating": "mw"})
    dc = pd.read_csv(folder / "SourceData" / "dc_branch.csv").rename(columns={"MW Load": "mw"})
    circuits = pd.concat([ac, dc], ignore_index=True)
    circuits[["from", "to"]] = np.sort(circuits[["From Bus", "To Bus"]], axis=1)
    lines = circuits.groupby(["from", "to"], as_index=False).agg(existing_mw=("mw", "sum"), miles=("Length", "mean"))
    lines.index = pd.Index(lines["from"].astype(str) + "-" + lines["to"].astype(str), name="name")
    miles = lines.pop("miles").fillna(0).clip(lower=LEAST_MILES)
    lines[["from", "to"]] = lines[["from", "to"]].map(_node)
    lines["loss"] = LOSS_PER_100_MILES * miles / 100
    grows = list(EXPANDABLE_LINES)
    lines["capex_per_kw"] = LINE_CAPEX_PER_KW_MILE * miles[grows]
    lines.loc[grows, ["max_new_mw", "lifetime_years"]] = np.inf, LINE_LIFETIME_YEARS
    return lines
