"""Read a case folder, and hand HiGHS the relaxed LP of hourlygep's own model, whole and scaled."""

import json
import sys
import time

from benchmarks.commands import highs_flags
from hourlygep import build_model, read_case
from hourlygep.solving.export import Export
from hourlygep.solving.highs import Outcome, new_highs
from hourlygep.solving.scaling import Scaling


def main() -> None:
    given = highs_flags.parse(__doc__)
    case = read_case(given.case)
    program = Export(build_model(case), case.dataset.indexes["time"]).program
    scaling = Scaling.of(program)
    p, options = scaling.apply(program), given.options
    highs = new_highs(p.cost, p.lower, p.upper, p.matrix, p.row_lower, p.row_upper, **options)
    started = time.perf_counter()
    highs.run()
    # Short of crossover and at a loose tolerance, HiGHS may call its point unknown. It is given the benefit.
    if highs.getModelStatus() not in (Outcome.kOptimal, Outcome.kUnknown):
        sys.exit(f"HiGHS ended with no plan: {highs.getModelStatus().name}")
    seconds = {"solve": time.perf_counter() - started}
    summary = {"total_cost": highs.getObjectiveValue() * scaling.cost, "options": options, "seconds": seconds}
    (given.out / "summary.json").write_text(json.dumps(summary))


if __name__ == "__main__":
    main()
