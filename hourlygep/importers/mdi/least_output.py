"""GHMin, the least output of hydro plants, which MDI lets them miss at a penalty."""

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from hourlygep.importers.mdi.draft import Draft
from hourlygep.importers.mdi.study import Study

_PENALTY = "Penalidade GHMin (R$/MWh)"


@dataclass
class Plant:
    """In MW. `nominal` and `least` are by month; `energy` and `power` by hydrology and month."""

    nominal: np.ndarray
    least: np.ndarray
    energy: np.ndarray
    power: np.ndarray

    def parts(self) -> tuple[np.ndarray, ...]:
        return self.nominal, self.least, self.energy, self.power


def may_miss_least(study: Study, plant: Plant) -> bool:
    """If not, GHMin can be a bound: the water covers it beside a full peak, and no other load is worth the penalty."""
    least = np.minimum(plant.least, plant.power)
    needed = least + study.durations[:, 0] * (plant.power - least)
    return bool((least * ((plant.energy < needed) | (study.setting(_PENALTY) < study.deficit_costs.max()))).any())


def limit_least(draft: Draft, name: str, plant: Plant) -> None:
    """In a month with too little water, a plant misses GHMin by what it lacks, plus what it gives above GHMin.

    Only the second part is priced. No plan changes the first, which can be many times all other costs.
    """
    least, penalty = np.minimum(plant.least, plant.power), draft.study.setting(_PENALTY)
    is_short = plant.energy < least
    limit: dict[str, Any] = {"name": f"GHMin {name}", "quantity": "output", "group": [f"name:{name}"], "period": "step"}
    limit["minimum"] = draft.cell(f"least {name}", np.where(is_short, 0, least)[..., None])
    if is_short.any():
        limit["maximum"] = draft.cell(f"most {name}", np.where(is_short, least, inf)[..., None])
    draft.tables["limits"].append(limit | {"penalty": penalty})
    lacking = (plant.least - np.minimum(plant.energy, plant.power)).clip(0).mean(axis=1)
    if mean := float(lacking @ [one.probability for one in draft.study.hydrologies]):
        text = f"the penalty on the mean {mean:,.1f} MW by which {name} misses GHMin whatever is built"
        draft.book.leave_out("UHE", text)
