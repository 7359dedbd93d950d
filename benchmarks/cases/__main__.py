"""Write a benchmark case as a folder, for `hourlygep solve`."""

import argparse
from pathlib import Path

from benchmarks import cases
from hourlygep import InputError


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.cases", description=__doc__)
    parser.add_argument("name", choices=[*cases.NAMES, "scaled"])
    parser.add_argument("folder", type=Path, help="a case that is there already is replaced")
    parser.add_argument("--shared", type=Path, default=cases.SHARED, help="default: ../shared")
    parser.add_argument("--hours", type=int, default=8760, help="of `scaled` (default: 8760)")
    parser.add_argument("--nodes", type=int, default=4, help="of `scaled` (default: 4)")
    given = parser.parse_args()
    try:
        is_scaled = given.name == "scaled"
        case = cases.scaled(given.hours, given.nodes) if is_scaled else cases.case(given.name, given.shared)
        case.save(given.folder, overwrite=True)
    except (cases.MissingDataError, InputError, ValueError) as error:
        parser.error(str(error))
    print(case)


if __name__ == "__main__":
    main()
