"""A sheet against its table's schema: known columns, typed cells, defaults."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from hourlygep.case.cells import BadValueError, parse_value
from hourlygep.case.schema import IGNORED_COLUMNS, IMPACT_SUFFIX, Table
from hourlygep.case.sheet import Sheet
from hourlygep.errors import Problem, suggest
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
    cells = sheet.without_repeated_columns(problems)
    known = [field.name for field in fields]
    for column in cells.columns.difference([*known, *IGNORED_COLUMNS], sort=False):
        problems.append(sheet.header_problem(_unknown_column(column, table, known), column))

    columns: dict[str, pd.Series] = {}
    faulty = set()
    for field in fields:
        given = cells[field.name] if field.name in cells else pd.Series("", cells.index)
        if missing := field.required and field.name not in cells and len(cells) > 0:
            problems.append(sheet.header_problem("is missing; add this column", field.name))
        values = []
        for row, cell in given.items():
            try:
                value = parse_value(cell, field)
            except BadValueError as error:
                value = float("nan") if field.kind == "number" else ""
                faulty.add((row, field.name))
                if not missing:
                    name = columns["name"][row] if "name" in columns else None
                    problems.append(Problem(str(error), sheet.source, row, field.name, name))
            values.append(unguard_text(value) if isinstance(value, str) and sheet.header_row else value)
        columns[field.name] = pd.Series(values, cells.index, float if field.kind == "number" else object)
    if "technology" in columns:
        columns["technology"] = columns["technology"].where(columns["technology"] != "", columns["name"])
    return Rows(table, sheet.source, pd.DataFrame(columns), frozenset(faulty))


def _unknown_column(column: str, table: Table, known: list[str]) -> str:
    if not column:
        return "a column has no header; name it or delete it"
    message = f"unknown column; {suggest(column, known)}"
    if table.has_impacts and column.endswith(IMPACT_SUFFIX):
        message += f" (if '{column.removesuffix(IMPACT_SUFFIX)}' is an impact, declare it under [impacts])"
    return message
