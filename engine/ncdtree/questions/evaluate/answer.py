"""What `evaluate --json` prints."""

from typing import TypedDict

from ncdtree.questions.describe.answer import TraitRow


class Suspect(TypedDict):
    """A piece that is likelier to be of another group."""

    label: str
    group: str
    attributed: str
    probability: float
    own_probability: float


class Prediction(TypedDict):
    """What any piece is taken for. One that is not `tested` has no group, or is not in the sample."""

    label: str
    group: str
    attributed: str | None
    probability: float | None
    own_probability: float | None
    tested: bool


class ConfoundingColumn(TypedDict):
    """Another column that goes with the groups."""

    column: str
    strength: float


class Evaluation(TypedDict):
    """The answer."""

    items: int
    works: int
    groups: list[str]
    accuracy: float
    interval: list[float] | None
    p_value: float | None
    shuffles: int | None
    without: list[str]
    accuracy_with_all: float
    balanced_accuracy: float
    chance: float
    balanced_chance: float
    sure: int
    sure_and_right: int
    confusion: list[list[int]]
    misattributed: list[Suspect]
    predictions: list[Prediction]
    confounds: list[ConfoundingColumn]
    traits: list[TraitRow]
    warnings: list[str]
