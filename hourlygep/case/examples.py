"""The cases that ship with the package."""

import shutil
from pathlib import Path

from hourlygep.case.reading.listing import case_files
from hourlygep.case.writing import refuse_to_overwrite
from hourlygep.errors import InputError, suggest
from hourlygep.files import staged

EXAMPLES = ("brazil-2050", "mdi-small", "rego-2020", "song-2024", "two-towns")


def example_path(name: str) -> Path:
    if name not in EXAMPLES:
        raise InputError(f"no example '{name}'; {suggest(name, EXAMPLES)}")
    package = Path(__file__).parents[1]
    installed = package / "_inputs" / name
    return installed if installed.is_dir() else package.parent / "inputs" / name


def write_example(name: str, folder: str | Path, *, overwrite: bool = False) -> None:
    """Copy a shipped case into `folder`."""
    source, folder = example_path(name), Path(folder)
    refuse_to_overwrite(folder, overwrite)
    with staged(folder, replacing=case_files(folder)) as scratch:
        for path in source.rglob("*.*"):
            target = scratch / path.relative_to(source)
            target.parent.mkdir(exist_ok=True)
            shutil.copyfile(path, target)  # not copytree: an installed package may be read-only
