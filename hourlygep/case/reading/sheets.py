"""A file of any format as a sheet."""

from dataclasses import replace
from pathlib import Path

from hourlygep.case.reading.decoding import read_text, refusal, require_file
from hourlygep.case.reading.delimited import split_rows
from hourlygep.case.reading.headers import Header, sheet_below
from hourlygep.case.reading.netcdf import netcdf_cells
from hourlygep.case.reading.parquet import parquet_cells
from hourlygep.case.reading.workbook import workbook_rows
from hourlygep.case.schema import MAX_FILE_BYTES
from hourlygep.case.sheet import Reading, Sheet
from hourlygep.errors import InputError, Problem

_WORKBOOKS = (".xlsx", ".xlsm")
_COLUMNAR = {".parquet": parquet_cells, ".pq": parquet_cells, ".nc": netcdf_cells, ".nc4": netcdf_cells}
TABLE_SUFFIXES = (".csv", ".tsv", *_WORKBOOKS)
SERIES_SUFFIXES = (*TABLE_SUFFIXES, *_COLUMNAR)


def read_sheet(
    path: Path, source: str, header: Header, max_rows: int, reading: Reading, problems: list[Problem]
) -> Sheet | None:
    """The cells of a file, or None after reporting why not."""
    try:
        return replace(_sheet(path, source, header, max_rows, reading, problems), reading=reading)
    except InputError as error:
        problems.extend(error.problems)
        return None


def _sheet(path: Path, source: str, header: Header, max_rows: int, reading: Reading, problems: list[Problem]) -> Sheet:
    if (suffix := path.suffix.lower()) not in (*_WORKBOOKS, *_COLUMNAR):
        text = read_text(path, source, MAX_FILE_BYTES, reading.encoding)
        rows, header_row, delimiter = split_rows(text, source, max_rows, header.score)
        return replace(sheet_below(header_row, rows, source, header, problems), has_commas=delimiter == ",")
    try:
        require_file(path, source, MAX_FILE_BYTES)
        if suffix in _WORKBOOKS:
            rows = workbook_rows(path, source, header, max_rows, reading.sheet)
        else:
            cells = _COLUMNAR[suffix](path, source, max_rows)
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # on a damaged file the libraries raise anything, and those in Rust panic
        kind = "an .xlsx workbook with no password" if suffix in _WORKBOOKS else f"a {suffix} file"
        reason = (getattr(error, "strerror", None) or str(error) or "damaged").splitlines()[0][:100]
        raise refusal(f"cannot be read as {kind} ({reason}); save it anew, or save it as CSV", source) from error
    if suffix in _WORKBOOKS:
        return sheet_below(header.row_in(rows) or min(rows), rows, source, header, problems)
    return Sheet(source, cells.set_axis(header.names(list(cells.columns)), axis=1).set_axis(range(1, len(cells) + 1)))
