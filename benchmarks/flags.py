"""The flags that the benchmarks share, and the case that they select."""

import argparse
import sys
from pathlib import Path

from benchmarks import cases, machine
from hourlygep import Case, InputError


def parser(name: str, purpose: str | None) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        prog=f"python -m benchmarks.{name}",
        description=purpose,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
        allow_abbrev=False,
    )
    add = made.add_argument
    add("--out", type=Path, default=Path(__file__).parent / "output", help="folder for the results")
    add("--gap", type=float, default=1e-4, help="relative gap for hourlygep to prove")
    add("--solve-timeout", type=float, default=3600, metavar="SECONDS", help="for each run of hourlygep")
    add("--memory-gib", type=float, default=round(0.8 * machine.memory_gib(), 1), help="cap on each run")
    return made


def add_case_source(made: argparse.ArgumentParser) -> None:
    made.add_argument("--shared", type=Path, default=cases.SHARED, help="folder of other people's data")
    made.add_argument("--hours", type=int, help="keep the first hours of each case")


def load_case(name: str, given: argparse.Namespace) -> Case | None:
    """None, with a word on why, if the case cannot be made as asked."""
    try:
        case = cases.case(name, given.shared)
        return case if given.hours is None else case.first_hours(given.hours)
    except (cases.MissingDataError, InputError) as error:
        print(f"skipped {name}: {error}", file=sys.stderr)
        return None
