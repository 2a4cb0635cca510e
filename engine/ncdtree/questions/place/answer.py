"""What `place --json` prints."""

from typing import TypedDict

from ncdtree.questions.describe.answer import Where


class Near(TypedDict):
    """A known item that is near to the placed one."""

    label: str
    group: str
    distance: float
    corrected: float


class NearGroup(TypedDict):
    """A group, by how near its items are."""

    group: str
    corrected: float


class LikelyGroup(TypedDict):
    """A group, by the regression."""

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
    """An estimate, which holds only within the range of the `known` dates."""

    estimate: float
    interval: list[float]
    coverage: float
    known: list[float]


class Judgement(TypedDict):
    """What the known items say of the placed one."""

    close: bool
    nearest: list[Near]
    groups: list[NearGroup]
    margin: float | None
    attribution: list[LikelyGroup]
    like_none: bool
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

    leave_one_out_accuracy: float | None
    placements: list[Placement]
    unsampled_groups: list[str]
    warnings: list[str]
