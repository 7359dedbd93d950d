"""A variant's changes laid on the tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from hourlygep.case.cells import is_empty
from hourlygep.case.groups import marked, split_word
from hourlygep.case.schema import TABLES
from hourlygep.case.settings import SettingsSource
from hourlygep.case.sheet import Sheet
from hourlygep.errors import Problem, suggest
from hourlygep.files import unguard_text


@dataclass
class TableChanges:
    """Changes cells and adds rows, and remembers which key is to blame for each."""

    given: SettingsSource
    variant: str
    problems: list[Problem]
    # By file, row and column. A row that is added has None for its column, and a number below 0.
    _keys: dict[tuple[str | None, int | None, str | None], tuple[str, ...]] = field(default_factory=dict)

    def applied(self, sheets: Mapping[str, Sheet | None], changes: Mapping[str, Any]) -> dict[str, Sheet | None]:
        changed = dict(sheets)
        for name, entries in changes.items():
            sheet = sheets.get(name, Sheet(TABLES[name].file, pd.DataFrame()))
            if sheet is not None and sheet.cells.columns.is_unique and ("name" in sheet.cells or sheet.cells.empty):
                changed[name] = self._changed(sheet, name, entries)
        return changed

    def placed(self, problem: Problem) -> Problem:
        """The problem at the variant's key, if that is where its cell comes from."""
        for column in (problem.column, None):
            if path := self._keys.get((problem.file, problem.row, column)):
                return self.given.problem((*path, problem.column) if problem.column else path, problem.message)
        return problem

    def _changed(self, sheet: Sheet, table: str, entries: Mapping[str, Mapping[str, Any]]) -> Sheet:
        rows = sheet.cells.to_dict("index")
        required = {column.name for column in TABLES[table].columns[1:] if column.required}
        for word, cells in entries.items():
            path, (way, label) = ("variants", self.variant, table, word), split_word(word)
            labels = _labels(rows, sheet)
            hits = [row for row, hit in zip(rows, marked(labels, way or "name", label), strict=True) if hit]
            if not hits and way is None and required <= set(cells):
                hits = [min([0, *rows]) - 1]
                rows[hits[0]] = {"name": label}
                self._keys[sheet.source, hits[0], None] = path
            elif not hits and way is None:
                remedy = f"{suggest(label, labels.index)} (a new row needs {', '.join(sorted(required))})"
                self.problems.append(self.given.problem(path, f"is not in {sheet.source}; {remedy}"))
            elif not hits:
                self.problems.append(self.given.problem(path, f"no row of {sheet.source} has this {way}; correct it"))
            for row in hits:
                rows[row] |= cells
                self._keys |= {(sheet.source, row, column): path for column in cells}
        return replace(sheet, cells=pd.DataFrame(list(rows.values()), list(rows), dtype=object))


def _labels(rows: Mapping[int, Mapping[str, Any]], sheet: Sheet) -> pd.DataFrame:
    def text(row: Mapping[str, Any], column: str) -> str:
        cell = row.get(column)
        found = "" if is_empty(cell) else ";".join(map(str, cell)) if isinstance(cell, list) else str(cell).strip()
        return unguard_text(found) if sheet.header_row else found

    columns = {
        "technology": [text(row, "technology") or text(row, "type") or text(row, "name") for row in rows.values()],
        "groups": [text(row, "groups") for row in rows.values()],
    }
    return pd.DataFrame(columns, [text(row, "name") for row in rows.values()])
