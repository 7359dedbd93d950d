"""Writing a Dataset of many small variables quickly, and reading one without trusting its sizes."""

import math
from contextlib import closing
from pathlib import Path
from typing import Any

import xarray as xr

from hourlygep.errors import InputError, Problem
from hourlygep.model.room import OVERRIDING, gib, rooms

# More than zlib can pack into a byte, should someone have compressed the file.
_MOST_PACKED = 1100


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


def read_netcdf(path: Path) -> xr.Dataset:
    """A small file can declare vast variables and leave them unwritten, so sizes are checked before any is read."""
    with closing(xr.backends.NetCDF4DataStore.open(str(path))) as store:
        arrays = [(v.shape, getattr(v.dtype, "itemsize", 8)) for v in store.ds.variables.values()]
        size = sum(math.prod(shape) * width for shape, width in arrays)
        longest = max((length for shape, _ in arrays for length in shape), default=0)
        if max(size, longest) > _MOST_PACKED * path.stat().st_size:
            raise ValueError(f"it declares {gib(max(size, longest))} of values, far more than it holds")
        for room in rooms():
            if size > room.utmost:
                remedy = "open parts of it with xarray.open_dataset, or use more memory"
                raise InputError([Problem(f"holds {gib(size)}, but {room}; {remedy}. {OVERRIDING}", str(path))])
        return xr.load_dataset(store, engine="store")
