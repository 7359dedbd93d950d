"""What `check` says of a valid case."""

import xarray as xr

from hourlygep.case.display import listed


def extent(data: xr.Dataset) -> str:
    hours = data.duration.sum("time")  # by period, where named steps are
    span = " to ".join(dict.fromkeys(f"{float(end):,g}" for end in (hours.min(), hours.max())))
    counts = ", ".join(f"{dim} {data.sizes[dim]:,}" for dim in ("node", "generator", "hydro", "storage", "line"))
    lines = [f"{data.sizes['time']:,} step{'s' if data.sizes['time'] > 1 else ''} over {span} hours; {counts}"]
    for dim, labels in (("period", "period"), ("scenario", "scenario"), ("step", "time")):
        if count := data.sizes[dim]:
            names = [str(name) for name in data.indexes[labels]]
            shown = f"{names[0]} to {names[-1]}" if dim == "period" and count > 8 else listed(names, 8)
            lines.append(f"{count:,} {dim}{'s' if count > 1 else ''}: {shown}")
    return "\n".join(lines)
