"""What `describe --json` prints."""

from typing import NotRequired, TypedDict


class Where(TypedDict):
    """A piece's share of a trait, and where it has most of it."""

    share: float
    bar: int | None
    movement: int | None
    note: int | None  # from which to look, in a tune that has no bars
    seconds: int | None  # likewise, in any other piece that has none


class Example(Where):
    """A piece in which to see a trait."""

    label: str


class Difference(TypedDict):
    """How a group or a cluster differs from the rest in one trait."""

    trait: str
    family: str
    direction: str
    share: float
    share_in_rest: float
    share_of: str
    effect: float
    p_value: float


class Trait(Difference):
    """A difference, and the pieces that have most of the trait."""

    examples: list[Example]


class Name(TypedDict):
    """Of a part of the collection, which is one of the two."""

    cluster: NotRequired[int]
    group: NotRequired[str]


class Described(Name):
    """A group or a cluster, and what marks it."""

    size: int
    works: int
    counted: int  # of its items, whose traits were counted
    traits: list[Trait]


class TraitRow(Name, Difference):
    """One trait of one part as a flat row, with its first example."""

    label: str | None
    bar: int | None
    movement: int | None
    note: int | None
    seconds: int | None


class Description(TypedDict):
    """The answer."""

    traits_tried: int
    groups: list[Described]
    clusters: list[Described]
    traits: list[TraitRow]
    warnings: list[str]
