"""One solve on the way to a front: the case with budgets, and perhaps another objective."""

import hashlib
import json
import math
from dataclasses import asdict, dataclass, field
from functools import cached_property

from hourlygep.case.case import Case
from hourlygep.studies.fingerprint import fingerprint, run_folder
from hourlygep.studies.pareto.request import Request


@dataclass(frozen=True)
class Objective:
    """cost × the case's cost + Σ terms[name] × that cost term + Σ prices[name] × that impact

    The impacts are the expected totals over the horizon, or else `discounted` as costs are.
    """

    cost: float = 1.0
    prices: dict[str, float] = field(default_factory=dict)
    terms: dict[str, float] = field(default_factory=dict)
    discounted: bool = False


COST = Objective()
Ceiling = tuple[Objective, float]


@dataclass(frozen=True, eq=False)
class Task:
    """Minimise `objective` within `budgets`, and with another objective at most its value in `ceiling`."""

    request: Request
    title: str
    budgets: dict[str, float] = field(default_factory=dict)
    objective: Objective = COST
    ceiling: Ceiling | None = None

    def case(self) -> Case:
        """A budget of the case's own stays, if it is the tighter."""
        case = self.request.case
        own = case.dataset.impact_budget.to_series().fillna(math.inf)
        tighter = {name: budget for name, budget in self.budgets.items() if budget < own[name]}
        return case.replace(budgets=tighter) if tighter else case

    @cached_property
    def fingerprint(self) -> str:
        ceiling = self.ceiling and (asdict(self.ceiling[0]), self.ceiling[1])
        facts = [fingerprint(self.request.case, self.request.options), self.budgets, asdict(self.objective), ceiling]
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()

    @property
    def folder(self) -> str:
        return run_folder([self.title.replace(",", "")], self.fingerprint)
