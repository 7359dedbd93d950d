"""The text of case.toml as settings, with its keys in their usual spelling."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hourlygep.case.reading.decoding import read_text
from hourlygep.case.schema import BY_IMPACT, IGNORED_COLUMNS, MAX_SETTINGS_BYTES, SECTIONS, TABLES, TOP_KEYS
from hourlygep.case.settings import SettingsSource
from hourlygep.case.spelling import respelt_keys
from hourlygep.errors import InputError, Problem

_KEYS = (*(field.name for field in TOP_KEYS), *SECTIONS, *BY_IMPACT)
_SLIPS = {
    r"[“”\u2018\u2019]": 'use straight quotes, as "text"',
    r"=\s*[-+]?\d+[.,' ]\d[\d.,' ]*(?<![\s,])": "write a number with a decimal point and no thousands separator",
    r"=\s*[\d.,]+\s*%": "write a share as a number, so 8% as 0.08",
    r"=\s*\"[^\"]*\\": "write / in place of \\",
    r"=\s*[^\W\d]": "put text in quotes, and write inf in small letters",
}


def read_settings(folder: Path, problems: list[Problem]) -> SettingsSource | None:
    text = ""
    try:
        text = re.sub(r"\r\n?", "\n", read_text(folder / "case.toml", "case.toml", MAX_SETTINGS_BYTES))
        values = _respelt(_loaded(text), (*_KEYS, "variants", "reading"))
        return SettingsSource("case.toml", {"name": folder.resolve().name, **values}, text, ("reading",))
    except InputError as error:
        problems.extend(error.problems)
    except (ValueError, RecursionError) as error:
        problems.append(Problem(f"is not valid TOML: {error}{_remedy(str(error), text)}", "case.toml"))
    return None


def _loaded(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:  # text that was copied from a web page has no-break spaces
        return tomllib.loads(text.replace("\u00a0", " "))


def _remedy(error: str, text: str) -> str:
    lines, found = text.split("\n"), re.search(r"at line (\d+)", error)
    line = lines[int(found[1]) - 1] if found else text.rstrip().rpartition("\n")[2]
    return next((f"; {remedy}" for slip, remedy in _SLIPS.items() if re.search(slip, line[:500])), "")


def _respelt(values: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    """The names that a user chooses, of impacts, variants and rows, keep their spelling."""
    settings = respelt_keys(values, keys)
    for key, section in settings.items():
        if not isinstance(section, Mapping):
            continue
        if key in SECTIONS:
            settings[key] = respelt_keys(section, [field.name for field in SECTIONS[key][1]])
        elif key in TABLES:
            columns = (*(field.name for field in TABLES[key].columns), *IGNORED_COLUMNS)
            settings[key] = _each_respelt(section, columns)
        elif key == "variants" and key in keys:
            settings[key] = _each_respelt(section, (*_KEYS, *TABLES))
    return settings


def _each_respelt(entries: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {name: _respelt(entry, keys) if isinstance(entry, Mapping) else entry for name, entry in entries.items()}
