"""A result with its label, and what several parts of the page take from it."""

from hourlygep.plots.data.fleet import fleet
from hourlygep.results.result import Result


class Plan:
    def __init__(self, label: str, result: Result) -> None:
        self.label = label
        self.result = result
        self.data = result.dataset
        self.summary = result.summary()
        self.plants = fleet(self.data)
        self.currency = str(self.data.attrs["currency"] or "currency")
        self.demand_mwh = float((self.data.demand_mw * self.data.weight).sum())


def title_of(result: Result) -> str:
    attrs = result.dataset.attrs
    return ", ".join(filter(None, (attrs["name"], attrs["variant"]))) or "Plan"
