"""`similar`: which items of a result are nearest to one of its own, to a file, or to some typed notes?

A *member's* answer is stored, and is only looked up. Anything else must be measured, which loads the kernels. That
takes longer than a member's whole answer, so the modules that need them are imported late.
"""

import contextlib
import hashlib
from collections.abc import Iterable
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING

from ncdtree.disk.paths import PathLike, as_paths
from ncdtree.errors import InputError
from ncdtree.formats.in_memory import Content, GivenPieces, pieces_of
from ncdtree.questions.new_items import skips_faults
from ncdtree.questions.similar.answer import Holders, Nearest, Similar
from ncdtree.questions.similar.query import Query, item_facts, lookup_of, member_named, member_with
from ncdtree.store.lookup import NO_MUSIC, Lookup
from ncdtree.words import printable

if TYPE_CHECKING:
    from ncdtree.questions.subject import Subject


def similar(
    result: "Subject",
    queries: GivenPieces = (),
    *,
    k: int = 10,
    notes: str | Iterable[str] = (),
    known: Iterable[PathLike] = (),
    group_by: str | None = None,
    on_error: str = "stop",
) -> Similar:
    """Return the `k` nearest items to labels and files, and those that hold notes. Only a `str` may be a label."""
    given = pieces_of(queries)
    skips = skips_faults(on_error)
    fragments = [notes] if isinstance(notes, str) else list(notes)
    known_at = as_paths(known)
    if not (given or fragments):
        raise InputError("give a label, a file or a folder to ask about, or some notes")
    if not isinstance(k, Integral) or k < 1:
        raise InputError(f"the number of items to list must be a whole number from 1 on, not {k!r}")
    lookup = lookup_of(result)
    warnings: list[str] = []
    if lookup.status == "distances":
        raise InputError(f"{lookup.name}: its distances are not all known yet; run its job further first")
    if fragments and lookup.is_shareable:
        raise InputError(f"{lookup.name}: {NO_MUSIC}")
    if lookup.clusters is None and lookup.status == "complete":
        from ncdtree.questions.similar.files import clusters_of

        lookup.clusters = clusters_of(lookup)
    if group_by is not None:
        from ncdtree.questions.similar.files import groups_of

        lookup.groups = groups_of(lookup, group_by)
    asked = [_query(lookup, query, k) for query in given]
    if not all(query.is_answered for query in asked):
        from ncdtree.questions.similar.files import measured

        asked = measured(lookup, asked, k, known_at, warnings, skips)
    answers: list[Nearest | Holders] = [_answer(lookup, query) for query in asked]
    if fragments:
        from ncdtree.questions.similar.notes import fragment_answers

        answers += fragment_answers(lookup, fragments, k, known_at, warnings)
    return Similar(queries=answers, warnings=list(dict.fromkeys(warnings)))


def _query(lookup: Lookup, given: str | Path | Content, count: int) -> Query:
    member = member_named(lookup, given)
    if member is None:
        _check_takes_files(lookup)
    if member is None and not isinstance(given, Content):
        member = member_with(lookup, _sha256(Path(given).absolute()), Path(given).absolute())
    return Query.of(lookup, given, member, count)


def _check_takes_files(lookup: Lookup) -> None:
    if lookup.is_shareable:
        raise InputError(f"{lookup.name}: {NO_MUSIC}")
    if not lookup.has_files:
        raise InputError(f"{lookup.name}: it was made from ready distances, so there are no files to compare with")


def _sha256(path: Path) -> str:
    """Return that of a plain file. Anything else is hashed as it is read."""
    with contextlib.suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def _answer(lookup: Lookup, query: Query) -> Nearest:
    neighbours = zip(item_facts(lookup, query.nearest), query.distances, strict=True)
    own = query.nearest[0] if query.member is None else query.member
    return Nearest(
        query=printable(query.given),
        member=None if query.member is None else lookup.column("label")[query.member],
        cluster=None if lookup.clusters is None else int(lookup.clusters[own]),
        neighbours=[{**item, "distance": distance} for item, distance in neighbours],
    )
