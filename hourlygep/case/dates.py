"""Dates to the month, written `2030` or `2030-07`."""

import re

_DATE = re.compile(r"([1-9]\d{3})(?:\.0|-(\d\d?)(?:-0?1(?:[ T]00:00(?::00)?)?)?)?")


def as_date(text: str) -> str | None:
    """The usual spelling, or None. A spreadsheet may have made `2030-07-01` of `2030-07`."""
    found = _DATE.fullmatch(text.strip())
    if not found or found[2] is None:
        return found[1] if found else None
    return f"{found[1]}-{int(found[2]):02}" if 1 <= int(found[2]) <= 12 else None


def first_month(date: str) -> int:
    """Counted from January of the year 0."""
    year, _, month = date.partition("-")
    return 12 * int(year) + int(month or 1) - 1


def last_month(date: str) -> int:
    return first_month(date) + (0 if "-" in date else 11)
