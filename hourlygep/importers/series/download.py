"""A downloaded file: its column of times, its columns of numbers, and what its notes say of them."""

import json
import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hourlygep.case.cells import BadValueError, parse_number, reads_as_number
from hourlygep.case.reading.decoding import refusal
from hourlygep.case.reading.headers import Header
from hourlygep.case.reading.sheets import read_sheet
from hourlygep.case.schema import MAX_STEPS
from hourlygep.case.sheet import Reading, Sheet
from hourlygep.errors import InputError, Problem

log = logging.getLogger("hourlygep")
_OF_TIME = re.compile(
    r"time|date|stamp|instante|zeit|datum|fecha|(?<![a-z])(?:mtu|data|day|month|hour|hora|period|interval)(?![a-z])",
    re.IGNORECASE,
)
_OF_HOURS = re.compile(r"time|zeit|hour|hora|heure|^he$", re.IGNORECASE)
_NO_VALUE = {"", "-", "--", "n/a", "n/e", "na", "nan", "null", "none", "#n/a"}
_MOST_NOTE_BYTES = 2**14


class _AnyHeader(Header):
    def score(self, row: Sequence[Any]) -> float:
        texts = [cell.strip() for cell in row if isinstance(cell, str) and cell.strip()]
        if len(texts) < 2 or texts[0].startswith("#") or not any(map(_OF_TIME.search, texts[:200])):
            return 0
        return sum(not text[0].isdigit() for text in texts)


@dataclass(frozen=True)
class Download:
    """`units` and `capacity`, in its output's unit, are what Renewables.ninja states above the header."""

    sheet: Sheet
    time_header: str
    times: pd.Series
    numbers: list[str]
    labels: list[str]
    units: dict[str, str] = field(default_factory=dict)
    capacity: float | None = None

    @property
    def source(self) -> str:
        return self.sheet.source

    def values(self, columns: list[str]) -> pd.DataFrame:
        """With NaN where the file has no value."""
        cells, values, problems = self.sheet.numbers(self.sheet.cells[columns]), {}, []
        for name, column in cells.items():
            parsed = {}
            for cell in column.unique():
                try:
                    parsed[cell] = np.nan if _has_no_value(cell) else _finite(cell)
                except BadValueError as error:
                    remedy = re.sub(r"declare decimal.*", "give --decimal . or --decimal ,", str(error))
                    problems.append(Problem(remedy, self.source, int((column == cell).idxmax()), name))
                    break
            values[name] = column.map(parsed).astype(float)
        if problems:
            raise InputError(problems)
        return pd.DataFrame(values)


def read_download(path: Path, reading: Reading) -> Download:
    problems: list[Problem] = []
    sheet = read_sheet(path, str(path), _AnyHeader(("time",)), MAX_STEPS, reading, problems)
    cells = sheet.named_columns(problems) if sheet else pd.DataFrame()
    if problems or sheet is None:
        raise InputError(problems)
    if cells.empty:
        raise refusal("has no rows below its header", sheet.source)
    sheet = Sheet(sheet.source, cells, sheet.header_row, reading=reading, has_commas=sheet.has_commas)
    numeric = [name for name in cells if _holds_numbers(sheet, name)]
    used, times = _times(sheet, numeric)
    labels = [name for name in cells if name not in (*used, *numeric)]
    return Download(sheet, " ".join(used), times, [n for n in numeric if n not in used], labels, *_stated(path))


def _has_no_value(cell: object) -> bool:
    return str(cell).strip().casefold() in _NO_VALUE


def _finite(cell: object) -> float:
    if not np.isfinite(number := parse_number(cell)):
        raise BadValueError("is infinite; give a number, or leave it empty")
    return number


def _holds_numbers(sheet: Sheet, name: str) -> bool:
    sample = [cell for cell in sheet.cells[name].unique() if not _has_no_value(cell)][:200]
    plain = sheet.numbers(pd.DataFrame({name: sample}, dtype=object))[name]
    # A number that only its decimal mark leaves in doubt still makes this a column of numbers.
    return (
        bool(sample)
        and sum(reads_as_number(c) or "decimal" in getattr(c, "reason", "") for c in plain) > len(sample) / 2
    )


def _times(sheet: Sheet, numeric: list[str]) -> tuple[list[str], pd.Series]:
    """The column in UTC is the surest. A column of dates is joined with one of hours."""
    texts = sheet.cells.astype(str).fillna("").apply(lambda column: column.str.strip())
    named = [name for name in texts if _OF_TIME.search(name) or _OF_HOURS.search(name)]
    dated = [name for name in named if name not in numeric and texts[name].str.contains(r"\d[-./ ]\w+[-./ ]?\d").any()]
    if not (dated := dated or [name for name in named[:1] if name == texts.columns[0]]):
        raise refusal("has no column of dates; give it the header time", sheet.source, sheet.header_row)
    first = next((name for name in dated if "utc" in name.casefold()), dated[0])
    hours = [
        n for n in named if n not in dated and _OF_HOURS.search(n) and texts[n].str.fullmatch(r"\d\d?(:.*|\.0)?").all()
    ]
    if not hours or texts[first].str.contains(r"\d:\d\d").any():
        return [first], texts[first]
    clock = texts[hours[0]].str.removesuffix(".0")
    return [first, hours[0]], texts[first] + " " + clock.where(clock.str.contains(":"), clock + ":00")


def _stated(path: Path) -> tuple[dict[str, str], float | None]:
    with path.open("rb") as file:
        head = file.read(_MOST_NOTE_BYTES).decode("utf-8", "replace").replace("\0", "")
    units, capacity = {}, None
    if found := re.search(r'(?m)^\W*# (\{"+units.*\})', head):
        try:
            stated = json.loads(found[1] if found[1][2] != '"' else found[1].replace('""', '"'))
            units = {str(name): str(unit) for name, unit in stated["units"].items()}
            capacity = float(stated["params"]["capacity"])
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            log.warning("%s: the note above the header does not give both the units and the capacity", path)
    if found := re.search(r"(?m)^\W*#.*\btime in (UTC)", head):
        units.setdefault("time", found[1])
    return units, capacity if capacity and 0 < capacity < np.inf else None
