"""A case as a PyPSA network. It reads only the case's tables and series, and shares nothing with `model/`."""

from hourlygep.importers.pypsa.exporting.writing import export_pypsa

__all__ = ["export_pypsa"]
