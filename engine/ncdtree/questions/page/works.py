"""The works on the page: lists of them and of their pairs, and each item's advice.

The pairs are those that the job has measured, the least sure first. Among them are those that fall just short of
joining two works. No decision on the page changes their order, so a curator's place in them holds.
"""

from functools import cached_property

import numpy as np

from ncdtree.analysis.works.candidates import DOUBTFUL
from ncdtree.arrays import Flags, Ints, categories, distinct_values
from ncdtree.questions.works.reasons import Reasons
from ncdtree.render.template import PageData
from ncdtree.result.record import Record
from ncdtree.result.works import LINK, FoundWorks, Junk, Kind, Why

OF_WORKS, OF_PAIRS = ("size", "doubt", "groups"), ("pairs", "apart")  # the lists
_NOT_LINKED = len(Kind)
_KINDS = [*(kind.words for kind in Kind), "not linked"]


class _Pairs:
    """A record's pairs."""

    def __init__(self, record: Record, works: FoundWorks) -> None:
        links = _links_of(record, works)
        keys = _keys_of(links["items"])
        order = np.argsort(keys)
        kind = np.full(len(links), _NOT_LINKED, np.int8)
        kind[order[keys[order].searchsorted(_keys_of(works.pairs.items))]] = works.pairs.kind
        sureness = np.abs(np.log(links["strength"] / (works.threshold or 1))) if record.evidence else -links["distance"]
        order = np.lexsort((-links["distance"], sureness))
        self._links = links[order]
        self._kind = kind[order]
        self.a, self.b = np.ascontiguousarray(self._links["items"].T)
        is_linked = self._kind != _NOT_LINKED
        is_across = works.work[self.a] != works.work[self.b]
        self.is_listed = is_linked | is_across
        self.is_apart = is_linked & is_across

    def rows(self, numbers: Ints) -> list[PageData]:
        """Return some as the page takes them."""
        links = self._links[numbers]
        columns = {
            "items": links["items"].tolist(),
            "kind": [_KINDS[kind] for kind in self._kind[numbers].tolist()],
            "distance": links["distance"].round(3).tolist(),
            "shares": links["shares"].astype(float).round(3).tolist(),
            "sections": links["sections"].tolist(),
            "strength": (np.floor(100 * np.nan_to_num(links["strength"].astype(float), posinf=0)) / 100).tolist(),
        }
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _links_of(record: Record, works: FoundWorks) -> np.ndarray:
    """A result of release 0.3.0 has only its pairs, with no strength."""
    if record.evidence and works.threshold:
        return np.compress(record.evidence.links["strength"] >= DOUBTFUL * works.threshold, record.evidence.links)
    links = np.zeros(len(works.pairs.items), LINK)
    for name in ("items", "distance", "shares", "sections"):
        links[name] = getattr(works.pairs, name)
    return links


def _keys_of(pairs: Ints) -> Ints:
    return np.asarray(pairs[:, 0].astype(np.int64) << 32 | pairs[:, 1])


class Works:
    """Those of a record or, given the works before a decision, those that it has led to."""

    def __init__(self, record: Record, revised: tuple["Works", FoundWorks] | None = None) -> None:
        assert record.found_works
        self._record = record
        self._works = revised[1] if revised else record.found_works
        self._pairs: _Pairs = revised[0]._pairs if revised else _Pairs(record, self._works)
        self._group: Ints = revised[0]._group if revised else categories(record.groups)[1]
        self._reasons = Reasons(record, self._works.advice)
        self._sizes = np.bincount(self._works.work)
        self._kept = np.bincount(self._works.work, self._works.advice.keep).astype(int)
        self._lists = dict[str, Ints]()

    def all_of_them(self) -> PageData:
        """Return every answer, for a saved page. Its lists hold places among `sets` and `pairs`."""
        numbers = self._list("size")
        place = np.zeros(len(self._sizes), int)
        place[numbers] = np.arange(len(numbers))
        lists = {name: place[self._list(name)] for name in OF_WORKS}
        lists |= {name: self._list("pairs").searchsorted(self._list(name)) for name in OF_PAIRS}
        reasons = dict[str, int]()
        count = len(self._record.labels)
        flagged = np.flatnonzero(self._works.advice.junk).tolist()
        return {
            "sets": list(map(self._row, numbers.tolist())),
            "pairs": self._pairs.rows(self._list("pairs")),
            "lists": {name: own.tolist() for name, own in lists.items()},
            "work": self._works.work.tolist(),
            "reason": [reasons.setdefault(self._reasons[item], len(reasons)) for item in range(count)],
            "reasons": list(reasons),
            "flags": {item: self._flags(item) for item in flagged},
        }

    def advice(self, item: int) -> PageData:
        """Return an item's work, whether it stays, and why."""
        work = int(self._works.work[item])
        return {
            "item": item,
            "work": work,
            "size": int(self._sizes[work]),
            "kept": int(self._kept[work]),
            "keep": bool(self._works.advice.keep[item]),
            "reason": self._reasons[item],
            "flags": self._flags(item),
        }

    def listed(self, name: str, matches: Flags | None, part: slice) -> PageData:
        """Return part of a list, or of those of its entries that hold one of the matches."""
        numbers = self._list(name)
        if name in OF_PAIRS:
            if matches is not None:
                numbers = numbers[(matches[self._pairs.a] | matches[self._pairs.b])[numbers]]
            return {"count": len(numbers), "rows": self._pairs.rows(numbers[part])}
        if matches is not None:
            numbers = numbers[np.isin(numbers, self._works.work[matches])]
        return {"count": len(numbers), "rows": list(map(self._row, numbers[part].tolist()))}

    def work_of(self, item: int) -> PageData:
        """Return the files of an item's work, and all their pairs."""
        is_of_it = self._works.work == self._works.work[item]
        pairs = np.flatnonzero((is_of_it[self._pairs.a] | is_of_it[self._pairs.b]) & self._pairs.is_listed)
        files = self._best_first(np.flatnonzero(is_of_it))
        return {"files": list(map(self.advice, files)), "pairs": self._pairs.rows(pairs)}

    def pair(self, a: int, b: int) -> PageData | None:
        """Return what was measured of two items, if anything."""
        found = np.flatnonzero((self._pairs.a == min(a, b)) & (self._pairs.b == max(a, b)))
        return next(iter(self._pairs.rows(found)), None)

    def _flags(self, item: int) -> str:
        return Junk(int(self._works.advice.junk[item])).words

    def _list(self, name: str) -> Ints:
        if name not in self._lists:
            self._lists[name] = self._ordered(name)
        return self._lists[name]

    def _ordered(self, name: str) -> Ints:
        if name in OF_PAIRS:
            return np.flatnonzero(self._pairs.is_listed if name == "pairs" else self._pairs.is_apart)
        several = np.flatnonzero(self._sizes > 1)
        by_size = several[np.argsort(-self._sizes[several], kind="stable")]
        if name == "doubt":
            return by_size[np.argsort(self._least_sure[by_size], kind="stable")]
        if name == "groups":
            groups = np.bincount(distinct_values(self._works.work.astype(np.int64) << 32 | self._group) >> 32)
            crossing = by_size[groups[by_size] > 1]
            return crossing[np.argsort(-groups[crossing], kind="stable")]
        return by_size

    @cached_property
    def _least_sure(self) -> Ints:
        """The first pair within each work, or the number of all pairs if it has none."""
        work = self._works.work[self._pairs.a]
        within = np.flatnonzero((work == self._works.work[self._pairs.b]) & self._pairs.is_listed)
        first = np.full(len(self._sizes), len(work))
        np.minimum.at(first, work[within], within)
        return first

    @cached_property
    def _by_work(self) -> tuple[Ints, Ints]:
        """The items work by work, and where each work's end."""
        keys = np.sort(self._works.work.astype(np.int64) << 32 | np.arange(len(self._works.work)))
        return keys & 0xFFFF_FFFF, self._sizes.cumsum()

    def _best_first(self, items: Ints) -> list[int]:
        """The order is that of the stored advice, so that no file moves away under the button that was pressed."""
        assert self._record.found_works
        advice = self._record.found_works.advice
        return list(items[np.lexsort((advice.why[items] != Why.BEST, ~advice.keep[items]))].tolist())

    def _row(self, work: int) -> PageData:
        by_work, ends = self._by_work
        items = self._best_first(by_work[ends[work - 1] : ends[work]])
        pair = self._least_sure[[work]]
        least_sure = self._pairs.rows(pair[pair < len(self._pairs.a)])
        return {
            "work": work,
            "items": items,
            "kept": int(self._kept[work]),
            "groups": list(dict.fromkeys(filter(None, map(self._record.groups.__getitem__, items)))),
            "distance": least_sure[0]["distance"] if least_sure else None,
        }
