"""Read a case folder and solve its relaxed LP in PyPSA."""

import argparse
import json
import math
import sys
from pathlib import Path

from benchmarks import machine, pypsa_peer
from hourlygep import read_case


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    parser.add_argument("options", type=json.loads, help="for HiGHS, as JSON")
    parser.add_argument("--out", type=Path, required=True)
    given = parser.parse_args()
    options = {"run_crossover": "off", "threads": machine.cores(), **given.options}
    found = pypsa_peer.solve(read_case(given.case), options, relax=True)
    if math.isnan(found.cost):
        sys.exit(f"HiGHS ended with no plan: {found.condition}")
    summary = {
        "total_cost": found.cost,
        "condition": found.condition,
        "options": options,
        "model": {"variables": int(found.network.model.nvars), "constraints": int(found.network.model.ncons)},
        "seconds": {"build": found.build_seconds, "solve": found.solve_seconds},
    }
    (given.out / "summary.json").write_text(json.dumps(summary))


if __name__ == "__main__":
    main()
