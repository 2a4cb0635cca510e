"""`ncdtree similar`: the items of a result that are nearest to one of its own, to a file, or to some typed notes.

A *member's* answer is stored, and is read here. `files.py` reads and measures what is not, and `notes.py` looks for
a fragment. Those two load the kernels, which takes longer than a member's whole answer, so they are imported late.
`answers.py` has what all three share, and `memory.py` lets them ask a result that is in no file.
"""

import contextlib
import hashlib
import os
from collections.abc import Sequence
from numbers import Integral
from pathlib import Path
from typing import Any

from ncdtree.commands.similar.answers import Query, item_facts, member_with
from ncdtree.disk.paths import exists, is_folder
from ncdtree.errors import InputError
from ncdtree.index.names import item_named
from ncdtree.store.lookup import NO_MUSIC, Lookup
from ncdtree.words import as_label, printable


def similar(
    result: Path | Lookup,
    queries: Sequence[str | Path],
    count: int,
    notes: Sequence[str] = (),
    known_at: Sequence[Path] = (),
    group_by: str | None = None,
) -> dict[str, Any]:
    """Return an answer for each query, and then for each fragment. A `Path` is never taken for a label."""
    if not (queries or notes):
        raise InputError("give a label, a file or a folder to ask about, or some notes")
    if not isinstance(count, Integral) or count < 1:
        raise InputError(f"the number of items to list must be a whole number from 1 on, not {count!r}")
    lookup, warnings = result if isinstance(result, Lookup) else Lookup(result), list[str]()
    if lookup.status == "distances":
        raise InputError(f"{lookup.name}: its distances are not all known yet; run its job further first")
    if notes and lookup.is_shareable:
        raise InputError(f"{lookup.name}: {NO_MUSIC}")
    if lookup.clusters is None and lookup.status == "complete":
        from ncdtree.commands.similar.files import clusters_of

        lookup.clusters = clusters_of(lookup)
    if group_by is not None:
        from ncdtree.commands.similar.files import groups_of

        lookup.groups = groups_of(lookup, group_by)
    asked = [_query(lookup, query, count) for query in queries]
    if not all(query.is_answered for query in asked):
        from ncdtree.commands.similar.files import measured

        asked = measured(lookup, asked, count, known_at, warnings)
    answers = [_answer(lookup, query) for query in asked]
    if notes:
        from ncdtree.commands.similar.notes import fragment_answers

        answers += fragment_answers(lookup, notes, count, known_at, warnings)
    return {"queries": answers, "warnings": list(dict.fromkeys(warnings))}


def _query(lookup: Lookup, given: str | Path, count: int) -> Query:
    """A whole label comes first, then a file or folder, then the path that a member had, then a part of a label."""
    labels, path = lookup.column("label"), Path(given).absolute()
    is_record = path.name.startswith("#") and exists(path.parent) and not is_folder(path.parent)
    if isinstance(given, str) and as_label(given) in labels:
        member: int | None = labels.index(as_label(given))
    elif given and (exists(path) or is_record):
        if lookup.is_shareable:
            raise InputError(f"{lookup.name}: {NO_MUSIC}")
        if not lookup.has_files:
            raise InputError(f"{lookup.name}: it was made from ready distances, so there are no files to compare with")
        member = member_with(lookup, _sha256(path), path)
    elif lookup.has_files and (gone := printable(os.path.normpath(path))) in lookup.column("path"):
        member = lookup.column("path").index(gone)
    elif isinstance(given, Path):
        raise InputError(f"{printable(given)}: no such file or folder")
    else:
        member = item_named(labels, given)
    return Query.of(lookup, given, member, count)


def _sha256(path: Path) -> str:
    """Return that of a plain file. Anything else is hashed as it is read."""
    with contextlib.suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def _answer(lookup: Lookup, query: Query) -> dict[str, Any]:
    """A new item's cluster is that of its nearest."""
    neighbours = zip(item_facts(lookup, query.nearest), query.distances, strict=True)
    own = query.nearest[0] if query.member is None else query.member
    return {
        "query": printable(query.given),
        "member": None if query.member is None else lookup.column("label")[query.member],
        "cluster": None if lookup.clusters is None else int(lookup.clusters[own]),
        "neighbours": [facts | {"distance": distance} for facts, distance in neighbours],
    }
