"""One HTML file that shows results, and needs neither matplotlib nor a network."""

from hourlygep.report.writing import write_report

__all__ = ["write_report"]
