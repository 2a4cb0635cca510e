"""In an update, a file that can no longer be read whole keeps its stored item, as if it had not changed.

So do the tunes of a book, and the members of an archive or a folder. A file that is gone is not meant here.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ncdtree.disk.spelling import real_path
from ncdtree.encodings.item import EncodedItem
from ncdtree.formats.format import cut_in
from ncdtree.formats.reading import is_record, is_there
from ncdtree.inputs.labels import numbered
from ncdtree.inputs.sources import Found, Source
from ncdtree.job.context import Run
from ncdtree.job.stages.reading.encode import try_sources
from ncdtree.result.record import Record
from ncdtree.words import counted, printable

KEEPS = "; the result keeps its "  # in each warning of this


class _Stored:
    """Finds the stored items that a file or folder of today stood for, even if the collection has moved."""

    def __init__(self, old: Record, hashed: Sequence[EncodedItem]) -> None:
        assert old.files
        self._paths = old.files.path
        present = {item.sha256 for item in hashed}
        self._unmatched = {number for number, sha256 in enumerate(old.files.sha256) if sha256 not in present}
        self._by_label = {name: number for number, name in enumerate(zip(old.groups, old.labels, strict=True))}
        self._at_path = defaultdict[str, list[int]](list)
        self._by_name = defaultdict[str, dict[str, None]](dict)  # the paths of unmatched files, books and folders
        for number, path in enumerate(self._paths):
            self._at_path[_file_of(path)].append(number)
            if number in self._unmatched:
                for holder in (Path(path), *Path(path).parents):
                    self._by_name[holder.name][str(holder)] = None

    def of_source(self, source: Source) -> list[int]:
        """A tune goes by its label alone, since its number is another tune's once one before it has come or gone."""
        labelled = self._by_label.get((source.group, source.label))
        if is_record(source.path):
            return [labelled] if labelled in self._unmatched else []
        if numbers := self._at_path.get(printable(source.path)):
            return numbers
        if labelled is not None:
            return [labelled]
        return self._at_path.get(self._moved_from(printable(source.path)), [])

    def within(self, holder: str) -> dict[int, Path]:
        """Return those of a book, an archive or a folder, each with the path that it would have now."""
        for before in filter(None, (holder, self._moved_from(holder))):
            inside = {number: path for number, path in enumerate(self._paths) if path.startswith(f"{before}/")}
            if inside:
                return {number: real_path(holder + path.removeprefix(before)) for number, path in inside.items()}
        return {}

    def _moved_from(self, path: str) -> str:
        """Return the one path of this name that holds unmatched items and is no longer there, or nothing."""
        gone = [before for before in self._by_name.get(Path(path).name, ()) if not is_there(real_path(before))]
        return gone[0] if len(gone) == 1 else ""


def keep_stored_items(run: Run, old: Record | None, found: Found, hashed: list[EncodedItem]) -> dict[Path, int]:
    """On every rank: mend rank 0's items and their hashes, and return the old number of each that is kept so."""
    if not (old and old.items and old.files):
        try_sources(run, [])
        return {}
    stored = _Stored(old, hashed)
    changed = {}
    for place, (source, item) in enumerate(zip(found.sources, hashed, strict=True)):
        numbers = stored.of_source(source)
        if numbers and item.sha256 != old.files.sha256[numbers[0]] and is_there(source.path):
            changed[place] = numbers
    tried = try_sources(run, [found.sources[place] for place in changed])

    kept: dict[Path, int] = {}
    unlisted: dict[int, Path] = {}  # which the search for files did not find, since what holds them cannot be read
    books = set[int]()
    for (place, numbers), item in zip(changed.items(), tried, strict=True):
        fault = _fault_of(item, old.files.warnings[numbers[0]])
        if not fault:
            continue
        path = found.sources[place].path
        found.warnings.append(_warning(fault, len(numbers)))
        if is_record(Path(old.files.path[numbers[0]])) and not is_record(path):
            books.add(place)
            unlisted |= {number: path / Path(old.files.path[number]).name for number in numbers}
        else:
            kept[path] = numbers[0]
            hashed[place] = EncodedItem(sha256=old.files.sha256[numbers[0]])
    for folder in list(found.unreadable):
        if inside := stored.within(folder):
            found.warnings.append(_warning(f"{folder}: {found.unreadable.pop(folder)}", len(inside)))
            unlisted |= inside
    if unlisted:
        _list_again(old, unlisted, books, found.sources, hashed)
    return kept | {path: number for number, path in unlisted.items()}


def _fault_of(item: EncodedItem, stored_warnings: str) -> str | None:
    """A file that was whole and is now cut short is a copy that was broken off, even if some notes are left."""
    if not item.views:
        return item.faults[0]
    return None if cut_in(stored_warnings.splitlines()) else cut_in(item.warnings)


def _list_again(
    old: Record, paths: dict[int, Path], books: set[int], sources: list[Source], hashed: list[EncodedItem]
) -> None:
    """Put these stored items among the sources, and take out the books that stood for some of them."""
    assert old.files
    listed = [pair for place, pair in enumerate(zip(sources, hashed, strict=True)) if place not in books]
    for number, path in paths.items():
        source = Source(old.labels[number], old.groups[number], path, (path,))
        listed.append((source, EncodedItem(sha256=old.files.sha256[number])))
    labels = numbered([source.label for source, _ in listed])
    listed = [(replace(source, label=label), item) for (source, item), label in zip(listed, labels, strict=True)]
    listed.sort(key=lambda pair: (pair[0].group, pair[0].label))
    sources[:] = [source for source, _ in listed]
    hashed[:] = [item for _, item in listed]


def _file_of(path: str) -> str:
    """Return the book of a tune, and any other path as it is."""
    return path.rpartition("/#")[0] if is_record(Path(path)) else path


def _warning(fault: str, count: int) -> str:
    return fault + KEEPS + ("stored item" if count == 1 else counted(count, "stored item"))
