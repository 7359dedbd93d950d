"""A grid of cells that remembers where it came from, and the reading of one from a CSV file."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from hourlygep.case.schema import MAX_FILE_BYTES
from hourlygep.errors import Problem
from hourlygep.files import unguard_text


@dataclass(frozen=True)
class Sheet:
    """Cells as given. The index holds each row's number in its source."""

    source: str
    cells: pd.DataFrame
    header_row: int | None = None

    @classmethod
    def from_frame(cls, source: str, frame: pd.DataFrame, key: str) -> "Sheet":
        """A table given in Python, whose `key` is a column or else the index. Rows count from 1."""
        if key not in frame.columns:
            unlabelled = key == "name" and isinstance(frame.index, pd.RangeIndex) and len(frame) > 0
            frame = frame if unlabelled else frame.rename_axis(key).reset_index()
        return cls(source, frame.rename(columns=str).set_axis(pd.RangeIndex(1, len(frame) + 1)))

    def header_problem(self, message: str, column: str | None = None) -> Problem:
        return Problem(message, self.source, self.header_row, column)

    def without_repeated_columns(self, problems: list[Problem]) -> pd.DataFrame:
        repeated = self.cells.columns.duplicated()
        for column in self.cells.columns[repeated]:
            problems.append(self.header_problem("stands twice in the header; keep one", column))
        return self.cells.loc[:, ~repeated]


def read_text(path: Path, source: str, problems: list[Problem]) -> str | None:
    try:
        if not path.is_file():
            problems.append(Problem("is missing, or is not a file", source))
        elif path.stat().st_size > MAX_FILE_BYTES:
            problems.append(Problem(f"is over the limit of {MAX_FILE_BYTES >> 20} MiB; split it", source))
        else:
            return path.read_bytes().decode("utf-8-sig")
    except UnicodeDecodeError as error:
        row = error.object.count(b"\n", 0, error.start) + 1
        problems.append(Problem("is not UTF-8 text; save it with the UTF-8 encoding", source, row))
    except OSError as error:
        problems.append(Problem(f"cannot be read: {error.strerror}", source))
    return None


def read_sheet(path: Path, source: str, max_rows: int, problems: list[Problem]) -> Sheet | None:
    """The cells of a CSV file as text, or None after reporting why they cannot be read."""
    if (text := read_text(path, source, problems)) is None:
        return None
    reader = csv.reader(io.StringIO(text, newline=""), strict=True, skipinitialspace=True)
    rows: dict[int, list[str]] = {}
    try:
        for row in reader:
            if any(cell.strip() for cell in row):
                rows[reader.line_num] = row
            if len(rows) > max_rows + 1:
                problems.append(Problem(f"has more than the limit of {max_rows:,} rows", source))
                return None
    except csv.Error as error:
        problems.append(Problem(f"is not valid CSV ({error}); check the quotes", source, reader.line_num))
        return None
    if not rows:
        problems.append(Problem("is empty; give it a header and rows, or delete it", source))
        return None
    header_row = next(iter(rows))
    header = [unguard_text(cell.strip()) for cell in rows.pop(header_row)]
    if len(header) == 1 and (";" in header[0] or "\t" in header[0]):
        problems.append(Problem("is not comma-separated; save it with commas", source, header_row))
        return None
    while not header[-1]:
        header.pop()
    width = len(header)
    for number, row in rows.items():
        if len(row) != width:
            if any(cell.strip() for cell in row[width:]):
                message = f"has {len(row)} cells under {width} headers; quote any text that holds a comma"
                problems.append(Problem(message, source, number))
            rows[number] = (row + [""] * width)[:width]
    cells = pd.DataFrame(list(rows.values()), index=list(rows), columns=header, dtype=object)
    return Sheet(source, cells, header_row)
