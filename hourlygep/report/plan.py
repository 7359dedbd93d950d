"""A result with its label, and what several parts of the page take from it."""

import numpy as np

from hourlygep.case.horizon import probabilities
from hourlygep.case.views import axes_of
from hourlygep.plots.data.fleet import fleet
from hourlygep.plots.data.pathway import Pathway
from hourlygep.plots.data.years import Label
from hourlygep.results.result import Result

_MOST_SPANS = 20


class Plan:
    """`whole` is the result as given. `result`, `data` and `plants` are of the one year that the page shows in detail.

    By default that is the last period, in the likeliest scenario.
    """

    def __init__(self, label: str, whole: Result, period: Label = None, scenario: Label = None) -> None:
        self.label = label
        self.whole = whole
        self.summary = whole.summary()
        self.axes = axes_of(every := whole.dataset)
        asked = {"period": period, "scenario": scenario}
        default = {"period": -1, "scenario": int(np.argmax(probabilities(every)))}
        place = {dim: every.indexes[dim][default[dim]] if asked[dim] is None else asked[dim] for dim in self.axes}
        self.result = whole.at(**place) if place else whole
        self.data = self.result.dataset
        self.part = str(self.data.attrs.get("part_of", ""))
        self.plants = fleet(self.data)
        self.pathway = Pathway(every, _MOST_SPANS) if self.axes else None
        self.currency = str(self.data.attrs["currency"] or "currency")


def title_of(result: Result) -> str:
    attrs = result.dataset.attrs
    return ", ".join(filter(None, (attrs["name"], attrs["variant"], attrs.get("part_of")))) or "Plan"
