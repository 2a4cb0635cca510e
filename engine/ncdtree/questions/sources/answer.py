"""What `sources --json` prints."""

from typing import Literal, TypedDict

from ncdtree.questions.compare.answer import SharedPassage

Verdict = Literal["copy", "borrows", "original"]


class Borrowed(SharedPassage):
    """A passage with its source. `a` is in the query, and `b` in the source. `notes` counts those of all parts."""

    label: str
    group: str
    path: str | None
    file: str | None  # of a source that has several
    copies: list[str]  # the labels of the source's other copies and versions


class OfQuery(TypedDict):
    """One query's answer."""

    query: str
    member: str | None
    file: str | None  # of a member that has several
    verdict: Verdict
    copied: float
    copy_of: str | None
    least_bits: float
    passages: list[Borrowed]


class Tally(TypedDict):
    """How much some pieces copy."""

    pieces: int
    copy: int
    borrows: int
    original: int
    copied: float  # the mean


class Summary(TypedDict):
    """The queries, beside a sample of the collection's own pieces."""

    queries: Tally
    collection: Tally


class Sources(TypedDict):
    """The answer. One query alone has no summary."""

    queries: list[OfQuery]
    summary: Summary | None
    warnings: list[str]
