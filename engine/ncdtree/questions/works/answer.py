"""What `works` returns, and what `show` says of the works."""

from typing import TypedDict


class ItemRow(TypedDict):
    """A row of `export --format works`."""

    label: str
    group: str
    path: str
    work: int
    keep: int
    reason: str
    flags: str


class PairRow(TypedDict):
    """A row of `export --format pairs`."""

    a: str
    b: str
    path_a: str
    path_b: str
    distance: float
    kind: str


class WorksTable(TypedDict):
    """The answer."""

    items: list[ItemRow]
    pairs: list[PairRow]


class WorkCounts(TypedDict):
    """What `show` says of them."""

    count: int
    with_copies: int
    largest: int
    may_go: int
    flagged: dict[str, int]  # the items, by their flags
    pairs: dict[str, int]  # by their kind
    threshold: float | None


class NewCopy(TypedDict):
    """A file that an update has brought, and that is of a work with others."""

    label: str
    kind: str
    of: str
    keep: int


class ChangedAdvice(TypedDict):
    """A file that was there before an update, and whose `keep` is now another."""

    label: str
    keep: int
    reason: str
