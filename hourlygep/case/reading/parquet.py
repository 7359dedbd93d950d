"""The cells of a Parquet file."""

import json
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from hourlygep.case.reading.decoding import refusal
from hourlygep.case.reading.delimited import too_many_cells, too_many_rows
from hourlygep.case.reading.workbook_survey import too_large_unpacked
from hourlygep.case.schema import MAX_FILE_BYTES, MAX_FILE_CELLS
from hourlygep.case.spelling import folded

if TYPE_CHECKING:
    import polars as pl

_UNNAMED_INDEX = "__index_level_0__"  # as pandas saves it
_MOST_FOOTER_BYTES = 2**24


def parquet_cells(path: Path, source: str, max_rows: int) -> pd.DataFrame:
    import polars as pl  # not needed for a case of CSV files

    _check_size(path, source, max_rows)
    with path.open("rb") as file:  # polars would take a name for a pattern
        if nested := [name for name, kind in pl.read_parquet_schema(file).items() if kind.is_nested()]:
            raise refusal(f"holds lists or records in the column {nested[0]}; give each cell one value", source)
        file.seek(0)
        table = pl.read_parquet(file)
        file.seek(0)
        of_pandas = json.loads(pl.read_parquet_metadata(file).get("pandas", "{}"))
    # One long text can stand for the cells of a whole column.
    texts = [column for column in table if not (column.dtype.is_numeric() or column.dtype.is_temporal())]
    if sum(own.cast(pl.String).str.len_bytes().cast(pl.Int64).sum() for own in texts) > MAX_FILE_BYTES:
        raise too_large_unpacked(source)
    cells = {column.name: _values(column) for column in table}
    for index in of_pandas.get("index_columns", ()):
        if isinstance(index, dict) and index["name"] and index["name"] not in cells:  # a range is not stored
            cells[index["name"]] = range(index["start"], index["stop"], index["step"])[: table.height]
    unnamed = cells.pop(_UNNAMED_INDEX, None)
    if unnamed is not None and "time" not in map(folded, cells) and table[_UNNAMED_INDEX].dtype.is_temporal():
        cells["time"] = unnamed
    return pd.DataFrame(cells)


def _values(column: "pl.Series") -> Any:
    import polars as pl

    if column.dtype == pl.Datetime and not (zone := getattr(column.dtype, "time_zone", None)):
        dates_alone = (column == column.dt.truncate("1d")).all()
        column = column.dt.round("1s").dt.to_string("%Y-%m-%d" if dates_alone else "%Y-%m-%d %H:%M:%S")
    elif column.dtype == pl.Datetime and zone:
        column = column.dt.round("1s").dt.to_string("%Y-%m-%d %H:%M:%S%:z")
    elif column.dtype == pl.Float32:  # by way of its digits, so that 0.1 stays 0.1
        return column.cast(pl.String).cast(pl.Float64).to_numpy()
    elif column.dtype.is_integer() and not column.null_count():
        return column.to_numpy()
    elif column.dtype.is_numeric():
        return column.cast(pl.Float64).to_numpy()
    elif column.dtype == pl.Duration:
        return column.dt.total_seconds().to_numpy() / 3600
    return pd.Series(column.cast(pl.String).fill_null("").to_list(), dtype=object)


def _check_size(path: Path, source: str, max_rows: int) -> None:
    """From the footer, of which polars does not tell the unpacked sizes. The numbers are parquet.thrift's fields."""
    with path.open("rb") as file:
        file.seek(-8, 2)
        length = int.from_bytes(file.read(4), "little")
        if file.read(4) != b"PAR1" or length > _MOST_FOOTER_BYTES:
            raise ValueError("its footer is missing or too large")
        file.seek(-8 - length, 2)
        footer = _thrift(BytesIO(file.read(length)), 12)
    groups = footer.get(4, [])
    rows, chunks = max(footer[3], sum(group[3] for group in groups)), [own[3] for group in groups for own in group[1]]
    if rows > max_rows:
        raise too_many_rows(source, max_rows)
    if max(rows * (len(footer[2]) - 1), sum(chunk[5] for chunk in chunks)) > MAX_FILE_CELLS:
        raise too_many_cells(source)
    if sum(chunk[6] for chunk in chunks) > MAX_FILE_BYTES:
        raise too_large_unpacked(source)


def _thrift(stream: BytesIO, kind: int) -> Any:
    """One value in Thrift's compact protocol. A record is a mapping of its fields' numbers."""
    if kind in (4, 5, 6):
        zigzag = _varint(stream)
        return (zigzag >> 1) ^ -(zigzag & 1)
    if kind in (1, 2, 3, 7, 8):
        return stream.read(_varint(stream) if kind == 8 else 8 if kind == 7 else 1)[:1]
    if kind in (9, 10):
        size, inner = divmod(stream.read(1)[0], 16)
        return [_thrift(stream, inner) for _ in range(min(_varint(stream), _MOST_FOOTER_BYTES) if size == 15 else size)]
    if kind != 12:
        raise ValueError("its footer is damaged")
    record, number = {}, 0
    while head := stream.read(1)[0]:
        step, inner = divmod(head, 16)
        number = number + step if step else _thrift(stream, 4)
        record[number] = inner == 1 if inner in (1, 2) else _thrift(stream, inner)
    return record


def _varint(stream: BytesIO) -> int:
    value = 0
    for shift in range(0, 70, 7):
        byte = stream.read(1)[0]
        value |= (byte & 127) << shift
        if byte < 128:
            break
    return value
