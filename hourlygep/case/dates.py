"""Dates to the month, written `2030` or `2030-07`."""

import re

import numpy as np

from hourlygep.case.reading.stamps import read_day

_DATE = re.compile(r"([1-9]\d{3})(?:\.0|-(\d\d?)(?:-0?1(?:[ T]00:00(?::00)?)?)?)?")
_GROUPED_YEAR = re.compile(r"^([12])[,.'\s](\d{3})(?:0*[eE]\+?0?3)?$")  # or in scientific notation


def as_date(text: str) -> str | None:
    """The usual spelling, or None. A spreadsheet may have made `2030-07-01`, `01/07/2030` or `Jul-30` of `2030-07`."""
    found = _DATE.fullmatch(_GROUPED_YEAR.sub(r"\1\2", text.strip()))
    if not found:
        firsts = {
            day for day in np.array(list(read_day(text[:60], 100).values()), "M8[D]") if day == day.astype("M8[M]")
        }
        return str(firsts.pop())[:7] if len(firsts) == 1 and text[:1].isalnum() else None
    if found[2] is None:
        return found[1]
    return f"{found[1]}-{int(found[2]):02}" if 1 <= int(found[2]) <= 12 else None


def first_month(date: str) -> int:
    """Counted from January of the year 0."""
    year, _, month = date.partition("-")
    return 12 * int(year) + int(month or 1) - 1


def last_month(date: str) -> int:
    return first_month(date) + (0 if "-" in date else 11)
