"""The arguments of a command that hands one case to HiGHS."""

import argparse
import json
from pathlib import Path

from benchmarks import machine


def parse(purpose: str | None) -> argparse.Namespace:
    """Unless `options` say otherwise, HiGHS gets every core and skips crossover."""
    parser = argparse.ArgumentParser(description=purpose)
    parser.add_argument("case", type=Path)
    parser.add_argument("options", type=json.loads, help="for HiGHS, as JSON")
    parser.add_argument("--out", type=Path, required=True)
    given = parser.parse_args()
    given.options = {"run_crossover": "off", "threads": machine.cores(), **given.options}
    return given
