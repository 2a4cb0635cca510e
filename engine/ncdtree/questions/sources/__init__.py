"""`sources`: which passages of a piece are in a collection, and where?

`analysis/borrowing/` finds them. Here they are cited, judged and summed up. A piece that is asked for by its label is
left out of its own sources. A file is not, since a file that the collection holds is a copy.
"""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from ncdtree.analysis.borrowing.search import (
    Collection,
    Passage,
    copied_notes,
    has_seeds,
    passages_of,
    versions_among,
)
from ncdtree.analysis.borrowing.widening import Side
from ncdtree.disk.paths import PathLike
from ncdtree.disk.spelling import real_name
from ncdtree.errors import InputError
from ncdtree.formats.in_memory import Content, GivenPieces, pieces_of
from ncdtree.formats.packed_notes import pieces_in
from ncdtree.formats.timing import Barring, barring_of
from ncdtree.questions.citing import Cited, InPiece, barring_in, cited_pair, interval_between
from ncdtree.questions.kept_notes import collection_of
from ncdtree.questions.new_items import skips_faults
from ncdtree.questions.similar.query import lookup_of
from ncdtree.questions.sources.answer import Borrowed, OfQuery, Sources, Summary, Tally, Verdict
from ncdtree.questions.sources.page import SourcesPage
from ncdtree.questions.sources.queries import Query, queries_in
from ncdtree.questions.sources.text import sources_csv
from ncdtree.questions.subject import NamedRecord, Subject
from ncdtree.result.record import Record
from ncdtree.result.works import work_numbers
from ncdtree.store.saving import save_text
from ncdtree.words import printable

_OF_A_COPY = 0.5  # of a query's notes, which one source holds
_BASELINE = 100  # pieces of the collection


def sources(
    result: Subject,
    queries: GivenPieces,
    path: PathLike | None = None,
    *,
    on_error: str = "stop",
    metre: str | None = None,
    upbeat: str | None = None,
) -> Sources:
    """Return each query's verdict, and its passages that a result holds. Only a `str` may be a label.

    A `path` that ends in .csv gets a row for each passage. One in .html gets a page that shows and plays them.
    `metre` and `upbeat` bar the queries that are MIDI files.
    """
    barring = barring_of(metre, upbeat)
    given = pieces_of(queries)
    skips = skips_faults(on_error)
    output = None if path is None else Path(path)
    if output and output.suffix.lower() not in (".csv", ".html", ".htm"):
        raise InputError(f"{printable(output)}: the extension must be .csv for a table, or .html for a page")
    if not given:
        raise InputError("give a label, a file or a folder to ask about")
    page = SourcesPage() if output and output.suffix.lower() != ".csv" else None
    found = traced(result, given, page, skips, barring)
    if output:
        save_text(output, page.filled(found) if page else "".join(sources_csv(found)))
    return found


def traced(
    result: Subject,
    given: Sequence[str | Path | Content],
    page: SourcesPage | None,
    skips: bool = False,
    barring: Barring | None = None,
) -> Sources:
    """Return the answer, and show each of its passages to the page."""
    lookup = lookup_of(result)
    with NamedRecord(lookup.for_passages(), lookup.name).naming() as record:
        collection = collection_of(record)
    warnings: list[str] = []
    answers = [
        _answer(each, barring, record, collection, page)
        for each in queries_in(given, lookup, collection, skips, warnings)
    ]
    summary = None
    if len(answers) > 1:
        asked = [(answer["verdict"], answer["copied"]) for answer in answers]
        summary = Summary(queries=_tally(asked), collection=_tally(_own_pieces(collection, record)))
    return Sources(queries=answers, summary=summary, warnings=list(dict.fromkeys(warnings)))


def _answer(
    query: Query, barring: Barring | None, record: Record, collection: Collection, page: SourcesPage | None
) -> OfQuery:
    assert record.files
    family = collection.index.family
    passages = passages_of(query.side, collection, np.arange(len(family)) != query.member)
    verdict, copied, original = _judged(query.side, passages)

    if query.member is not None:
        barring = barring or barring_in(record, query.member, query.side.piece)
    asked = Cited.of(query.side.piece, barring)

    @cache
    def source(item: int, number: int) -> tuple[str, Cited]:
        file, piece = collection.piece(item, number)
        return file, Cited.of(piece, barring_in(record, item, piece))

    cited = []
    for passage in passages:
        item = passage.item
        file, held = source(item, passage.piece)
        ours = InPiece(asked, *passage.ours, passage.our_span)
        pair = cited_pair(ours, InPiece(held, *passage.theirs, passage.their_span))
        others = np.flatnonzero(family == family[item]).tolist()
        borrowed = Borrowed(
            label=record.labels[item],
            group=record.groups[item],
            path=real_name(record.files.path[item]) if record.files.path[item] != "." else None,
            file=file or None,
            copies=[record.labels[other] for other in others if other not in (item, query.member)],
            notes=len(passage.copied),
            bits=round(float(passage.bits), 1),
            transposition=passage.semitones,
            interval=interval_between(pair, passage.semitones),
            a=pair[0].citation,
            b=pair[1].citation,
        )
        cited.append(borrowed)
        if page:
            page.show(pair)
    return OfQuery(
        query=query.name,
        member=None if query.member is None else record.labels[query.member],
        file=query.file or None,
        verdict=verdict,
        copied=copied,
        copy_of=None if original is None else record.labels[original],
        least_bits=round(collection.least_bits(query.side), 1),
        passages=cited,
    )


def _judged(query: Side, passages: Sequence[Passage]) -> tuple[Verdict, float, int | None]:
    """Return the verdict, the share of the notes that are copied, and the item of which it is a copy."""
    if not passages:
        return "original", 0.0, None
    notes = len(query.notes[0])
    items = dict.fromkeys(passage.item for passage in passages)
    of_items = {item: copied_notes([each for each in passages if each.item == item]) for item in items}
    main = max(of_items, key=of_items.__getitem__)
    copied = copied_notes(passages) / notes
    return ("copy", copied, main) if of_items[main] >= _OF_A_COPY * notes else ("borrows", copied, None)


def _own_pieces(collection: Collection, record: Record) -> list[tuple[Verdict, float]]:
    """Judge a random sample of the collection, each piece with its copies, its versions and its work left out."""
    index = collection.index
    items = np.sort(index.item[:_BASELINE])
    work = work_numbers(record.works, len(record.labels))
    judged = []
    for item, notes in zip(items.tolist(), collection.notes(items), strict=True):
        sides = (Side(piece.bare()) for piece in pieces_in(notes))
        for side in filter(has_seeds, sides):
            passages = passages_of(side, collection, (index.family != index.family[item]) & (work != work[item]))
            versions = versions_among(side, passages, collection)
            others = [each for each in passages if (each.item, each.piece) not in versions]
            judged.append(_judged(side, others)[:2])
    return judged


def _tally(judged: Sequence[tuple[Verdict, float]]) -> Tally:
    verdicts = [verdict for verdict, _ in judged]
    return Tally(
        pieces=len(judged),
        copy=verdicts.count("copy"),
        borrows=verdicts.count("borrows"),
        original=verdicts.count("original"),
        copied=sum(copied for _, copied in judged) / max(len(judged), 1),
    )
