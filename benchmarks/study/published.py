"""What the study prints, under the names and in the units of `figures.py`. What it only draws is left out."""

FIGURES: dict[str, dict[str, float | str]] = {
    "Base": {
        "cost": 28_790e6,
        "wind_and_sugarcane_mw": 139_929,
        "pv_mw": 2_000,
        "other_bio_mw": 0,
        "small_hydro_mw": 0,
        "reservoir_mw": 689,
        "run_of_river_mw": 1_190,
        "non_renewable_mw": 27_119,
        "NE-SE_mw": 20_000,
        "N-SE_mw": 8_800,
        "SE-S_mw": 4_400,
        "deficit_mwh": 374e3,
        "peak_deficit_mw": 23_200,
        "variable_share": 0.43,
        "curtailed_share": 0.045,
        "peak_curtailment_mw": 90_200,
    },
    "GHG": {
        "cost": 29_449e6,
        "pollution_cost": 609e6,
        "coal_mw": 0,
        "deficit_mwh": 409e3,
        "variable_share": 0.44,
        "curtailed_share": 0.061,
    },
    "ZDeficit": {
        "cost": 31_184e6,
        "coal_mw": 8_200,
        "deficit_mwh": 0,
        "peak_deficit_mw": 0,
        "curtailed_share": 0.055,
        "storage_swing": 0.13,
        "lowest_month": "Mar",
        "highest_month": "Sep",
        # Table 8
        "hydro_share": 0.336,
        "wind_share": 0.130,
        "pv_and_distributed_share": 0.182,
        "bio_share": 0.328,
        "coal_share": 0.012,
        "gas_share": 0.007,
    },
}

# GHG against Base, and ZDeficit against GHG.
CHANGES = {
    ("GHG", "cost"): 0.023,
    ("GHG", "non_renewable_mwh"): -0.254,
    ("GHG", "curtailed_share"): 0.33,
    ("GHG", "deficit_mwh"): 0.095,
    ("ZDeficit", "cost"): 0.059,
    ("ZDeficit", "deficit_mwh"): -1.0,
    ("ZDeficit", "non_renewable_mw"): 0.45,
    ("ZDeficit", "non_renewable_mwh"): -0.087,
    ("ZDeficit", "pollution_cost"): 0.134,
}
