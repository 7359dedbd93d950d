"""Reading a case folder."""

import logging
import os
import time
import tomllib
from pathlib import Path

from hourlygep.case.case import Case
from hourlygep.case.checking import check_case
from hourlygep.case.csv_files import read_sheet, read_text
from hourlygep.case.schema import MAX_SETTINGS_BYTES, MAX_STEPS, MAX_TABLE_ROWS, TABLES
from hourlygep.case.settings import SettingsSource
from hourlygep.case.sheet import Sheet
from hourlygep.errors import InputError, Problem, nearest

log = logging.getLogger("hourlygep")
# A result that is saved beside its case writes a steps.csv of its own.
_STEPS_OF_A_RESULT = ("time", "duration_hours", "weight_hours")
_OTHER_TABLE_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".tsv")


def read_case(folder: str | Path, variant: str | None = None) -> Case:
    """Read and check a case folder. Raises InputError with every problem found."""
    folder, started = Path(folder), time.perf_counter()
    if not folder.is_dir():
        raise InputError([Problem("is not a folder; give the folder that holds case.toml", str(folder))])
    problems: list[Problem] = []
    settings = _read_settings(folder, problems)
    sheets, series = _read_tables(folder, problems), _read_series(folder / "series", problems)
    case = Case._from_checked(check_case(settings, variant, sheets, series, problems), variant)
    case._read_seconds = time.perf_counter() - started
    return case


def _read_settings(folder: Path, problems: list[Problem]) -> SettingsSource | None:
    try:
        text = read_text(folder / "case.toml", "case.toml", MAX_SETTINGS_BYTES)
        return SettingsSource("case.toml", {"name": folder.resolve().name, **tomllib.loads(text)}, text)
    except InputError as error:
        problems.extend(error.problems)
    except (ValueError, RecursionError) as error:
        problems.append(Problem(f"is not valid TOML: {error}", "case.toml"))
    return None


def _read_tables(folder: Path, problems: list[Problem]) -> dict[str, Sheet | None]:
    sheets = {
        name: read_sheet(folder / table.file, table.file, "name", MAX_TABLE_ROWS, problems)
        for name, table in TABLES.items()
        if os.path.lexists(folder / table.file)  # a broken link is a fault, not a table left out
    }
    if (steps := sheets.get("steps")) and tuple(steps.cells.columns[-3:]) == _STEPS_OF_A_RESULT:
        del sheets["steps"]
    # A misspelt file name would otherwise drop a whole table without a word.
    files = [table.file for table in TABLES.values()]
    absent = [name for name in TABLES if name not in sheets]
    for path in _visible_files(folder):
        if path.name in files or path.suffix.lower() not in (".csv", *_OTHER_TABLE_SUFFIXES):
            continue
        if near := nearest(path.stem, absent, cutoff=0.8):
            remedy = "did you mean '{}.csv'?" if path.suffix.lower() == ".csv" else "save it as CSV, '{}.csv'"
            problems.append(Problem(f"is not read; {remedy.format(near)}", path.name))
            sheets[near] = None
        else:
            log.warning("%s is not read, as it is none of %s", path.name, ", ".join(files))
    return sheets


def _read_series(folder: Path, problems: list[Problem]) -> dict[str, Sheet | None]:
    sheets: dict[str, Sheet | None] = {}
    paths = _visible_files(folder)
    any_csv = any(path.suffix.lower() == ".csv" for path in paths)
    for path in paths:
        source, name = f"series/{path.name}", path.name if path.stem in sheets else path.stem
        if path.suffix.lower() == ".csv":
            sheets[name] = read_sheet(path, source, "time", MAX_STEPS, problems)
        elif path.suffix.lower() in _OTHER_TABLE_SUFFIXES and not any_csv:
            problems.append(Problem(f"is not read; save it as CSV, '{path.stem}.csv'", source))
            sheets[name] = None
        else:
            log.warning("%s is not read, as it is not a .csv file", source)
    return sheets


def _visible_files(folder: Path) -> list[Path]:
    try:
        paths = list(folder.iterdir()) if folder.is_dir() else []
    except OSError as error:
        raise InputError([Problem(f"cannot be read: {error.strerror}", str(folder))]) from error
    return sorted(path for path in paths if not path.is_dir() and not path.name.startswith((".", "~$")))
