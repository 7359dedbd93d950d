"""Reading a case folder."""

import difflib
import logging
import time
import tomllib
from pathlib import Path

from hourlygep.case.case import Case
from hourlygep.case.checking import check_case
from hourlygep.case.schema import MAX_STEPS, MAX_TABLE_ROWS, TABLES
from hourlygep.case.settings import SettingsSource
from hourlygep.case.sheet import read_sheet, read_text
from hourlygep.errors import InputError, Problem

log = logging.getLogger("hourlygep")


def read_case(folder: str | Path, variant: str | None = None) -> Case:
    """Read and check a case folder. Raises InputError with every problem found."""
    folder, started = Path(folder), time.perf_counter()
    if not folder.is_dir():
        raise InputError([Problem("is not a folder; give the folder that holds case.toml", str(folder))])
    problems: list[Problem] = []
    settings = _read_settings(folder, problems)
    sheets = {
        name: read_sheet(folder / table.file, table.file, MAX_TABLE_ROWS, problems)
        for name, table in TABLES.items()
        if (folder / table.file).exists()
    }
    series = {}
    for path in _visible_files(folder / "series"):
        if path.suffix.lower() == ".csv":
            series[path.stem] = read_sheet(path, f"series/{path.name}", MAX_STEPS, problems)
        else:
            log.warning("series/%s is not read, as it is not a .csv file", path.name)
    _report_stray_tables(folder, problems)
    case = Case._from_checked(check_case(settings, variant, sheets, series, problems), variant)
    case._read_seconds = time.perf_counter() - started
    return case


def _read_settings(folder: Path, problems: list[Problem]) -> SettingsSource | None:
    if (text := read_text(folder / "case.toml", "case.toml", problems)) is None:
        return None
    try:
        return SettingsSource("case.toml", {"name": folder.resolve().name, **tomllib.loads(text)}, text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        problems.append(Problem(f"is not valid TOML: {error}", "case.toml"))
        return None


def _visible_files(folder: Path) -> list[Path]:
    files = folder.iterdir() if folder.is_dir() else ()
    return sorted(path for path in files if path.is_file() and not path.name.startswith((".", "~$")))


def _report_stray_tables(folder: Path, problems: list[Problem]) -> None:
    """A misspelt file name would otherwise drop a whole table without a word."""
    files = [table.file for table in TABLES.values()]
    absent = [name for name, table in TABLES.items() if not (folder / table.file).exists()]
    for path in _visible_files(folder):
        if path.name in files or path.suffix.lower() not in (".csv", ".xlsx", ".xls", ".tsv"):
            continue
        if near := difflib.get_close_matches(path.stem.lower(), absent, n=1, cutoff=0.8):
            problems.append(Problem(f"is not read; did you mean '{near[0]}.csv'?", path.name))
        else:
            log.warning("%s is not read, as it is none of %s", path.name, ", ".join(files))
