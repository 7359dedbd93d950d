"""Solve a base case, then a variant from the base's result, then the same variant cold."""

import argparse
import json
import time
from pathlib import Path
from typing import Any

import hourlygep


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("base", type=Path)
    parser.add_argument("variant", type=Path)
    parser.add_argument("--gap", type=float, required=True)
    parser.add_argument("--out", type=Path, required=True)
    given = parser.parse_args()
    summary = {}

    def timed(name: str, folder: Path, **start: Any) -> hourlygep.Result:
        case = hourlygep.read_case(folder)
        started = time.perf_counter()
        result = hourlygep.solve(case, gap=given.gap, **start)
        summary[name] = {"solve_call_seconds": time.perf_counter() - started, **result.summary()}
        return result

    # The base pays for the imports. Cold comes last, so that any other cache works against the speed-up.
    timed("warm", given.variant, start=timed("base", given.base))
    timed("cold", given.variant)
    (given.out / "summary.json").write_text(json.dumps(summary))


if __name__ == "__main__":
    main()
