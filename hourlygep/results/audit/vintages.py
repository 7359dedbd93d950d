"""What is added in each period, how long it serves, and what stays retired."""

from collections.abc import Iterator

import numpy as np

from hourlygep.results.audit.source import BUILDABLE, ROUNDING, Source

# The sizes beside capacity: the end of their variables' names, their noun and their unit.
_OF_STORES = (("mwh", "energy capacity", "MWh"), ("charge_mw", "charger", "MW"))


def check(source: Source) -> Iterator[str]:
    for dim in BUILDABLE:
        for size, noun, unit in (("mw", "capacity", "MW"), *(_OF_STORES if dim == "storage" else ())):
            yield from _service(source, dim, size, noun, unit)
    yield from _hydro_projects(source)
    yield from _retirement(source)


def _service(source: Source, dim: str, size: str, noun: str, unit: str) -> Iterator[str]:
    added, may_add = source[f"{dim}_added_{size}"], source.may_add[dim]
    excesses = {f"negative added {noun}": -added, f"{noun} added too early": added * ~may_add}
    if size == "mw":
        excesses["maximum added capacity"] = added - source.by_period(f"{dim}_max_added_mw")
    if dim != "hydro":  # a project is there or not, whatever its capacity in the period
        serving = source.dates.serving(added, source[f"{dim}_lifetime_years"])
        excesses[f"{noun} in service"] = np.abs(source[f"{dim}_new_{size}"] - serving)
        if size == "mw":
            least = source.by_period(f"{dim}_min_added_mw")
            excesses["minimum added capacity"] = (least - added) * (may_add & (least > 0))
    noise = source.noise_mw + ROUNDING * np.abs(added).sum(axis=0)
    for kind, excess in excesses.items():
        yield from source.breaches(kind, dim, excess, unit, noise)


def _hydro_projects(source: Source) -> Iterator[str]:
    added, candidate = source["hydro_added"], source["hydro_status"] == "candidate"
    whole = (added > 0.5) & candidate
    serving = source.dates.serving(whole.astype(float), source["hydro_lifetime_years"])
    excesses = {
        "added or not": np.abs(added - whole),
        "project added again": (whole.cumsum(axis=0) - 1) * whole,
        "project added too early": (whole & ~source.may_add["hydro"]).astype(float),
        "project in service": np.abs(source["hydro_built"] - serving) * candidate,
    }
    if "hydro_motorised" in source:
        share = np.where(candidate, _motorised(source, whole.argmax(axis=0)) * serving, 1)
        excesses["motorisation"] = np.abs(source["hydro_motorised"] - share)
    for kind, excess in excesses.items():
        yield from source.breaches(kind, "hydro", excess, "", ROUNDING)
    mw = source.by_period("hydro_capacity_mw") * whole
    yield from source.breaches(
        "whole project added", "hydro", np.abs(source["hydro_added_mw"] - mw), "MW", ROUNDING * mw
    )


def _motorised(source: Source, added_in: np.ndarray) -> np.ndarray:
    """By period and project, the mean share of its turbines over the period's months."""
    dates, needed = source.dates, np.maximum(source["hydro_motorisation_months"], 1)

    def sum_of_shares(months: np.ndarray) -> np.ndarray:
        rising = np.minimum(months, np.floor(needed))
        return rising * (rising + 1) / (2 * needed) + months - rising

    age = np.maximum(np.round(12 * (dates.start[:, None] - dates.start[added_in])), 0)
    months = np.maximum(np.round(12 * dates.years), 1)[:, None]
    return (sum_of_shares(age + months) - sum_of_shares(age)) / months


def _retirement(source: Source) -> Iterator[str]:
    retired, existing = source["generator_retired_mw"], source.by_period("generator_existing_mw")
    closed = np.maximum(-np.diff(existing, axis=0, prepend=existing[:1]), 0)
    revived = -np.diff(retired, axis=0, prepend=retired[:1]) - closed
    noise = source.noise_mw + ROUNDING * np.abs(retired).max(axis=0)
    yield from source.breaches("retirement undone", "generator", revived, "MW", noise)
