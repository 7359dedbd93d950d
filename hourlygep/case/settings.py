"""The keys of case.toml, and its variants."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from hourlygep.case.cells import BadValueError, parse_value
from hourlygep.case.schema import BY_IMPACT, FORMAT_VERSION, PENALTIES, TOP_KEYS, Field
from hourlygep.errors import Problem, suggest

Settings = dict[str, Any]


@dataclass(frozen=True)
class SettingsSource:
    """Settings as given. `text` is the file's content, in which the row of a key can be found."""

    source: str
    values: Mapping[str, Any]
    text: str = ""

    def problem(self, path: tuple[str, ...], message: str) -> Problem:
        position = 0
        for key in path:
            pattern = re.compile(rf"^[^#\n]*?(?<!\w)({re.escape(key)})[\"']?\s*[=.\]]", re.MULTILINE)
            if found := pattern.search(self.text, self.text.rfind("\n", 0, position) + 1):
                position = found.end(1)
        row = self.text.count("\n", 0, position) + 1 if position else None
        return Problem(message, self.source, row, ".".join(path))


def parse_settings(given: SettingsSource, variant: str | None, problems: list[Problem]) -> Settings:
    """The checked settings, with `variant` merged in. Every variant is checked, chosen or not."""
    reader = _Reader(given, problems)
    base = reader.read({k: v for k, v in given.values.items() if k != "variants"}, (), ())
    variants = {
        name: reader.read(reader.section(change, ("variants", name)), ("variants", name), base["impacts"])
        for name, change in reader.section(given.values.get("variants", {}), ("variants",)).items()
    }
    if base.pop("format_version", FORMAT_VERSION) > FORMAT_VERSION:
        problems.append(given.problem(("format_version",), "is newer than this release; upgrade hourlygep"))
    for (
        change
    ) in variants.values():  # tables are shared, so an impact that a variant declares is known to all
        base["impacts"] = {**base["impacts"], **change["impacts"], **base["impacts"]}
    if variant is None:
        return {**base, "variants": variants}
    if variant not in variants:
        problems.append(Problem(f"no variant '{variant}'; {suggest(variant, variants)}", given.source))
        return {**base, "variants": variants}
    # The other variants describe changes to the base, so they do not carry over.
    return {**merged(base, variants[variant]), "variants": {}}


def merged(base: Mapping[str, Any], change: Mapping[str, Any]) -> Settings:
    result = dict(base)
    for key, value in change.items():
        both_sections = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both_sections else value
    return result


@dataclass(frozen=True)
class _Reader:
    given: SettingsSource
    problems: list[Problem]

    def read(self, values: Mapping[str, Any], path: tuple[str, ...], impacts: Iterable[str]) -> Settings:
        sections = ["penalties", *BY_IMPACT]
        top = {key: value for key, value in values.items() if key not in sections}
        others = [*sections, *(() if path else ("variants",))]
        settings = self.keys(top, {field.name: field for field in TOP_KEYS}, path, "key", others)
        parts = {name: self.section(values.get(name, {}), (*path, name)) for name in sections}
        for name in parts["impacts"]:
            if not re.fullmatch(r"\w[\w.-]*", name) or name == "variable_cost":
                message = "cannot name an impact; use letters, digits and _, and not 'variable_cost'"
                self.problems.append(self.given.problem((*path, "impacts", name), message))
        names = [*impacts, *parts["impacts"]]
        for section, field in BY_IMPACT.items():
            known = dict.fromkeys(names, field)
            settings[section] = self.keys(parts[section], known, (*path, section), "impact")
        known = {field.name: field for field in PENALTIES}
        settings["penalties"] = self.keys(parts["penalties"], known, (*path, "penalties"), "penalty")
        return settings

    def section(self, value: Any, path: tuple[str, ...]) -> dict[str, Any]:
        if isinstance(value, Mapping):
            return {str(key): entry for key, entry in value.items()}
        self.problems.append(self.given.problem(path, f"must be a table of keys, as [{'.'.join(path)}]"))
        return {}

    def keys(
        self,
        values: Mapping[str, Any],
        known: Mapping[str, Field],
        path: tuple[str, ...],
        noun: str,
        other_keys: Iterable[str] = (),
    ) -> Settings:
        parsed: Settings = {}
        for key, value in values.items():
            try:
                if key not in known:
                    raise BadValueError(f"unknown {noun}; {suggest(key, [*known, *other_keys])}")
                if isinstance(value, float) and math.isnan(value):
                    raise BadValueError("nan is not a number; give a value or leave the key out")
                if value is not None:
                    parsed[key] = parse_value(value, known[key])
            except BadValueError as error:
                self.problems.append(self.given.problem((*path, key), str(error)))
                if key in known and known[key].kind == "text":
                    parsed[key] = ""  # keeps an impact declared, so that its columns are not blamed too
        return parsed
