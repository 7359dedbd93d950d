"""From a solution to an audited Result."""

import json
import logging

import numpy as np

from hourlygep.errors import AuditError
from hourlygep.model.planning import PlanningModel
from hourlygep.results.labelling import labelled
from hourlygep.results.marginal_values import marginal_values
from hourlygep.results.notices import notices
from hourlygep.results.result import Result
from hourlygep.results.settling import settled, with_true_peaks
from hourlygep.results.variables import COST_TERMS, CUSTOM_TERM, FORMAT_VERSION, TERMS_WHERE_USED
from hourlygep.solving.control import Control
from hourlygep.solving.export import Export
from hourlygep.solving.program import BOUND_MARGIN, Solution, Status

log = logging.getLogger("hourlygep")


def audited_result(model: PlanningModel, export: Export, solution: Solution, control: Control) -> Result:
    assert solution.values is not None
    values = settled(model, export, export.program.cleaned(solution.values))
    costs = _costs(model, export, values)
    total = sum(costs.values())
    bound = min(solution.bound, total)
    optimal = solution.status == Status.OPTIMAL and control.accepts(total, bound)
    export.assign(values, solution.duals, optimal)
    dataset = labelled(model, costs, bound - BOUND_MARGIN * abs(bound), marginal_values(model, export, solution.duals))
    dataset.attrs |= {"format_version": FORMAT_VERSION, "status": "optimal" if optimal else "stopped"}
    own = [name for name in model.constraints if name not in model._built_constraints]
    dataset.attrs["own_constraints"] = json.dumps(own)
    result = Result(dataset)
    result._memory = solution.memory
    if findings := result.audit():
        raise AuditError(findings)
    for notice in notices(dataset):
        log.warning("%s", notice)
    return result


def _costs(model: PlanningModel, export: Export, values: np.ndarray) -> dict[str, float]:
    priced, costs = with_true_peaks(model, export, values), {}
    for term in (*COST_TERMS, *(term for term in TERMS_WHERE_USED if term in model._cost_terms)):
        vector, constant = export.coefficients(model._cost_terms.get(term, []))
        costs[term] = float(np.sum(vector * priced)) + constant
    custom = float(np.sum(export.program.cost * values)) - sum(costs.values())
    if abs(custom) > 1e-10 * sum(map(abs, costs.values())) + 1e-9:
        costs[CUSTOM_TERM] = custom
    return costs
