"""Every variable that a result adds to its case's Dataset: its dimensions, unit and meaning."""

FORMAT_VERSION = 1

VARIABLES: dict[str, tuple[tuple[str, ...], str, str]] = {
    "total_cost": ((), "currency/year", "Cost of the plan"),
    "lower_bound": ((), "currency/year", "No plan costs less than this"),
    "cost": (("term",), "currency/year", "Cost by term"),
    "impact_total": (("impact",), "impact unit/year", "Impact of the plan"),
    "impact_shadow_price": (("impact",), "currency/impact unit", "Saving from a looser cap; 0 without a cap"),
    "generator_new_mw": (("generator",), "MW", "New capacity"),
    "generator_output_mw": (("generator", "time"), "MW", "Output, net of what is curtailed"),
    "hydro_new_mw": (("hydro",), "MW", "The capacity of a project that is built, else 0"),
    "hydro_output_mw": (("hydro", "time"), "MW", "Output"),
    "hydro_spill_mw": (("hydro", "time"), "MW", "Spill; for run-of-river, the mean over the window"),
    "hydro_level_mwh": (
        ("hydro", "time"),
        "MWh",
        "Reservoir level at the end of the step; NaN for run-of-river",
    ),
    "hydro_water_value": (("hydro", "time"), "currency/MWh", "Saving from more inflow; NaN if not built"),
    "storage_new_mw": (("storage",), "MW", "New capacity"),
    "storage_charge_mw": (("storage", "time"), "MW", "Taken from the node"),
    "storage_discharge_mw": (("storage", "time"), "MW", "Given to the node"),
    "storage_level_mwh": (("storage", "time"), "MWh", "Level at the end of the step"),
    "line_new_mw": (("line",), "MW", "New capacity"),
    "line_forward_mw": (("line", "time"), "MW", "Sent from `from` to `to`, before losses"),
    "line_backward_mw": (("line", "time"), "MW", "Sent from `to` to `from`, before losses"),
    "demand_mw": (("node", "time"), "MW", "Demand, scaled"),
    "lost_load_mw": (("node", "time"), "MW", "Demand not served"),
    "surplus_mw": (("node", "time"), "MW", "Output that is thrown away"),
    "curtailment_mw": (("node", "time"), "MW", "Surplus plus the unused output of generators with a profile"),
    "peak_shortfall_mw": (("node",), "MW", "Largest lost load"),
    "price": (("node", "time"), "currency/MWh", "Cost of more demand, with the integers fixed"),
    "curtailment_shadow_price": (("node", "time"), "currency/MWh", "Saving from a looser `max_curtailment_mw`"),
}
# The variables that come from duals, which a stopped solve does not have.
PRICES = ("price", "hydro_water_value", "impact_shadow_price", "curtailment_shadow_price")

HISTORY: dict[str, tuple[tuple[str, ...], str, str]] = {
    "progress_round": (("report",), "rounds", "Rounds played; 0 for the method `whole`"),
    "progress_seconds": (("report",), "seconds", "Time since the solve began"),
    "progress_cost": (("report",), "currency/year", "Cost of the best plan; NaN until there is one"),
    "progress_estimate": (("report",), "currency/year", "Cost of the best point, which may not yet be a plan"),
    "progress_bound": (("report",), "currency/year", "Lower bound; NaN until there is one"),
}

COST_TERMS = (
    "generator_investment",
    "hydro_investment",
    "storage_investment",
    "line_investment",
    "fixed_om",
    "variable",
    "impacts",
    "lost_load",
    "peak_shortfall",
    "curtailment",
)
# Present only where the user changed the objective: what that added.
CUSTOM_TERM = "custom"
