"""One HTML file that shows results, and needs neither matplotlib nor a network."""

from hourlygep.report.writing import is_report, write_report

__all__ = ["is_report", "write_report"]
