"""A sheet against its table's schema: known columns, typed cells, defaults."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from hourlygep.case.cells import BadValueError, parse_value
from hourlygep.case.schema import IGNORED_COLUMNS, IMPACT_SUFFIX, Table
from hourlygep.case.sheet import Sheet
from hourlygep.errors import Problem, nearest, suggest
from hourlygep.files import unguard_text


@dataclass(frozen=True)
class Rows:
    """A typed table with every column of its schema, indexed by the rows' numbers in the source."""

    table: Table
    source: str
    frame: pd.DataFrame
    faulty: frozenset[tuple[int, str]]

    def problem(self, row: int, column: str, message: str) -> Problem:
        return Problem(message, self.source, row, column, self.frame.at[row, "name"])


def parse_table(table: Table, sheet: Sheet, impacts: Iterable[str], problems: list[Problem]) -> Rows:
    fields = table.fields(impacts)
    cells = sheet.named_columns(problems)
    known = [field.name for field in fields]
    misspelt = set()
    for column in cells.columns.difference([*known, *IGNORED_COLUMNS], sort=False):
        problems.append(sheet.header_problem(_unknown_column(column, table, known), column))
        misspelt.add(nearest(column, [*known, *IGNORED_COLUMNS]))

    columns: dict[str, pd.Series] = {}
    faulty = set()
    for field in fields:
        absent = field.name not in cells
        if absent and field.required and field.name not in misspelt and len(cells) > 0:
            problems.append(sheet.header_problem("is missing; add this column", field.name))
        # What is unknown through a fault already reported stays unset, so that no rule blames it again.
        unknown = absent and (field.required or field.name in misspelt)
        values: dict[int, float | str] = dict.fromkeys(cells.index, math.nan if field.kind == "number" else "")
        for row, cell in (dict.fromkeys(cells.index, "") if absent else cells[field.name]).items():
            if unknown or (row in sheet.slipped_rows and field.name != "name"):
                faulty.add((row, field.name))
                continue
            try:
                value = parse_value(cell, field)
                values[row] = unguard_text(value) if isinstance(value, str) and sheet.header_row else value
            except BadValueError as error:
                faulty.add((row, field.name))
                name = columns["name"][row] if "name" in columns else None
                problems.append(Problem(str(error), sheet.source, row, field.name, name))
        dtype = float if field.kind == "number" else object
        columns[field.name] = pd.Series(list(values.values()), cells.index, dtype)
    if "technology" in columns:
        columns["technology"] = columns["technology"].where(columns["technology"] != "", columns["name"])
    return Rows(table, sheet.source, pd.DataFrame(columns), frozenset(faulty))


def _unknown_column(column: str, table: Table, known: list[str]) -> str:
    message = f"unknown column; {suggest(column, [*known, *IGNORED_COLUMNS])}"
    if table.has_impacts and column.endswith(IMPACT_SUFFIX):
        message += f" (if '{column.removesuffix(IMPACT_SUFFIX)}' is an impact, declare it under [impacts])"
    return message
