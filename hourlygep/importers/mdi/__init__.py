"""A case from the input workbook of MDI, the investment model of Brazil's energy research office, EPE."""

from hourlygep.importers.mdi.assembly import import_mdi

__all__ = ["import_mdi"]
