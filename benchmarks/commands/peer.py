"""Read a case folder and solve its relaxed LP in PyPSA."""

import json
import math
import sys

from benchmarks import pypsa_peer
from benchmarks.commands import highs_flags
from hourlygep import read_case


def main() -> None:
    given = highs_flags.parse(__doc__)
    options = given.options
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
