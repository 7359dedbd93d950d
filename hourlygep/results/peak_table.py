"""How each node stands to the peak constraint."""

import numpy as np
import pandas as pd
import xarray as xr

from hourlygep.case.views import axes_of
from hourlygep.measures.lines import efficiencies
from hourlygep.measures.years import index_of, values_of

_COLUMNS = ("demand_mw", "required_mw", "net_imports_mw", "deficit_mw", "price")


def peak_steps(data: xr.Dataset) -> pd.DataFrame:
    """A row for each peak step and node. The imports are of firm power, after losses."""
    index = index_of(data, data.indexes["time"], data.indexes["node"])
    if np.isnan(data.peak_margin):
        return pd.DataFrame(index=index[:0], columns=_COLUMNS, dtype=float)
    from hourlygep.model import peak  # loads linopy, which reading a result otherwise does without

    at_peak = peak.peak_steps(data, data.demand_mw.transpose("node", *axes_of(data), "time")).values
    demand, forward, backward, deficit, price = (
        values_of(data, name)[:, at_peak]
        for name in ("demand_mw", "peak_forward_mw", "peak_backward_mw", "peak_deficit_mw", "peak_price")
    )
    starts, ends = (data.node.values[:, None] == data[end].values for end in ("line_from", "line_to"))
    kept = efficiencies(data)
    imports = (ends * kept - starts) @ forward + (starts * kept - ends) @ backward
    figures = (demand, (1 + data.peak_margin.item()) * demand, imports, deficit, price)
    columns = {name: values.T.ravel() for name, values in zip(_COLUMNS, figures, strict=True)}
    return pd.DataFrame(columns, index[at_peak.ravel().repeat(data.sizes["node"])])
