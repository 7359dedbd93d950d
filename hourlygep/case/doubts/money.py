"""How large the case's unit of money is, from its label and from the case's own costs."""

import math
import re

import numpy as np

from hourlygep.case.doubts.evidence import Evidence

# Units to the US dollar. Only the order of magnitude matters, so currencies that inflate fast are left out.
_TO_THE_DOLLAR = {
    1: "usd us$ $ dollar dollars eur € euro euros gbp £ chf cad aud nzd sgd a$ c$ bgn",
    5: "brl r$ real reais pln ron pen ils sar aed qar myr dkk cny rmb yuan hkd",
    15: "sek nok mad mxn zar czk",
    40: "thb twd uyu php",
    120: "jpy yen inr ₹ rub kes bdt isk rsd dzd npr",
    350: "huf pkr lkr kzt crc xof xaf",
    1200: "krw ₩ clp iqd rwf",
    4000: "cop ugx tzs mnt pyg",
    20000: "idr vnd",
}
_RATES = {name: rate for rate, names in _TO_THE_DOLLAR.items() for name in names.split()}
_MULTIPLES = {
    1e-2: "cent cents",
    1.0: "us constant",
    1e3: "k thousand thousands",
    1e6: "m mm mn mio million millions",
    1e9: "b bn billion billions",
}
_SIZES = {word: size for size, words in _MULTIPLES.items() for word in words.split()}
# A usual cost in dollars.
_USUAL = {"capex_per_kw": 1000, "fixed_om_per_kw_year": 40, "fuel": 100, "lost_load": 3000}


def labelled_rate(currency: str) -> float | None:
    """Units to the dollar, for a label such as `JPY`, `MEUR`, `thousand USD` or `EUR2020`."""
    rate, size = None, 1.0
    for word in re.findall(r"[^\s\d_(),.-]+", re.sub(r"\b(19|20)\d\d\b|(?<=\D)(19|20)\d\d", "", currency).casefold()):
        if word in _SIZES:
            size *= _SIZES[word]
        elif word in _RATES:
            rate = _RATES[word]
        elif word[0] in _SIZES and word[1:] in _RATES:
            rate, size = _RATES[word[1:]], size * _SIZES[word[0]]
        else:
            return None
    return None if rate is None or re.search(r"000|\d[e^]\d", currency) else rate / size


def units_to_the_dollar(case: Evidence) -> tuple[float, bool]:
    """The rate, and whether the label gives it. Costs that agree with one another overrule the label."""
    currency = case.settings.get("currency") or ""
    label, (building, running, lost_load) = labelled_rate(currency), _implied_rates(case)
    energy = running or lost_load
    agree = bool(building and energy and _apart(building, energy) < 10)
    if label and not (agree and min(_apart(building, label), _apart(energy, label)) > 30):
        return label, True
    if building and energy and _apart(building, energy) > 100:  # one of the two kinds is in the wrong unit
        if _like_dollars(building) or _like_dollars(energy):
            return 1.0, False
        rate = min(building, energy, key=lambda own: _apart(own, lost_load if running and lost_load else 1))
    elif not energy and not currency and building > 1:  # nothing but their size tells
        return 1.0, False
    else:
        rate = building or energy or 1.0
    return (1.0 if _like_dollars(rate) else rate), False


def _implied_rates(case: Evidence) -> tuple[float, float, float]:
    """The rate at which each kind of cost would be usual, or 0 if the case has none of it."""
    columns = ("capex_per_kw", "fixed_om_per_kw_year")
    plants = ("generators", "hydro", "storage")
    building = np.concatenate([case.cells(table, column) / _USUAL[column] for table in plants for column in columns])
    building = np.sort(building[building > 0])
    running = case.cells("generators", "variable_cost_per_mwh").max(initial=0) / _USUAL["fuel"]
    lost_load = case.settings["penalties"].get("lost_load", math.inf) / _USUAL["lost_load"]
    lower_median = building[(len(building) - 1) // 2] if len(building) else 0.0
    return lower_median, running, lost_load if lost_load < math.inf else 0.0


def _apart(one: float, other: float) -> float:
    return max(one / other, other / one)


def _like_dollars(rate: float) -> bool:
    return 1 / 30 < rate < 5
