"""The whole network: every kind of component, and every scenario."""

from typing import Any

import pandas as pd

from hourlygep.case.case import Case
from hourlygep.errors import InputError
from hourlygep.importers.pypsa.exporting.builder import Builder
from hourlygep.importers.pypsa.exporting.generators import add_generators
from hourlygep.importers.pypsa.exporting.hydro import add_reservoirs, add_run_of_river
from hourlygep.importers.pypsa.exporting.lines import add_lines
from hourlygep.importers.pypsa.exporting.nodes import add_nodes
from hourlygep.importers.pypsa.exporting.storage import add_storage

_KINDS = ("Bus", "Carrier", "Load", "Generator", "Link", "StorageUnit", "Store", "GlobalConstraint")


def build(b: Builder) -> Any:
    b.start()
    for add in (add_nodes, add_generators, add_reservoirs, add_run_of_river, add_storage, add_lines):
        add(b)
    return b.n


def standalone_network(case: Case) -> Any:
    probabilities = case.table("scenarios").probability
    if probabilities.empty:
        return build(Builder(case))
    probabilities = probabilities.fillna(1) / probabilities.fillna(1).sum()
    networks = {name: build(Builder(case, name)) for name in probabilities.index}
    first = next(iter(networks.values()))
    n = first.copy()
    n.set_scenarios(probabilities.to_dict())
    n.meta["cost_offset"] = float(sum(share * networks[s].meta["cost_offset"] for s, share in probabilities.items()))
    for kind in (kind for kind in _KINDS if any(len(one.components[kind].static) for one in networks.values())):
        parts = {name: one.components[kind] for name, one in networks.items()}
        if any(not part.static.index.equals(first.components[kind].static.index) for part in parts.values()):
            raise InputError("a cap or limit that is inf in only some scenarios has no exact form; give it a number")
        n.components[kind].static = pd.concat({s: part.static for s, part in parts.items()}, names=["scenario", "name"])
        for attribute in first.components[kind].dynamic:
            if names := sorted({name for part in parts.values() for name in part.dynamic[attribute]}):
                dense = {s: one.get_switchable_as_dense(kind, attribute)[names] for s, one in networks.items()}
                n.components[kind].dynamic[attribute] = pd.concat(dense, axis=1, names=["scenario", "name"])
    return n
