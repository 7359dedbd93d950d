"""An evaluation's folder: evaluation.csv, and each case's result under dispatch/."""

import logging
import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from hourlygep.errors import InputError, Problem
from hourlygep.files import require_folder, staged, write_csv
from hourlygep.results.saving import require_result_folder

log = logging.getLogger("hourlygep")
_TABLE, _HEADER = "evaluation.csv", b"case,status,total_cost,"
_LONGEST_NAME = 60


def numbered(names: Iterable[str]) -> list[str]:
    """The names with -2, -3 after those that repeat, whatever their case, as some file systems ignore it."""
    taken: dict[str, str] = {}
    for name in names:
        unique, number = name, 1
        while unique.casefold() in taken:
            unique = f"{name}-{(number := number + 1)}"
        taken[unique.casefold()] = unique
    return list(taken.values())


def result_folders(out: Path, labels: list[str]) -> dict[str, str]:
    """Each case's folder within `out`. Whatever would keep the results from being saved is refused now."""
    require_folder(out)
    if (table := out / _TABLE).exists() and not _is_evaluation(table):
        raise InputError([Problem("is not an evaluation's table; move it, or choose another folder", str(table))])
    names = numbered(re.sub(r"[^\w-]+", "_", label)[:_LONGEST_NAME].strip("_") or "case" for label in labels)
    folders = {label: f"dispatch/{name}" for label, name in zip(labels, names, strict=True)}
    for folder in folders.values():
        require_result_folder(out / folder)
    return folders


def save_table(out: Path, table: pd.DataFrame) -> None:
    if (out / _TABLE).exists():
        log.warning("replacing the earlier table in %s; the folders of its other cases are kept", out)
    with staged(out) as scratch:
        write_csv(table, scratch / _TABLE)


def _is_evaluation(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_HEADER)) == _HEADER
