"""A download's values on the steps to be written, with its gaps refused or filled."""

import logging

import numpy as np
import pandas as pd

from hourlygep.case.reading.decoding import refusal
from hourlygep.case.timeline import HOUR
from hourlygep.errors import InputError, Problem
from hourlygep.importers.series.grid import FILLS, Grid, filled, means, time_text

log = logging.getLogger("hourlygep")


def fitted(values: pd.DataFrame, grid: Grid, onto: np.ndarray, fill: str | None, source: str) -> pd.DataFrame:
    """Gaps are counted in the download's own steps, and filled from all of it, before any mean is taken."""
    edges = grid.edges(int(onto[0]), int(onto[-1]))
    needed = pd.Index(edges[:-1])
    if (inside := needed.isin(values.index)).mean() < 0.5:
        own = f"{time_text(values.index[0])} to {time_text(values.index[-1] + grid.seconds)}"
        spans = f"spans {own}, but the case {time_text(onto[0])} to {time_text(onto[-1])}"
        remedy = "download the case's span, or lay another year on its dates with --redate"
        raise refusal(f"{spans}, and has {inside.sum():,} of the {len(needed):,} steps; {remedy}", source)
    if outside := len(values) - inside.sum():
        log.info("%s steps of the file lie outside the case's span, and are left out", f"{outside:,}")
    whole, problems, columns = values.reindex(values.index.union(needed)), [], {}
    for name, column in whole.items():
        gaps = needed[column[needed].isna()]
        own = (filled(column, fill) if fill and len(gaps) else column)[needed]
        if own.isna().any():
            ways = " or ".join(f"--fill {way}" for way in FILLS if way != fill)
            fault = f"lacks {_counted(needed[own.isna()], len(needed))}; fill them with {ways}"
            problems.append(Problem(f"{fault}, or leave it out with --column", source, column=str(name)))
        elif len(gaps) and fill:
            log.warning("%s: filled %s, %s", name, _counted(gaps, len(needed)), FILLS[fill])
        columns[name] = means(own.to_numpy(), edges, onto)
    if problems:
        raise InputError(problems)
    if not np.array_equal(edges, onto):
        how = "Each value holds through its step" if len(edges) < len(onto) else "The values are averaged"
        log.info("%s, from steps of %g h to steps of %g h", how, np.diff(edges)[0] / HOUR, np.diff(onto)[0] / HOUR)
    return pd.DataFrame(columns)


def _counted(gaps: pd.Index, count: int) -> str:
    last = f", last {time_text(gaps[-1])}" if len(gaps) > 1 else ""
    return f"{len(gaps):,} of {count:,} steps (first {time_text(gaps[0])}{last})"
