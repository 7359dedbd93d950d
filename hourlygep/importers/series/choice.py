"""Which columns of a download become series, and under what names."""

import logging
from collections.abc import Mapping, Sequence

import pandas as pd

from hourlygep.case.reading.decoding import refusal
from hourlygep.case.spelling import folded
from hourlygep.errors import InputError
from hourlygep.importers.series.download import Download
from hourlygep.importers.series.units import name_of

log = logging.getLogger("hourlygep")
_MOST_LABELS = 500


def chosen_columns(download: Download, asked: Mapping[str, str] | Sequence[str] | None) -> dict[str, str]:
    """Each header with its series' name. A column is asked for by its header, or by any part that no other has."""
    if not download.numbers:
        raise refusal("has no column of numbers beside its times", download.source, download.sheet.header_row)
    wanted = (
        asked if isinstance(asked, Mapping) else dict.fromkeys([asked] if isinstance(asked, str) else asked or (), "")
    )
    names = {}
    for word, name in (wanted or dict.fromkeys(download.numbers, "")).items():
        if (header := _header(word, download.numbers)) in names:
            raise InputError(f"--column: '{header}' is asked for twice; name it once")
        names[header] = name.strip() or name_of(header)
    if unread := [header for header in (*download.numbers, *download.labels) if header not in names]:
        log.info("Not taken as series: %s", ", ".join(unread[:20]) + ", ..." * (len(unread) > 20))
    return names


def _header(word: str, headers: list[str]) -> str:
    exact = [header for header in headers if word in (header, name_of(header))]
    found = exact or [header for header in headers if folded(word) in folded(header)]
    if len(found) != 1:
        fault = "fits several columns" if found else "fits no column of numbers"
        raise InputError(f"--column: '{word}' {fault}; use one of: {', '.join((found or headers)[:20])}")
    return found[0]


def rows_by_label(download: Download) -> dict[str, pd.Index]:
    """A file may hold several regions below each other, told apart by a column of text."""
    cells, times = download.sheet.cells[download.labels].astype(str), download.times
    keys = [name for name in cells if 1 < cells[name].nunique() <= _MOST_LABELS]
    if not keys or times.duplicated().mean() < 0.25:
        return {"": times.index}
    key = min(keys, key=lambda name: pd.concat([times, cells[name]], axis=1).duplicated().sum())
    groups = cells.groupby(cells[key].str.strip()).groups
    labels = [name_of(label) for label in groups]
    if len(set(labels)) < len(labels):
        raise refusal(f"has labels in the column {key} that differ only in signs; rename one", download.source)
    log.info("Each %s gets series of its own", key)
    return dict(zip(labels, groups.values(), strict=True))
