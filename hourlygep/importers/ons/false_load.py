"""Hours whose recorded load is not the demand: metering spikes, lost telemetry and blackouts."""

import logging

import numpy as np
import pandas as pd

from hourlygep.errors import InputError, Problem
from hourlygep.importers.ons.steps import describe

log = logging.getLogger("hourlygep")

SPIKE = 1.15  # times the higher of the two neighbouring hours
COLLAPSE = 0.65  # times the usual load of that hour on the week's quietest day, which spares holidays
WEEK = 168


def repair_false_load(
    load: pd.DataFrame, wind: pd.DataFrame, solar: pd.DataFrame, file: str
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Load, wind and solar without those hours.

    A subsystem's load is its generation less its exports, so a false load comes with false generation.
    """
    load, wind, solar = load.copy(), wind.copy(), solar.copy()
    for subsystem in load:
        collapsed = _collapses(load[subsystem])
        for name, table in (("load", load), ("wind", wind), ("solar", solar)):
            if subsystem in table and collapsed.any():
                table[subsystem] = table[subsystem].mask(collapsed, _usual(table[subsystem].mask(collapsed)))
                log.warning(
                    "%s: the load of %s collapses at %s, a blackout or lost telemetry; "
                    "its %s there is the median of the same hour in the weeks around",
                    *(file, subsystem, describe(load.index[collapsed]), name),
                )
        if (lost := load[subsystem].isna()).any():
            message = f"{subsystem} has no load at {describe(load.index[lost])}; download the file again"
            raise InputError([Problem(message, file=file, column="val_carga")])

        false_hours = _spikes(load[subsystem])
        for name, table in (("load", load), ("wind", wind)):
            if subsystem in table and (spikes := false_hours & _spikes(table[subsystem])).any():
                table[subsystem] = table[subsystem].mask(spikes).interpolate()
                log.warning(
                    "%s: the %s of %s is over %.0f%% above both neighbouring hours at %s; interpolated",
                    *(file, name, subsystem, 100 * (SPIKE - 1), describe(load.index[spikes])),
                )
    return load, wind, solar


def _usual(values: pd.Series) -> pd.Series:
    """The median of the same hour of the week, over two weeks either side."""
    return pd.concat([values.shift(weeks * WEEK) for weeks in (-2, -1, 1, 2)], axis=1).median(axis=1)


def _collapses(load: pd.Series) -> pd.Series:
    usual = _usual(load)
    # Six days either way, so that the first and last days of the year have a Sunday in reach too.
    quietest = pd.concat([usual.shift(24 * days) for days in range(-6, 7)], axis=1).min(axis=1)
    return (load < COLLAPSE * quietest) | (load == 0)


def _spikes(values: pd.Series) -> pd.Series:
    return values > SPIKE * np.maximum(values.shift(1), values.shift(-1))
