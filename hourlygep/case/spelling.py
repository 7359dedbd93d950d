"""Headers, keys and keywords, whatever their letter case and spacing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any

_GAPS = re.compile(r"[\s_-]+")


def folded(word: object) -> str:
    """What `Existing MW`, `existing-mw` and `existing_mw` have in common."""
    return _GAPS.sub("_", unicodedata.normalize("NFKC", str(word)).casefold().strip(" \t\r\n\u200b\ufeff"))


def respelt(words: Iterable[str], known: Collection[str]) -> list[str]:
    """Each word as the one known word that it stands for, if there is just one."""
    words = list(words)
    if all(word in known for word in words):
        return words
    counts = Counter(map(folded, set(known)))
    meant = {key: word for word in known if counts[key := folded(word)] == 1}
    return [word if word in known else meant.get(folded(word), word) for word in words]


def respelt_keys(values: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    """A second spelling of one key stays as it is, to be refused as unknown."""
    found: dict[str, Any] = {}
    for key, meant in zip(values, respelt(values, known), strict=True):
        found[key if meant in values or meant in found else meant] = values[key]
    return found
