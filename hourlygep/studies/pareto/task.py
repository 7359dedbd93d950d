"""One solve on the way to a front: the case with budgets, and perhaps another objective."""

import hashlib
import json
import math
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import cached_property, partial

import linopy
from linopy import LinearExpression

from hourlygep.case.case import Case
from hourlygep.model.build import build_model
from hourlygep.model.builder import Builder
from hourlygep.model.impacts import _yearly_impact, total_impact
from hourlygep.model.planning import PlanningModel
from hourlygep.model.strictness import strict
from hourlygep.studies.fingerprint import fingerprint
from hourlygep.studies.pareto.request import Request


@dataclass(frozen=True)
class Objective:
    """cost × the case's cost + Σ terms[name] × that cost term + Σ prices[name] × that impact"""

    cost: float = 1.0
    prices: dict[str, float] = field(default_factory=dict)
    terms: dict[str, float] = field(default_factory=dict)
    discounted: bool = False

    def of(self, model: PlanningModel) -> LinearExpression:
        """For a model whose objective is still the case's cost."""
        parts = [self.cost * model.objective.expression] if self.cost else []
        parts += [factor * part for term, factor in self.terms.items() for part in model._cost_terms.get(term, [])]
        parts += [price * _impact(model, name, self.discounted) for name, price in self.prices.items()]
        return linopy.merge(parts, cls=LinearExpression)


COST = Objective()


@dataclass(frozen=True, eq=False)
class Task:
    """Minimise `objective` within `budgets`, and with another objective at most its value in `ceiling`."""

    request: Request
    title: str
    budgets: dict[str, float] = field(default_factory=dict)
    objective: Objective = COST
    ceiling: tuple[Objective, float] | None = None

    def case(self) -> Case | Callable[[], PlanningModel]:
        """A model is built where it is solved, which may be on a cluster."""
        case = self.request.case
        own = case.dataset.impact_budget.to_series().fillna(math.inf)
        if tighter := {name: budget for name, budget in self.budgets.items() if budget < own[name]}:
            case = case.replace(budgets=tighter)
        if self.objective == COST and self.ceiling is None:
            return case
        return partial(_model, case, self.objective, self.ceiling)

    @cached_property
    def fingerprint(self) -> str:
        ceiling = self.ceiling and (asdict(self.ceiling[0]), self.ceiling[1])
        facts = [fingerprint(self.request.case, self.request.options), self.budgets, asdict(self.objective), ceiling]
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()

    @property
    def folder(self) -> str:
        return f"runs/{re.sub(r'[^A-Za-z0-9.+-]+', '-', self.title).strip('.-')[:60]}_{self.fingerprint[:12]}"

    def __str__(self) -> str:
        return self.title


def _impact(model: PlanningModel, name: str, discounted: bool) -> LinearExpression:
    if not discounted:
        return total_impact(model, name)
    b = Builder(model)
    yearly = _yearly_impact(b, name)
    return (yearly * b.expected(b.period_weight, yearly)).sum()


def _model(case: Case, objective: Objective, ceiling: tuple[Objective, float] | None) -> PlanningModel:
    with strict():
        model = build_model(case)
        if ceiling:
            model.add_constraints(ceiling[0].of(model) <= ceiling[1], name="pareto_ceiling")
        total = objective.of(model)
        if constant := total.const.item():  # linopy takes no constant in an objective
            total = total - constant + constant * model.add_variables(1, 1, name="pareto_one")
        model.add_objective(total, overwrite=True)
    return model
