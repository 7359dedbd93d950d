"""Cases from PyPSA's networks, and networks from cases. Only the export needs PyPSA itself."""

from hourlygep.importers.pypsa.assembly import import_pypsa
from hourlygep.importers.pypsa.exporting import export_pypsa

__all__ = ["export_pypsa", "import_pypsa"]
