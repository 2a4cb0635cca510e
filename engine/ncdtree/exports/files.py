"""The items' files: as the input of another job, and for a player."""

from itertools import chain
from pathlib import Path

import numpy as np

from ncdtree.analysis.cluster_summaries import members_of
from ncdtree.analysis.diverse import diverse_items
from ncdtree.analysis.findings import findings_of
from ncdtree.analysis.works.found import works_in
from ncdtree.disk.paths import inside
from ncdtree.disk.spelling import listed, real_path
from ncdtree.errors import InputError
from ncdtree.exports.format import Exported, ExportFormat, Request
from ncdtree.questions.works.reasons import lost_note, unchecked_note
from ncdtree.render.spreadsheets import APOSTROPHE, as_entry, changed_note, csv_line, no_formula, path_cell
from ncdtree.result.record import Record
from ncdtree.tree.topology import spans
from ncdtree.words import listing

_CHOICES = ("only", "kept", "no_junk", "diverse")
_IN_A_LINE = "\t"
_AS_URIS = "a .m3u file cannot hold all these letters, so some paths are URIs; a .m3u8 file can"


def _manifest(record: Record, request: Request) -> Exported:
    """The input of another job."""
    items = sorted(_items(record, request))
    columns = {"label": record.labels, "group": record.groups}
    works = record.all_works
    if works:
        columns["work"] = works
    paths = _paths(record)
    metadata = record.metadata.columns
    texts = [[name, *(column[item] for item in items)] for name, column in (columns | metadata).items()]
    cells = [list(map(no_formula, column)) for column in texts[: len(columns)]]
    cells += [[as_entry(text, no_formula) for text in column] for column in texts[len(columns) :]]
    rows = zip(["path", *(path_cell(paths[item]) for item in items)], *cells, strict=True)
    notes = _notes_on_the_choice(record, request) + changed_note([*chain(*texts)], [*chain(*cells)], APOSTROPHE)
    return Exported(map(csv_line, rows), notes)


def _playlist(record: Record, request: Request) -> Exported:
    """An extended M3U file, in the order of the tree. It is in UTF-8, unless its name says otherwise."""
    paths = list(map(real_path, _paths(record)))
    items = _items(record, request)
    packed = [record.labels[item] for item in items if inside(paths[item])]
    notes = _notes_on_the_choice(record, request)
    if packed:
        notes.append(f"a player cannot open these, since they are in an archive: {listing(packed)}")
    titles = [f"#EXTINF:-1,{record.labels[item]}\n" for item in items]
    files = [listed(paths[item], _IN_A_LINE) for item in items]
    # Each player reads a .m3u file in its own system's code page. Without a title, it shows the file's name.
    if request.path and request.path.suffix.lower() == ".m3u" and not all(map(str.isascii, titles + files)):
        titles = [title if title.isascii() else "" for title in titles]
        files = [file if file.isascii() else Path(file).absolute().as_uri() for file in files]
        notes.append(_AS_URIS)
    return Exported(["#EXTM3U\n", *(f"{title}{file}\n" for title, file in zip(titles, files, strict=True))], notes)


def _items(record: Record, request: Request) -> list[int]:
    """Return the items that are asked for, in tree order if there is a tree."""
    is_listed = np.ones(len(record.labels), bool)
    if request.only is not None:
        is_listed &= members_of(findings_of(record).cluster, request.only)
    if request.kept or request.no_junk or request.diverse:
        works = works_in(record)
        if request.kept or request.diverse:
            is_listed &= works.advice.keep
        if request.no_junk or request.diverse:
            is_listed &= works.advice.junk == 0
        if request.diverse:
            is_listed = diverse_items(record, works, is_listed, request.diverse)
    order = spans(record.tree.joins)[0] if record.tree else np.arange(len(record.labels))
    return list(order[is_listed[order]].tolist())


def _notes_on_the_choice(record: Record, request: Request) -> list[str]:
    if not request.kept:
        return []
    unread = [row.label for row in record.skipped]
    notes = unchecked_note(record) + lost_note(record, works_in(record))
    if unread and not request.no_junk:
        notes.append(f"these could not be read and are not listed, though no kept file holds them: {listing(unread)}")
    return notes


def _paths(record: Record) -> list[str]:
    if record.files is None:
        raise InputError("it was made from ready distances, so it knows no files; --format clusters lists its items")
    if record.is_shareable:
        raise InputError("it is a copy to publish, so it knows no files; --format clusters lists its items")
    return record.files.path


MANIFEST = ExportFormat("manifest", "the files, as the input of another job", _manifest, _CHOICES, tells_works=True)
M3U8 = ExportFormat("m3u8", "the files, for a player", _playlist, _CHOICES, tells_works=True)
M3U = ExportFormat("m3u", "the same", _playlist, _CHOICES, tells_works=True)
