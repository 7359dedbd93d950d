"""Wind and solar profiles: hourly output over the capacity then in commercial operation."""

import logging

import numpy as np
import pandas as pd

from hourlygep.errors import InputError, Problem
from hourlygep.importers.ons.downloads import SUBSYSTEM, Download
from hourlygep.importers.ons.steps import describe

log = logging.getLogger("hourlygep")

PLANT_TYPES = {"wind": "EOLIELÉTRICA", "solar": "FOTOVOLTAICA"}
SMALLEST_FLEET_MW = 100  # less is a plant or two, which say little about a region
MOST_HOURS_ABOVE_CAPACITY = 0.05  # share of the year; it is at most 1.3% in 2018-2022


def wind_profiles(output: pd.DataFrame, units: Download, file: str) -> pd.DataFrame:
    log.info("Wind is the output of S and NE over their capacity in commercial operation at each hour")
    profiles = _profiles("wind", output, units)
    _check_known("wind", profiles, file, units.file)
    return profiles


def solar_profiles(output: pd.DataFrame, units: Download, file: str) -> pd.DataFrame:
    log.info("Solar is the output of SE and NE over their capacity; S uses that of SE, and N that of NE")
    own = _profiles("solar", output, units)
    profiles = own.copy()
    for subsystem, other in (("SE", "NE"), ("NE", "SE")):
        borrowed = own[subsystem].isna() & own[other].notna()
        if borrowed.any():
            profiles[subsystem] = own[subsystem].fillna(own[other])
            log.warning(
                "solar_%s: no output for a whole day, no figures or under %d MW of capacity at %s; taken from solar_%s",
                *(subsystem, SMALLEST_FLEET_MW, describe(own.index[borrowed]), other),
            )
    _check_known("solar", profiles, file, units.file)
    return profiles


def _profiles(kind: str, output: pd.DataFrame, units: Download) -> pd.DataFrame:
    """NaN where the figures cannot stand for the region."""
    profiles = {}
    for subsystem, megawatts in output.items():
        capacity = _capacity(units, kind, subsystem, output.index)
        silent = megawatts.groupby(output.index.normalize()).transform("max") == 0
        megawatts = megawatts.mask(silent | (capacity < SMALLEST_FLEET_MW))
        profiles[subsystem] = _share_of_capacity(megawatts, capacity, f"{kind}_{subsystem}")
    return pd.DataFrame(profiles)


def _share_of_capacity(output: pd.Series, capacity: pd.Series, name: str) -> pd.Series:
    share = output / capacity
    above = output.index[share > 1]
    if len(above) > MOST_HOURS_ABOVE_CAPACITY * len(output):
        # From 2023 ONS's solar output is a multiple of its listed units; clipping would flatten every day.
        log.warning(
            "%s: output is up to %.1f times the listed capacity, at %s, so it includes unlisted plants "
            "such as rooftop PV; the highest output so far stands in for the capacity where it is greater",
            *(name, share.max(), describe(above)),
        )
        daily_peak = output.groupby(output.index.normalize()).transform("max")
        return output / np.maximum(capacity, daily_peak.cummax())
    if len(above):
        message = "%s: output exceeds the capacity by up to %.0f%% at %s; set to 1"
        log.warning(message, name, 100 * (share.max() - 1), describe(above))
    return share.clip(upper=1)


def _capacity(units: Download, kind: str, subsystem: str, hours: pd.DatetimeIndex) -> pd.Series:
    rows = units.rows
    rows = rows[(rows["nom_tipousina"].str.upper() == PLANT_TYPES[kind]) & (rows[SUBSYSTEM] == subsystem)]
    known = rows["dat_entradaoperacao"].notna() & (rows["val_potenciaefetiva"] >= 0)
    if not known.all():
        log.warning(
            "%s: %d %s unit(s) of %s left out for want of a start date or a capacity (first in row %d)",
            *(units.file, (~known).sum(), kind, subsystem, rows.index[~known][0]),
        )
    capacity = np.zeros(len(hours))
    spans = rows.loc[known, ["dat_entradaoperacao", "dat_desativacao", "val_potenciaefetiva"]]
    for start, end, megawatts in spans.itertuples(index=False):
        stop = None if pd.isna(end) else hours.searchsorted(end)
        capacity[hours.searchsorted(start) : stop] += megawatts
    return pd.Series(capacity, hours)


def _check_known(kind: str, profiles: pd.DataFrame, file: str, capacity_file: str) -> None:
    problems = [
        Problem(
            f"no {kind} profile for {subsystem} at {describe(profiles.index[unknown])}: there is no output "
            f"for whole days, or {capacity_file} lists under {SMALLEST_FLEET_MW} MW of {PLANT_TYPES[kind]} "
            "units; check both files or choose a later year",
            file=file,
        )
        for subsystem, unknown in profiles.isna().items()
        if unknown.any()
    ]
    if problems:
        raise InputError(problems)
