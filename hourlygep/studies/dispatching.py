"""A fixed plan's dispatch. A limit that the plan cannot keep is lifted, so that the harm can be measured."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from textwrap import shorten
from typing import Any

import numpy as np

from hourlygep import engine
from hourlygep.case.case import Case
from hourlygep.case.display import listed
from hourlygep.errors import HourlyGepError
from hourlygep.model.strictness import strict
from hourlygep.results.causes import BrokenLimitError
from hourlygep.results.explaining.margins import noise_mw
from hourlygep.results.result import Result
from hourlygep.studies.fixing import dispatch_model
from hourlygep.studies.outcome import unexpected

# With no price on lost load, it costs this many times the dearest output, and so is the last resort.
_LAST_RESORT = 100
_CAUSE_WIDTH = 300


@dataclass
class Dispatch:
    """How one case ended. It is `relaxed` if a limit was lifted, and `unpriced` if lost load has a stand-in price."""

    ending: Result | Exception | None = None
    notes: list[str] = field(default_factory=list)
    relaxed: bool = False
    unpriced: bool = False


def dispatch(fixed: Case, options: Mapping[str, Any], notes: list[str]) -> Dispatch:
    """Each kind of limit is lifted only once the diagnosis has named it. That adds to the `notes` so far."""
    found = Dispatch(notes=list(notes))
    lifts: dict[str, Callable[[Case, Dispatch], tuple[Case, str]]] = {
        "demand": _allowing_lost_load,
        "curtailment": _allowing_curtailment,
        "caps": _without_caps,
    }
    while True:
        ending = _attempt(fixed, options)
        if not isinstance(ending, BrokenLimitError) or ending.kind not in lifts:
            break
        fixed, remedy = lifts.pop(ending.kind)(fixed, found)
        causes = (line.strip().rpartition("; ")[0] or line.strip() for line in str(ending).splitlines()[1:])
        found.notes.append(f"{shorten('; '.join(causes), _CAUSE_WIDTH)}; so {remedy}")
        found.relaxed = True
    found.ending = ending
    if isinstance(ending, Result):
        found.notes += _shedding_for_caps(ending)
    return found


def _attempt(fixed: Case, options: Mapping[str, Any]) -> Result | Exception:
    try:
        with strict():
            return engine.solve(dispatch_model(fixed), **options)
    except HourlyGepError as error:
        return error
    except Exception as error:  # one case must not take the others with it
        return HourlyGepError(unexpected(error))


def _allowing_lost_load(case: Case, found: Dispatch) -> tuple[Case, str]:
    data, case = case.dataset, case.replace(nodes=case.table("nodes").assign(max_lost_load_mw=math.inf))
    if np.isfinite(data.penalty_lost_load):
        return case, "max_lost_load_mw is lifted"
    running = data.generator_variable_cost_per_mwh + data.generator_impact_per_mwh.values @ data.impact_price.values
    costs = np.concatenate([running, data.storage_variable_cost_per_mwh, [data.penalty_curtailment.item(), 10]])
    price, found.unpriced = _LAST_RESORT * float(costs.max()), True
    remedy = (
        f"load is shed as a last resort, at a stand-in {price:,.6g} a MWh that only the saved result counts; "
        "give a price of lost load for a total cost"
    )
    return case.replace(penalties={"lost_load": price}), remedy


def _allowing_curtailment(case: Case, _: Dispatch) -> tuple[Case, str]:
    return case.replace(nodes=case.table("nodes").assign(max_curtailment_mw=math.inf)), "max_curtailment_mw is lifted"


def _without_caps(case: Case, _: Dispatch) -> tuple[Case, str]:
    caps = case.dataset.impact_cap.to_series().dropna()
    return case.replace(caps=dict.fromkeys(caps.index)), "every cap is lifted"


def _shedding_for_caps(result: Result) -> Iterator[str]:
    data = result.dataset
    binding = data.impact.values[data.impact_shadow_price.values > 1e-9]
    if len(binding) and data.lost_load_mw.max() > noise_mw(data):
        yield f"the cap on {listed(binding)} binds, so some of the lost load may be shed to keep it"
