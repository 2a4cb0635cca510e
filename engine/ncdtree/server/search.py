"""Find items by any part of their label, group, path or metadata. `scripts/finding.js` does the same in a saved page.

Letter case, accents and punctuation do not count. An item matches if it has all the words. First come those whose label
or group is the text, then those whose label holds it, and then the rest.
"""

import os
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from ncdtree.arrays import Flags, Ints, categories
from ncdtree.render.template import PageData
from ncdtree.result.record import Record

_SPELT_OUT = str.maketrans(dict(zip("łøđðħıςßæœþ♯♭", [*"loddhiσ", "ss", "ae", "oe", "th", "#", "b"], strict=True)))
_BETWEEN_WORDS, _NOT_OF_A_WORD = re.compile(r"[\s/\\]"), re.compile(r"[^\w# ]|_")
_IN_ASCII = bytes.maketrans(b"/\\\t\n", b"    ")
_PUNCTUATION = bytes(code for code in range(128) if _NOT_OF_A_WORD.match(chr(code)) and code not in b"/\\\t\n")


def plain(text: str) -> str:
    """Return a text's words in small letters, with no accents and no punctuation."""
    if text.isascii():
        return text.lower().encode().translate(_IN_ASCII, _PUNCTUATION).decode()
    text = unicodedata.normalize("NFKD", text).lower().translate(_SPELT_OUT)
    return _NOT_OF_A_WORD.sub("", _BETWEEN_WORDS.sub(" ", text))


def _run_together(text: str) -> str:
    return plain(text).replace(" ", "")


class _Lines:
    """Plain texts as the lines of one array of bytes, which is searched ten times as fast as an array of strings."""

    def __init__(self, lines: bytes) -> None:
        self._bytes = np.frombuffer(lines, np.uint8)
        self._breaks = np.flatnonzero(self._bytes == ord("\n"))

    @classmethod
    def of(cls, texts: Iterable[str]) -> "_Lines":
        return cls("\n".join(["", *map(plain, texts), ""]).encode())

    def run_together(self) -> "_Lines":
        return _Lines(self._bytes.tobytes().replace(b" ", b""))

    def holding(self, word: str) -> Flags:
        wanted = word.encode()
        places = np.flatnonzero(self._bytes[: max(len(self._bytes) - len(wanted) + 1, 0)] == wanted[0])
        for step, byte in enumerate(wanted[1:], 1):
            places = places[self._bytes[places + step] == byte]
        return np.bincount(self._breaks.searchsorted(places, "right") - 1, minlength=len(self._breaks) - 1) > 0

    def being(self, word: str) -> Flags:
        return self.holding(f"\n{word}\n")


class _Column:
    """Texts of which few are distinct."""

    def __init__(self, texts: Sequence[str]) -> None:
        self.texts = texts
        self._numbers, self._entry = categories(texts)
        self._words = _Lines.of(self._numbers)
        self._whole = self._words.run_together()

    def holding(self, word: str) -> Flags:
        return np.asarray(self._words.holding(word)[self._entry])

    def being(self, text: str) -> Flags:
        """Tell the items with this very entry or, if there are none, with one that is the same in plain words."""
        if text in self._numbers:
            return np.asarray(self._entry == self._numbers[text])
        return np.asarray(self._whole.being(_run_together(text) or " ")[self._entry])


class Search:
    """A record's items."""

    def __init__(self, record: Record, paths: Sequence[str] | None) -> None:
        self._record = record
        self._paths = paths
        self._items = {label: item for item, label in enumerate(record.labels)}
        self._words = _Lines.of(record.labels)
        self._labels = self._words.run_together()
        self._metadata = {name: _Column(texts) for name, texts in record.metadata.columns.items()}
        self._columns = {"group": _Column(record.groups)} | self._metadata
        self._searched = list(self._columns.values())
        if paths:
            self._add_paths(paths)
        self._matches = lru_cache(8)(self._find)

    def _add_paths(self, paths: Sequence[str]) -> None:
        """The folder that holds them all tells none apart, and a file's name is as a rule its label."""
        start = len(os.path.commonpath([min(paths), max(paths)])) if min(paths).startswith("/") else 0
        rests = []
        for path, label in zip(paths, self._record.labels, strict=True):
            folder, _, name = path[start:].rpartition("/")
            rests.append(f"{folder}/{name.removeprefix(label)}")
        self._searched.append(_Column(rests))

    def labelled(self, label: str) -> int | None:
        """Return the item that has this very label."""
        return self._items.get(label)

    def metadata_of(self, item: int) -> list[tuple[str, str]]:
        """Return the entries that an item has."""
        return [(name, column.texts[item]) for name, column in self._metadata.items() if column.texts[item]]

    def listed(self, query: str, part: slice) -> PageData:
        """Return the number of matches, and some of them, each with its metadata and its path."""
        matches = self._matches(query)
        rows = [(item, self._said_of(item)) for item in matches[part].tolist()]
        return {"count": len(matches), "rows": rows}

    def flags(self, query: str) -> Flags | None:
        """Tell the matches, unless nothing is asked for."""
        return np.bincount(self._matches(query), minlength=len(self._record.labels)) > 0 if query.strip() else None

    def _said_of(self, item: int) -> list[str]:
        return [text for _, text in self.metadata_of(item)] + ([self._paths[item]] if self._paths else [])

    def _find(self, query: str) -> Ints:
        query = query.strip()
        for name, column in self._columns.items():
            if query.lower().startswith(f"{name.lower()}:"):
                return self._in_column(column, query[len(name) + 1 :].strip())
        words = set(plain(query).split())
        if not words:
            return np.empty(0, int)
        is_match = np.ones(len(self._record.labels), bool)
        for word in words:
            is_match &= self._words.holding(word) | np.logical_or.reduce(
                [each.holding(word) for each in self._searched]
            )
        items = np.flatnonzero(is_match)
        whole = _run_together(query)
        is_it = self._labels.being(whole) | self._columns["group"].being(whole)
        rank = np.where(is_it[items], 0, 2 - self._labels.holding(whole)[items]).astype(np.int8)
        return items[np.argsort(rank, kind="stable")]

    def _in_column(self, column: _Column, entry: str) -> Ints:
        """A query such as `group: Bach` asks for a whole entry. If there is none, a part will do."""
        is_match = column.being(entry)
        if not is_match.any() and (words := plain(entry).split()):
            is_match = np.logical_and.reduce(list(map(column.holding, words)))
        return np.flatnonzero(is_match)
