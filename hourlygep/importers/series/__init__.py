"""Series as websites export them, brought onto the steps of a case."""

from hourlygep.importers.series.assembly import import_series

__all__ = ["import_series"]
