"""The study's runs, as sweeps, so that a second call solves only what is missing."""

import argparse
from pathlib import Path
from typing import Any

import hourlygep
from hourlygep import Case, HourlyGepError, Result

_VARIANTS = {"GHG": "ghg", "ZDeficit": "zdeficit"}


class UnsolvedError(HourlyGepError):
    """A run ended without a proven plan, so the tables would have a hole."""


def scenarios(case: Case, out: Path, given: argparse.Namespace) -> dict[str, Result]:
    results = _sweep(case, out, given, variants=list(_VARIANTS.values()))
    return dict(zip(("Base", *_VARIANTS), results, strict=True))


def peak_penalties(case: Case, values: list[float], out: Path, given: argparse.Namespace) -> dict[float, Result]:
    if not values:
        return {}
    return dict(zip(values, _sweep(case, out, given, grid={"penalties.peak_shortfall": values}), strict=True))


def with_peak_penalty(case: Case, penalty: float) -> Case:
    """The three scenarios at another peak penalty. ZDeficit triples it, as it does the printed one."""
    return case.replace(
        penalties={"peak_shortfall": penalty}, variants={"zdeficit": {"penalties": {"peak_shortfall": 3 * penalty}}}
    )


def _sweep(case: Case, out: Path, given: argparse.Namespace, **design: Any) -> list[Result]:
    runs = hourlygep.sweep(case, out, gap=given.gap, workers=given.workers, progress=not given.quiet, **design)
    for status, error in zip(runs.status.values, runs.error.values, strict=True):
        if status != "optimal":
            raise UnsolvedError(f"a run in {out} is {status}: {error or 'the same command goes on from it'}")
    return [hourlygep.read_result(out / folder) for folder in runs.folder.values]
