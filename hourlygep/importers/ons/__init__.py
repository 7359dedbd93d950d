"""The Brazil case on real series, from the open data of ONS, the Brazilian system operator."""

from hourlygep.importers.ons.brazil import import_ons
from hourlygep.importers.ons.series import series_of_year

__all__ = ["import_ons", "series_of_year"]
