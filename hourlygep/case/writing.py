"""A checked case written as a case folder."""

import re
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from hourlygep.case.checking import Checked
from hourlygep.case.fields import Field, Table
from hourlygep.case.reading.listing import case_files, table_files
from hourlygep.case.schema import FORMAT_VERSION, TABLES
from hourlygep.case.series import SeriesSet
from hourlygep.errors import InputError, Problem
from hourlygep.files import recover, staged, write_csv


def write_case(case: Checked, folder: Path, overwrite: bool) -> None:
    refuse_to_overwrite(folder, overwrite)
    _refuse_unwritable_series(case.series)
    # Left from a case that is replaced, its tables and series would join the new one.
    with staged(folder, replacing=case_files(folder)) as scratch:
        settings = {"format_version": FORMAT_VERSION, **stated_settings(case.settings)}
        (scratch / "case.toml").write_text(tomli_w.dumps(settings), encoding="utf-8")
        for name, table in TABLES.items():
            if len(frame := case.tables[name]):
                write_csv(stated_columns(frame, table, case.settings), scratch / table.file)
        (scratch / "series").mkdir()
        for name, frame in case.series.files.items():
            inner_keys = frame.index.names[1:]
            write_csv(frame.copy().reset_index(inner_keys) if inner_keys else frame, scratch / "series" / f"{name}.csv")


def refuse_to_overwrite(folder: Path, overwrite: bool) -> None:
    recover(folder)
    names = ["case.toml", "series", *(path.name for paths in table_files(folder).values() for path in paths)]
    if not overwrite and (found := [name for name in names if (folder / name).exists()]):
        remedy = "choose another folder, or replace them with --force (in Python, overwrite=True)"
        raise InputError([Problem(f"already holds {', '.join(found)}; {remedy}", str(folder))])


def _refuse_unwritable_series(series: SeriesSet) -> None:
    if series.duration.size == 1 and series.time.dtype != object and series.duration.item() != 1:
        raise InputError("a lone step would be read back as one hour long; keep two steps or more to save")
    for name in series.files:
        if not name or re.search(r"^\.|^~\$|[/\\\x00]", name):
            message = "cannot name a file; use a name with no folder and no leading dot"
            raise InputError([Problem(message, f"series {name}")])


def stated_settings(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings without their empty sections. An empty variant stays, as it is still a name."""
    stated = {key: value for key, value in settings.items() if value != {}}
    if "variants" in stated:
        stated["variants"] = {name: stated_settings(change) for name, change in stated["variants"].items()}
    return stated


def stated_columns(frame: pd.DataFrame, table: Table, settings: dict[str, Any]) -> pd.DataFrame:
    """The table without the columns that hold only their default."""
    fields = table.fields(settings["impacts"])[1:]
    return frame[[field.name for field in fields if _says_something(frame[field.name], field)]]


def _says_something(column: pd.Series, field: Field) -> bool:
    is_default = column.isna() | (column == ("" if field.default is None else field.default))
    return field.required or not is_default.all()
