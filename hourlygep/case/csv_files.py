"""The text of a file, and the cells of a CSV file."""

import csv
import io
import logging
import re
from itertools import islice
from pathlib import Path

import pandas as pd

from hourlygep.case.schema import IGNORED_COLUMNS, MAX_FILE_BYTES, MAX_FILE_CELLS
from hourlygep.case.sheet import Sheet
from hourlygep.errors import InputError, Problem
from hourlygep.files import unguard_text

log = logging.getLogger("hourlygep")
_Rows = dict[int, list[str]]
_NOT_UTF8 = "is not UTF-8 text; save it with the UTF-8 encoding"
_MOST_TITLE_ROWS = 20


def read_text(path: Path, source: str, max_bytes: int) -> str:
    try:
        if not path.is_file():
            raise _refusal("is missing, or is not a file; add it", source)
        if path.stat().st_size > max_bytes:
            raise _refusal(f"is over the limit of {max_bytes:,} bytes; make it smaller", source)
        text = path.read_bytes().decode("utf-8-sig")
    except UnicodeDecodeError as error:
        raise _refusal(_NOT_UTF8, source, error.object.count(b"\n", 0, error.start) + 1) from error
    except OSError as error:
        raise _refusal(f"cannot be read: {error.strerror}", source) from error
    if "\0" in text:  # UTF-16 without a byte-order mark passes for UTF-8
        raise _refusal(_NOT_UTF8, source, text.count("\n", 0, text.index("\0")) + 1)
    return text


def read_sheet(path: Path, source: str, key: str, max_rows: int, problems: list[Problem]) -> Sheet | None:
    """The cells of a CSV file as text, or None after reporting why not. `key` is a header it must have."""
    try:
        rows = _split(read_text(path, source, MAX_FILE_BYTES), source, max_rows)
        header_row = _header_row(rows, source, key)
    except InputError as error:
        problems.extend(error.problems)
        return None
    header = [unguard_text(cell.strip()) for cell in rows.pop(header_row)]
    slipped = _even_out(rows, header, source, problems)
    cells = pd.DataFrame(list(rows.values()), index=list(rows), columns=header, dtype=object)
    says_something = [bool(name or "".join(column).strip()) for name, column in cells.items()]
    return Sheet(source, cells.loc[:, says_something], header_row, slipped)


def _refusal(message: str, source: str, row: int | None = None) -> InputError:
    return InputError([Problem(message, source, row)])


def _split(text: str, source: str, max_rows: int) -> _Rows:
    """The rows that are not blank, by the line on which each starts."""
    too_many_cells = _refusal(f"has more than the limit of {MAX_FILE_CELLS:,} cells; split it", source)
    if text.count(",") > MAX_FILE_CELLS:
        raise too_many_cells
    first = re.search(r"\w[^\r\n]*", text)
    if first and "," not in first[0] and re.search(r"[;\t]\W*\w|^sep=", first[0]):
        row = text.count("\n", 0, first.start()) + 1
        raise _refusal("is not comma-separated; save it with commas and decimal points", source, row)
    reader = csv.reader(io.StringIO(text, newline=""), strict=True, skipinitialspace=True)
    rows: _Rows = {}
    line = 1
    try:
        for cells in reader:
            if "".join(cells).strip():
                rows[line] = cells
            if len(rows) > max_rows + 1:
                raise _refusal(f"has more than the limit of {max_rows:,} rows; shorten it", source)
            line = reader.line_num + 1
    except csv.Error as error:
        raise _refusal(f"is not valid CSV ({error}); check the quotes", source, line) from error
    if not rows:
        raise _refusal("is empty; give it a header and rows, or delete it", source)
    if len(rows) * len(next(iter(rows.values()))) > MAX_FILE_CELLS:  # as it is once short rows are filled up
        raise too_many_cells
    return rows


def _header_row(rows: _Rows, source: str, key: str) -> int:
    first = next(iter(rows))
    for number, row in islice(rows.items(), _MOST_TITLE_ROWS):
        if key in (cell.strip() for cell in row):
            if number != first:
                raise _refusal(f"stands above the header in row {number}; delete what is above", source, first)
            break
    return first


def _even_out(rows: _Rows, header: list[str], source: str, problems: list[Problem]) -> frozenset[int]:
    """Give every row the header's length, and return the rows that lose text by it."""
    width, slipped, doubtful = len(header), set(), []
    needed = max((i for i, name in enumerate(header, 1) if name not in ("", *IGNORED_COLUMNS)), default=0)
    for number, row in rows.items():
        if len(row) == width:
            continue
        count = f"has {len(row)} cells under {width} headers"
        if "".join(row[width:]).strip():
            remedy = "quote any text that holds a comma, and write numbers without one"
            problems.append(Problem(f"{count}; {remedy}", source, number))
            slipped.add(number)
        elif not needed <= len(row) <= width:
            doubtful.append(Problem(f"{count}; check that none has slipped", source, number))
        rows[number] = (row + [""] * width)[:width]
    if doubtful:
        log.warning("%s%s", doubtful[0], f" (and {len(doubtful) - 1:,} more rows)" if doubtful[1:] else "")
    return frozenset(slipped)
