"""Writing files safely: all or nothing, and with users' text kept as text."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from hourlygep.errors import InputError, Problem

# A spreadsheet runs a cell that starts like this. A leading apostrophe makes it text.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guard_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unguard_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a table, its index first, so that no text in it opens as a formula."""
    frame = frame.reset_index(allow_duplicates=True)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            frame.isetitem(position, frame.iloc[:, position].map(guard_text))
    frame.rename(columns=guard_text).to_csv(path, index=False, lineterminator="\n")


def require_folder(folder: Path) -> None:
    """Refuse a folder that could not be written to, without making it."""
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError([Problem(f"{nearest} is a file; choose another folder", file=str(folder))])
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError([Problem("no permission to write here; choose another folder", file=str(folder))])


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder whose entries move into `folder` only once all of them are written."""
    require_folder(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as scratch:
        new, old = Path(scratch, "new"), Path(scratch, "old")
        new.mkdir()
        old.mkdir()
        yield new
        for entry in sorted(new.iterdir()):
            target = folder / entry.name
            if entry.is_dir() and target.exists():
                shutil.move(target, old)
            entry.replace(target)
