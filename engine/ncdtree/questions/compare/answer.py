"""What `compare --json` prints. Notes have passages in common, and recordings have stretches."""

from typing import TypedDict, TypeGuard

from ncdtree.questions.citing import Citation


class ViewDistance(TypedDict):
    """One view's NCD, and its part in the weighted mean of all."""

    view: str
    distance: float
    part: float


class Apart(TypedDict):
    """How far two files are apart."""

    files: list[str]
    encoding: str
    distance: float
    views: list[ViewDistance]
    empty_views: list[str]
    warnings: list[str]


class Shared(TypedDict):
    """Something that both pieces hold."""

    bits: float
    transposition: int
    interval: str


class SharedPassage(Shared):
    """Of notes."""

    notes: int
    a: Citation
    b: Citation


class LinesSearched(TypedDict):
    """How passages were looked for."""

    tracks: list[int]
    pairs_of_lines: int
    aligned: int
    least_notes: int
    least_bits: float


class OfNotes(Apart):
    """The answer for two pieces of written music. Files that are no music have no passages, and were not searched."""

    passages: list[SharedPassage]
    searched: LinesSearched | None


class Times(TypedDict):
    """Where a stretch lies in one piece."""

    start_seconds: float
    end_seconds: float
    start_bar: None
    end_bar: None


class SharedStretch(Shared):
    """Of sound."""

    speed: float
    a: Times
    b: Times


class SoundSearched(TypedDict):
    """How stretches were looked for."""

    seconds: list[float]
    least_bits: float


class OfSound(Apart):
    """The answer if the two were compared as recordings."""

    passages: list[SharedStretch]
    searched: SoundSearched


Comparison = OfNotes | OfSound


def is_of_sound(found: Comparison) -> TypeGuard[OfSound]:
    """Tell the second kind of answer."""
    return "seconds" in (found["searched"] or ())


def is_of_notes(found: Comparison) -> TypeGuard[OfNotes]:
    """Tell the first kind."""
    return not is_of_sound(found)
