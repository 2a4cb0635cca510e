"""What `timeline --json` prints."""

from typing import TypedDict


class Novelties(TypedDict):
    """Of a piece, or the means of a composer's. What cannot be worked out is None."""

    date: float | None
    estimate: float | None
    ahead_by: float | None
    novelty: float | None
    transience: float | None
    resonance: float | None


class DatedPiece(Novelties):
    """Its group is its composer."""

    label: str
    group: str


class Composer(Novelties):
    """The pieces that are left out together."""

    group: str
    pieces: int


class Candidate(TypedDict):
    """The composer with most resonance, and how often chance gives as much."""

    group: str
    p_value: float
    other_instruments: bool  # than those of the earlier pieces, so that no innovation can be told


class Timeline(TypedDict):
    """The answer."""

    by: str
    dated: int
    mean_absolute_error: float
    chance: float
    correlation: float | None
    reach: float
    coverage: float
    innovator: str | None
    candidate: Candidate | None
    items: list[DatedPiece]
    groups: list[Composer]
    warnings: list[str]
