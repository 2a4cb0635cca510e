"""Which pieces are movements of one work, as far as their names and their titles show it.

Movements resemble each other, so a test leaves them out together. To join too many only makes the test stricter.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import PurePath

import numpy as np

from ncdtree.analysis.linked_sets import linked_sets
from ncdtree.result.record import Record
from ncdtree.result.works import with_found

_WORD = r"(?:movement|movt|mov|mvmt|mvt|satz)"
_BY_A_WORD = re.compile(
    rf"(?<![a-z])(?:\d\d?(?:st|nd|rd|th)?[\W_]?{_WORD}(?![a-z])|{_WORD}[\W_]*(?:\d|[ivx]+(?![a-z])))"
)
_BY_A_LETTER = re.compile(r"([a-z]+\d{3,})[a-z](?![a-z\d])")  # as in BWV846a, or the Josquin catalogue's Jos0603e
_BY_A_NUMBER = re.compile(r"(.*[^\W_])[-_ ,:]+(?:[01]?\d|[ivx]{1,4})")
_OF_A_SERIES = re.compile(r"(?<![a-z])(?:no?|nr|op|opus|kv?|bwv|d|hob|rv)$")  # whose next number names a work
_MOST, _MOST_UNNUMBERED = 16, 6  # movements of a work; of one that has no number of its own


def with_movements(record: Record) -> list[str] | None:
    """Return the names of the items' works. A manifest's own are left as they are."""
    count = len(record.labels)
    sets = defaultdict[tuple[str, ...], list[int]](list)
    for item, *key in _keys(record):
        if not (record.works and record.works[item]):
            sets[record.groups[item], *key].append(item)
    sizes = Counter(record.groups)
    links = [
        (items[0], item)
        for (group, _, work), items in sets.items()
        if len(items) <= (_MOST if re.search(r"\d|/$", work) else min(_MOST_UNNUMBERED, sizes[group] // 2))
        for item in items[1:]
    ]
    if not links:
        return record.all_works
    return with_found(record.all_works, -1 - linked_sets(count, np.array(links)))


def _keys(record: Record) -> Iterator[tuple[int, str, str]]:
    """Yield an item with where the name of its work comes from, and that name."""
    for item, path in enumerate(map(PurePath, record.files.path if record.files else ())):
        work = work_in(path.stem)
        if work is not None:
            yield item, str(path.parent), work or "/"
    for item, title in enumerate(record.metadata.of_headers.get("title", ())):
        work = work_in(title) or title.casefold()
        if re.search(r"[^\W\d_]{3}.*\d", work):  # many pieces are called Sonata, or Kyrie
            yield item, "", work


def work_in(name: str) -> str | None:
    """Return the part of a name that stands for the work, if the rest numbers a movement."""
    name = name.casefold()
    if found := _BY_A_WORD.search(name):
        return name[: found.start()].strip(" -_.,:")
    found = _BY_A_LETTER.match(name) or _BY_A_NUMBER.fullmatch(name)
    return found[1] if found and not _OF_A_SERIES.search(found[1]) else None
