"""What `similar --json` prints."""

from typing import TypedDict, final


class Item(TypedDict):
    """An item of the result."""

    label: str
    group: str
    path: str | None
    cluster: int | None


class Neighbour(Item):
    """One that is near to a query."""

    distance: float


@final
class Nearest(TypedDict):
    """The answer for a label or a file. A new item's cluster is that of its nearest."""

    query: str
    member: str | None
    cluster: int | None
    neighbours: list[Neighbour]


class Occurrence(TypedDict):
    """Where a fragment begins. The last four are as in a citation, and None where there are no bars."""

    file: str | None  # of an item that has several
    track: int
    part: str
    note: int
    seconds: float
    bar: int | str | None
    beat_in_bar: float | None
    turn: int | None
    movement: int | None


class Holder(Neighbour):
    """An item that holds a fragment. Its distance is the share of wrong notes."""

    wrong_notes: int
    times: int
    places: list[Occurrence]


@final
class Holders(TypedDict):
    """The answer for a fragment."""

    query: str
    notes: list[str]
    cluster: None
    wrong_notes_allowed: int
    matches: int
    equally_good: int
    too_common: bool
    neighbours: list[Holder]


class Similar(TypedDict):
    """The answer for each query, and then for each fragment."""

    queries: list[Nearest | Holders]
    warnings: list[str]
