"""What an import refuses, and what it assumes. Components with the same finding share a line."""

from collections.abc import Collection

from hourlygep.errors import InputError, Problem

_MOST_NAMED = 12


class Findings:
    def __init__(self, source: str) -> None:
        self._source = source
        self._refused: dict[tuple[str, str, str], dict[str, None]] = {}
        self._noted: dict[tuple[str, str, str], dict[str, None]] = {}

    def refuse(self, kind: str, name: str | None, attribute: str, message: str) -> None:
        self._refused.setdefault((kind, attribute, message), {}).update({} if name is None else {name: None})

    def note(self, message: str, kind: str = "", name: str | None = None) -> None:
        self._noted.setdefault((kind, "", message), {}).update({} if name is None else {name: None})

    def raise_refusals(self) -> None:
        if self._refused:
            raise InputError(Problem(_line(*key, names), self._source) for key, names in self._refused.items())

    def notes(self) -> list[str]:
        return [_line(*key, names) for key, names in self._noted.items()]


def _line(kind: str, attribute: str, message: str, names: Collection[str]) -> str:
    listed = ", ".join(f"'{name}'" for name in list(names)[:_MOST_NAMED])
    listed += f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    place = ", ".join(filter(None, [f"{kind} {listed}".strip(), attribute and f"attribute {attribute}"]))
    return f"{place}: {message}" if place else message
