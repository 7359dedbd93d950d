"""Figures worked out from a result's Dataset, which its tables, plots, report and studies share."""
