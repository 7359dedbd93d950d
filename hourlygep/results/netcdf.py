"""Writing a Dataset of many small variables quickly."""

from contextlib import closing
from pathlib import Path
from typing import Any

import xarray as xr


class _Postponed:
    """Takes the place of xarray's writer. HDF5 saves its metadata at every write that follows a definition."""

    def __init__(self) -> None:
        self.writes: list[tuple[Any, Any]] = []

    def add(self, source: Any, target: Any) -> None:
        if source.size:
            self.writes.append((source, target))


def write_netcdf(data: xr.Dataset, path: Path) -> None:
    """The file that `to_netcdf` writes, but sooner: all variables are defined before any is filled."""
    # netCDF needs to be told that an empty array of objects holds text.
    texts = {name: v.astype(str) for name, v in data.variables.items() if v.dtype.kind == "O" and not v.size}
    # A checksum, so that damage is found on reading. Compressing would take longer than all the rest.
    encoding = {name: {"fletcher32": True} for name, v in data.variables.items() if v.ndim >= 2 and v.size}
    postponed = _Postponed()
    with closing(xr.backends.NetCDF4DataStore.open(str(path), "w")) as store:
        data.assign(texts).dump_to_store(store, writer=postponed, encoding=encoding)
        for source, target in postponed.writes:
            target[...] = source
