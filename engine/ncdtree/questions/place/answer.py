"""What `place --json` prints."""

from typing import TypedDict

from ncdtree.analysis.verdicts import VerdictKind
from ncdtree.questions.describe.answer import Where


class Near(TypedDict):
    """A known item that is near to the placed one."""

    label: str
    group: str
    distance: float
    corrected: float


class Verdict(TypedDict):
    """Whose piece it is, as far as the collection can tell. The counts are of its own pieces, left out in turn."""

    kind: VerdictKind
    group: str | None  # if one is named
    possible: list[str]  # the likeliest first
    only_ranks: bool  # since the groups are too few to show what a stranger looks like
    tested: int
    given: int  # this kind of verdict
    right: int  # of those: their own group was named, or stayed possible
    of_strangers: float | None  # the share that get this kind of verdict


class LikelyGroup(TypedDict):
    """A group's probability, if the piece is of one of the groups at all."""

    group: str
    probability: float


class Reason(Where):
    """A trait of the placed item that speaks for one group rather than another."""

    trait: str
    share_of: str
    share_in_group: float
    share_in_other: float
    weight: float


Reasons = TypedDict("Reasons", {"group": str, "other": str, "for": list[Reason], "against": list[Reason]})


class Date(TypedDict):
    """An estimate within the range of the `known` dates. Where its interval meets an end of those, it is open."""

    estimate: float
    interval: list[float]
    or_earlier: bool
    or_later: bool
    coverage: float
    known: list[float]


class Judgement(TypedDict):
    """What the known items say of the placed one."""

    verdict: Verdict
    nearest: list[Near]
    attribution: list[LikelyGroup]
    traits: Reasons | None
    date: Date | None


class InTheTree(Judgement):
    """That, and its place in the tree."""

    member: str | None
    left_out: list[str]
    edge: list[int]
    beside: list[str]
    warnings: list[str]


class Placement(InTheTree):
    """All that is said of one file."""

    file: str
    same_as: list[str]


class Placements(TypedDict):
    """The answer."""

    placements: list[Placement]
    warnings: list[str]
