"""Headers, keys and keywords, whatever their letter case and spacing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable

_GAPS = re.compile(r"[\s_\-\u200b\ufeff]+")


def folded(word: object) -> str:
    """What `Existing MW`, `existing-mw` and `existing_mw` have in common."""
    return _GAPS.sub("", unicodedata.normalize("NFKC", str(word)).casefold())


def respelt(words: Iterable[str], known: Collection[str]) -> list[str]:
    """Each word as the one known word that it stands for, if there is just one."""
    words = list(words)
    if all(word in known for word in words):
        return words
    counts = Counter(map(folded, set(known)))
    meant = {key: word for word in known if counts[key := folded(word)] == 1}
    return [word if word in known else meant.get(folded(word), word) for word in words]
