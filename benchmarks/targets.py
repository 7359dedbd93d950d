"""Measured figures, and whether they meet their targets."""

from dataclasses import dataclass

from benchmarks.measuring import TIMED_OUT
from benchmarks.runs import Run, done

MORE_THAN, LESS_THAN = "more than", "less than"


@dataclass(frozen=True)
class Figure:
    """`value` is None if nothing is known. A run that timed out gives only a bound, which `side` names."""

    value: float | None
    side: str = ""

    def __str__(self) -> str:
        return "not measured" if self.value is None else f"{self.side} {self.value:,.2f}".strip()


def ratio(top: Run, bottom: Run, key: str = "seconds") -> Figure:
    if done(top) and done(bottom):
        side = ""
    elif top["outcome"] == TIMED_OUT and done(bottom):
        side = MORE_THAN
    elif done(top) and bottom["outcome"] == TIMED_OUT:
        side = LESS_THAN
    else:
        return Figure(None)
    return Figure(top[key] / bottom[key], side)


@dataclass(frozen=True)
class Target:
    what: str
    measured: Figure
    limit: float
    at_least: bool

    @property
    def verdict(self) -> str:
        if self.measured.value is None:
            return "undecided"
        met = self.measured.value >= self.limit if self.at_least else self.measured.value <= self.limit
        conclusive_side = MORE_THAN if met == self.at_least else LESS_THAN
        if self.measured.side not in ("", conclusive_side):
            return "undecided"
        return "met" if met else "missed"

    def row(self) -> dict[str, str]:
        wanted = f"{'at least' if self.at_least else 'at most'} {self.limit:g}"
        return {
            "Target": self.what,
            "Wanted": wanted,
            "Measured": str(self.measured),
            "Verdict": self.verdict,
        }
