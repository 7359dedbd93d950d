"""The series that a case names, and the headers that stand for them."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from hourlygep.case.cells import reads_as_number
from hourlygep.case.fields import Field
from hourlygep.case.schema import BY_IMPACT, IGNORED_COLUMNS, TABLES
from hourlygep.case.sheet import Sheet
from hourlygep.case.spelling import respelt
from hourlygep.files import unguard_text


def named_series(settings: Mapping[str, Any], sheets: Mapping[str, Sheet | None]) -> set[str]:
    """Every name in a place that takes a series, in any variant. The input is not yet checked."""
    cells = list(_in_settings(settings))
    for name, sheet in sheets.items():
        fields = {field.name: field for field in TABLES[name].columns if field.kind == "series" or field.takes_series}
        for column, own in sheet.cells.items() if sheet else ():
            cells += [(fields[column], cell) for cell in set(own.tolist())] if column in fields else []
    return {
        unguard_text(str(cell).strip())
        for field, cell in cells
        if field.kind == "series"
        or (isinstance(cell, str) and any(map(str.isalpha, cell)) and not reads_as_number(cell))
    } - {""}


def _in_settings(settings: Mapping[str, Any]) -> Iterator[tuple[Field, Any]]:
    for section, field in BY_IMPACT.items():
        yield from ((field, cell) for cell in _entries(settings.get(section)).values() if field.takes_series)
    for name, table in TABLES.items():
        for row in map(_entries, _entries(settings.get(name)).values()):
            fields = (own for own in table.columns if own.name in row and (own.kind == "series" or own.takes_series))
            yield from ((field, row[field.name]) for field in fields)
    for variant in _entries(settings.get("variants")).values():
        yield from _in_settings({**_entries(variant), "variants": None})


def _entries(value: Any) -> Mapping[str, Any]:
    return value if isinstance(value, Mapping) else {}


def with_names_as_used(
    sheets: Mapping[str, Sheet | None], named: Collection[str], keys: Collection[str]
) -> dict[str, Sheet | None]:
    """The series files, where `LOAD` heads the series `load` if the case names that and no file has it."""
    headers = {column for sheet in sheets.values() if sheet for column in sheet.cells.columns}
    missing = {name for name in named if name not in headers}
    renamed: dict[str, Sheet | None] = {}
    for name, sheet in sheets.items():
        if sheet:
            own = list(sheet.cells.columns)
            wanted = {*missing, *(key for key in keys if key not in own)}
            new = [old if old in named else new for old, new in zip(own, respelt(own, wanted), strict=True)]
            # A column of remarks may be headed `Notes`, and so may a series.
            for at, meant in enumerate(respelt(new, IGNORED_COLUMNS)):
                if meant != new[at] and new[at] not in named and not any(map(reads_as_number, sheet.cells.iloc[:, at])):
                    new[at] = meant
            sheet = sheet if new == own else replace(sheet, cells=sheet.cells.set_axis(new, axis=1))
        renamed[name] = sheet
    return renamed
