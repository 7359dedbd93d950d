"""Each limit on a group holds in each of its periods, and reports its own value."""

from collections.abc import Iterator
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from hourlygep.case.cells import words_of
from hourlygep.case.schema import PLAN_QUANTITIES
from hourlygep.results.audit import quantities
from hourlygep.results.audit.periods import Periods, periods
from hourlygep.results.audit.plan import NOISE, ROUNDING, Plan, if_finite

_CELLS = ("quantity", "per", "period", "months")


@dataclass(frozen=True)
class _Measured:
    """One limit's amount and base in each period, and the noise in them."""

    periods: Periods
    amount: np.ndarray
    base: np.ndarray
    noise: np.ndarray
    base_noise: np.ndarray
    unit: str
    priced: float  # the amount that pays the price


def check(plan: Plan) -> Iterator[str]:
    minimum, maximum = plan.varying("limit_minimum"), plan.varying("limit_maximum")
    for row in range(len(plan["limit"])):
        measured = _measure(plan, row)
        yield from _bounds(plan, row, measured, minimum[row], maximum[row])
        yield from _value(plan, row, measured)


def costs(plan: Plan) -> dict[str, np.ndarray]:
    """The amounts of each term that has a price."""
    bounded = np.isfinite(plan.varying("limit_minimum")) | np.isfinite(plan.varying("limit_maximum"))
    price, penalty = plan["limit_price"], if_finite(plan["limit_penalty"]) * bounded.any(axis=1)
    prices, penalties = [], []
    for row in np.flatnonzero((price != 0) | (penalty != 0)):
        measured = _measure(plan, int(row))
        if not len(first := measured.periods.first_steps):
            continue
        if price[row]:
            prices.append(price[row] * measured.priced)
        if penalty[row]:
            penalties.append(penalty[row] * measured.periods.times_a_year @ plan["limit_miss"][row, first])
    terms = {"limit_prices": prices, "limit_penalties": penalties}
    return {term: np.array(amounts) for term, amounts in terms.items() if amounts}


def _measure(plan: Plan, row: int) -> _Measured:
    limit = SimpleNamespace(**{cell: plan[f"limit_{cell}"][row] for cell in _CELLS})
    choice, kind = plan.limit_choices[row], limit.period or ("step" if limit.quantity == "flow" else "year")
    spans = periods(plan, kind, [int(month) for month in words_of(limit.months)])
    if limit.quantity in PLAN_QUANTITIES and kind != "step":
        amount, base = quantities.of_plan(plan, limit.quantity, limit.per, choice)
        noise, unit = (NOISE, "projects") if limit.quantity == "projects" else (plan.noise_mw, "MW")
        return _Measured(spans, np.array([amount]), np.array([base]), np.array([noise]), np.zeros(1), unit, amount)
    rate, noise_mwh = quantities.rate(plan, limit.quantity, choice), plan.noise_mw * spans.hours
    bases, base_noise = np.ones(len(spans.hours)), np.zeros(len(spans.hours))
    if per := "demand" if limit.quantity == "demand_share" else limit.per:
        bases = spans.hours * spans.mean(quantities.base_rate(plan, per, choice))
        base_noise = noise_mwh * (per != "demand")
    per_mwh, unit = 1.0, "MW" if kind == "step" else "MWh"
    if limit.quantity in plan["impact"]:
        per_mwh = np.abs(quantities.impact_per_mwh(plan, limit.quantity, choice)).max()
        unit = plan["impact_unit"][plan["impact"] == limit.quantity][0]
    priced = float(rate[spans.steps] @ plan["weight"][spans.steps])
    return _Measured(spans, spans.hours * spans.mean(rate), bases, noise_mwh * per_mwh, base_noise, unit, priced)


def _bounds(plan: Plan, row: int, measured: _Measured, minimum: np.ndarray, maximum: np.ndarray) -> Iterator[str]:
    spans, stated = measured.periods, plan["limit_miss"][row]
    first, noise = spans.first_steps, measured.noise + ROUNDING * np.abs(measured.amount)
    miss = stated[first]
    for kind, bound, sign in (("limit minimum", minimum, 1), ("limit maximum", maximum, -1)):
        mean = spans.mean(bound)
        excess = np.where(np.isfinite(mean), sign * (if_finite(mean) * measured.base - measured.amount) - miss, 0)
        tolerance = noise + np.abs(if_finite(mean)) * measured.base_noise
        yield from _breach(plan, kind, row, first, excess, measured.unit, tolerance)
    yield from _breach(plan, "negative miss", row, first, -miss, measured.unit, noise)
    if not np.isfinite(plan["limit_penalty"][row]):
        yield from _breach(plan, "miss where none is allowed", row, first, miss, measured.unit, noise)
    # A miss stands in every step of its period, and nowhere out of season.
    expected, allowed = np.zeros((2, len(stated)))
    expected[spans.steps], allowed[spans.steps] = miss[spans.period], noise[spans.period]
    error = np.abs(stated - expected)
    yield from _breach(plan, "limit miss", row, np.arange(len(stated)), error, measured.unit, allowed)


def _value(plan: Plan, row: int, measured: _Measured) -> Iterator[str]:
    spans, stated = measured.periods, plan["limit_value"][row]
    # Over a base that is all noise, any value or none may stand.
    judged = np.abs(measured.base) > measured.base_noise
    base = np.where(judged, measured.base, 1)
    value = measured.amount / base
    noise = (measured.noise + np.abs(value) * measured.base_noise) / np.abs(base) + ROUNDING * np.abs(value)
    error = np.abs(stated[spans.steps] - value[spans.period]) * judged[spans.period]
    yield from _breach(plan, "limit value", row, spans.steps, error, "", noise[spans.period])
    misplaced = ~np.isnan(stated)
    misplaced[spans.steps] = np.isnan(stated[spans.steps]) & judged[spans.period]
    if misplaced.any():
        step = int(misplaced.argmax())
        fault = "has none" if np.isnan(stated[step]) else "has one out of season"
        yield f"limit value: limit '{plan['limit'][row]}' {fault} at {plan.step(step)}"


def _breach(
    plan: Plan, kind: str, row: int, steps: np.ndarray, excess: np.ndarray, unit: str, tolerance: np.ndarray
) -> Iterator[str]:
    """The finding for one limit, given the step that names each of its figures."""
    if (broken := excess > tolerance).any():
        by_step = np.zeros((len(plan["limit"]), len(plan["time"])))
        by_step[row, steps[broken]] = excess[broken]
        yield from plan.breaches(kind, "limit", by_step, unit, 0)
