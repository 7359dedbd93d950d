"""Figures from a result's Dataset. `data/` needs no matplotlib, so the report shares it."""

import importlib.util
from typing import TYPE_CHECKING, Any

from hourlygep.errors import HourlyGepError

if TYPE_CHECKING:
    from hourlygep.plots.plots import Plots

__all__ = ["Plots", "can_plot", "require_matplotlib"]


def can_plot() -> bool:
    return importlib.util.find_spec("matplotlib") is not None


def require_matplotlib() -> None:
    if not can_plot():
        raise HourlyGepError("plots need matplotlib: pip install matplotlib. The HTML report does without it")


def __getattr__(name: str) -> Any:
    if name != "Plots":
        raise AttributeError(f"module 'hourlygep.plots' has no attribute '{name}'")
    require_matplotlib()
    return importlib.import_module("hourlygep.plots.plots").Plots
