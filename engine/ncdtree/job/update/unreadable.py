"""In an update, a file that can no longer be read keeps its stored item, as if it had not changed.

So do the tunes of a book, and the members of an archive or a folder. A file that is gone is not meant here.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ncdtree.disk.spelling import real_path
from ncdtree.encodings.item import EncodedItem
from ncdtree.formats.reading import is_there
from ncdtree.inputs.labels import numbered
from ncdtree.inputs.sources import Found, Source
from ncdtree.job.context import Run
from ncdtree.job.stages.reading.encode import try_sources
from ncdtree.result.record import Record
from ncdtree.words import counted, printable


def keep_stored_items(run: Run, old: Record | None, found: Found, hashed: list[EncodedItem]) -> dict[Path, int]:
    """On every rank: mend rank 0's items and their hashes, and return the old number of each that is kept so."""
    changed = _changed_files(old, found.sources, hashed) if old and old.items else {}
    tried = try_sources(run, [found.sources[place] for place in changed])
    if not (old and old.items and old.files):
        return {}
    kept: dict[Path, int] = {}
    unlisted: list[int] = []  # which the search for files did not find, since what holds them cannot be read
    books = set[int]()
    for (place, numbers), item in zip(changed.items(), tried, strict=True):
        if item.views:
            continue
        found.warnings.append(_warning(item.faults[0], numbers))
        if _book_of(old.files.path[numbers[0]]) == printable(found.sources[place].path):
            books.add(place)
            unlisted += numbers
        else:
            kept[found.sources[place].path] = numbers[0]
            hashed[place] = EncodedItem(sha256=old.files.sha256[numbers[0]])
    for folder in list(found.unreadable):
        if numbers := [number for number, path in enumerate(old.files.path) if path.startswith(f"{folder}/")]:
            found.warnings.append(_warning(f"{folder}: {found.unreadable.pop(folder)}", numbers))
            unlisted += numbers
    if unlisted:
        kept |= _list_again(old, unlisted, books, found.sources, hashed)
    return kept


def _changed_files(old: Record, sources: Sequence[Source], hashed: Sequence[EncodedItem]) -> dict[int, list[int]]:
    """Return the stored items of each source that has changed. If the collection has moved, its name tells them."""
    assert old.files
    at_path = defaultdict(list)
    for number, path in enumerate(old.files.path):
        at_path[path].append(number)
        if book := _book_of(path):
            at_path[book].append(number)
    named = {name: [number] for number, name in enumerate(zip(old.groups, old.labels, strict=True))}
    changed = {}
    for place, (source, item) in enumerate(zip(sources, hashed, strict=True)):
        numbers = at_path.get(printable(source.path)) or named.get((source.group, source.label))
        if numbers and item.sha256 != old.files.sha256[numbers[0]] and is_there(source.path):
            changed[place] = numbers
    return changed


def _list_again(
    old: Record, numbers: list[int], books: set[int], sources: list[Source], hashed: list[EncodedItem]
) -> dict[Path, int]:
    """Put these stored items among the sources, and take out the books that stood for some of them."""
    assert old.files
    listed = [pair for place, pair in enumerate(zip(sources, hashed, strict=True)) if place not in books]
    paths = {real_path(old.files.path[number]): number for number in numbers}
    for path, number in paths.items():
        source = Source(old.labels[number], old.groups[number], path, (path,))
        listed.append((source, EncodedItem(sha256=old.files.sha256[number])))
    labels = numbered([source.label for source, _ in listed])
    listed = [(replace(source, label=label), item) for (source, item), label in zip(listed, labels, strict=True)]
    listed.sort(key=lambda pair: (pair[0].group, pair[0].label))
    sources[:] = [source for source, _ in listed]
    hashed[:] = [item for _, item in listed]
    return paths


def _book_of(path: str) -> str:
    """Return the file of a record, and nothing for any other path."""
    return path.rpartition("/#")[0]


def _warning(fault: str, numbers: list[int]) -> str:
    what = "stored item" if len(numbers) == 1 else counted(len(numbers), "stored item")
    return f"{fault}; the result keeps its {what}"
