"""Results on disk."""

import json
import logging
from contextlib import suppress
from numbers import Integral
from pathlib import Path
from typing import Any

import xarray as xr

from hourlygep.case.dataset import variable_names
from hourlygep.errors import InputError, Problem
from hourlygep.files import recover, require_folder, staged, write_csv
from hourlygep.results.migration import migrated
from hourlygep.results.netcdf import read_netcdf, write_netcdf
from hourlygep.results.tables import TABLE_NAMES, all_tables
from hourlygep.results.variables import FORMAT_VERSION, HISTORY, described

log = logging.getLogger("hourlygep")
_DATASET = "results.nc"
_FILES = (_DATASET, "summary.json", *(f"{name}.csv" for name in TABLE_NAMES))
_ATTRIBUTES = ("name", "currency", "variant", "status", "run")


def require_result_folder(folder: Path) -> None:
    """An earlier result may be replaced. Files of the same names that are no part of one may not."""
    require_folder(folder)
    recover(folder)
    taken = [name for name in _files_in(folder) if (folder / name).exists()]
    if taken and not (folder / _DATASET).is_file():
        message = f"holds {', '.join(taken)}, which a result would overwrite; choose another folder"
        raise InputError([Problem(message, str(folder))])


def write_result(data: xr.Dataset, summary: dict[str, Any], folder: Path) -> None:
    require_result_folder(folder)
    if (folder / _DATASET).exists():
        log.warning("replacing the earlier result in %s", folder)
    files = _files_in(folder)
    with staged(folder, replacing=[folder / name for name in files]) as scratch:
        write_netcdf(data, scratch / _DATASET)
        text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
        (scratch / "summary.json").write_text(text + "\n", encoding="utf-8")
        for name, frame in all_tables(data).items():
            write_csv(frame, scratch / (f"{name}.csv" if f"{name}.csv" in files else "step_hours.csv"))


def _files_in(folder: Path) -> list[str]:
    """The names that a result may take. A case's own steps.csv is not among them."""
    steps, of_case = folder / "steps.csv", False
    if (folder / "case.toml").is_file() and steps.is_file():
        with steps.open("rb") as stream:
            of_case = not stream.readline(1000).rstrip().endswith(b"time,duration_hours,weight_hours")
    return [name for name in _FILES if not (of_case and name == steps.name)]


def read_dataset(folder: Path) -> xr.Dataset:
    recover(folder.parent if folder.name == _DATASET else folder)
    path = folder if folder.is_file() else folder / _DATASET

    def refuse(message: str) -> InputError:
        return InputError([Problem(message, str(path))])

    if not path.is_file():
        raise refuse("is missing; give a folder that a result was saved to")
    try:
        data = read_netcdf(path)
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in whichever library meets the damage first
        raise refuse(f"is damaged or is not netCDF ({error}); restore it or solve again") from error
    if not isinstance(data.attrs.get("format_version"), Integral):
        raise refuse("is not a result of hourlygep; give a folder that a result was saved to")
    if data.attrs["format_version"] > FORMAT_VERSION:
        raise refuse("was saved by a newer release; upgrade hourlygep")
    texts = {name: v.astype(object) for name, v in data.variables.items() if v.dtype.kind in "UT"}
    data = data.assign(texts).drop_encoding()
    with suppress(KeyError, AttributeError):  # what it lacks is named below
        data = migrated(data)
    axes = tuple(axis for axis in ("period", "scenario") if data.sizes.get(axis))
    missing = [name for name in (*variable_names(), *described(axes), *HISTORY) if name not in data]
    if missing := missing + [name for name in _ATTRIBUTES if name not in data.attrs]:
        raise refuse(f"is not a whole result, as it lacks {', '.join(missing[:5])}; restore it or solve again")
    return data
