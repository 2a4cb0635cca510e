"""A query, and the items of its answer."""

import difflib
import os
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ncdtree.disk.paths import exists, is_folder
from ncdtree.disk.spelling import real_name
from ncdtree.errors import InputError
from ncdtree.formats.in_memory import Content
from ncdtree.questions.similar.answer import Item
from ncdtree.store.lookup import Lookup
from ncdtree.words import as_label, listing, printable

if TYPE_CHECKING:
    from ncdtree.questions.subject import Subject

_SUGGESTED_AMONG = 20_000  # labels; more would take seconds


@dataclass
class Query:
    """What a user has asked about, and its nearest so far."""

    given: str | Path | Content
    member: int | None = None
    nearest: list[int] = field(default_factory=list)
    distances: list[float] = field(default_factory=list)
    is_answered: bool = False

    @classmethod
    def of(cls, lookup: Lookup, given: str | Path | Content, member: int | None, count: int) -> "Query":
        """Return a query with what the result has stored of it."""
        if member is None:
            return cls(given)
        nearest, distances = lookup.nearest(member, count)
        return cls(given, member, nearest.tolist(), distances.tolist(), len(nearest) == min(count, lookup.count - 1))


def lookup_of(result: "Subject") -> Lookup:
    """Open a result for single rows."""
    if isinstance(result, str | os.PathLike):
        return Lookup(Path(result).expanduser())
    from ncdtree.questions.similar.memory import RecordLookup
    from ncdtree.questions.subject import opened

    return RecordLookup(opened(result))


def member_named(lookup: Lookup, given: str | Path | Content) -> int | None:
    """Return the item that a user means, or None for a file, a folder or a content.

    A whole label comes first, then a file or folder, then the path that a member had, then a part of a label.
    """
    if isinstance(given, Content):
        return None
    if isinstance(given, str) and (named := lookup.items_with("label", as_label(given))):
        return named[0]
    path = Path(given).absolute()
    is_record = path.name.startswith("#") and exists(path.parent) and not is_folder(path.parent)
    if given and (exists(path) or is_record):
        return None
    if lookup.has_files and (gone := lookup.items_with("path", printable(os.path.normpath(path)))):
        return gone[0]
    if isinstance(given, Path):
        raise InputError(f"{printable(given)}: no such file or folder")
    return item_named(list(lookup.column("label")), given)


def member_with(lookup: Lookup, sha256: str, piece: Path | Content) -> int | None:
    """Return the item that has this very content. Of several, that at the same path, or of its label, comes first."""
    same = lookup.items_with("sha256", sha256) if sha256 else []
    if not same:
        return None
    column, own = ("path", printable(piece.absolute())) if isinstance(piece, Path) else ("label", piece.name)
    names = [lookup.column(column)[item] for item in same]
    return same[names.index(own)] if own in names else same[0]


def item_facts(lookup: Lookup, items: Sequence[int]) -> list[Item]:
    """Return what an answer says of each of these items."""
    clusters = lookup.clusters
    return [
        Item(
            label=lookup.column("label")[item],
            group=lookup.column("group")[item],
            path=real_name(lookup.column("path")[item]) if lookup.has_files else None,
            cluster=None if clusters is None else int(clusters[item]),
        )
        for item in items
    ]


def item_named(labels: Sequence[str], text: str) -> int:
    """Return the one item whose label is this text or holds it, whatever the case, accents and underscores."""
    text = as_label(text)
    wanted = _plain(text)
    plain = list(map(_plain, labels))
    holding = [item for item, label in enumerate(plain) if wanted in label] if wanted.strip() else []
    found = [item for item in holding if plain[item] == wanted] or holding
    if len(found) == 1:
        return found[0]
    if found:
        names = listing([f'"{labels[item]}"' for item in found], 20)
        raise InputError(f'"{text}" is part of {len(found):,} labels; give one of them: {names}')
    alike = difflib.get_close_matches(text, labels) if len(labels) <= _SUGGESTED_AMONG else []
    hint = f"; the most alike labels are {listing(alike)}" if alike else ""
    raise InputError(f'"{text}" is no file or folder, and no label holds it{hint}')


def _plain(text: str) -> str:
    if not text.isascii():
        text = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return text.casefold().replace("_", " ")
