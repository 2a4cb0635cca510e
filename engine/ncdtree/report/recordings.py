"""Recordings in the answer of `compare`, as text and as a page, and the addresses by which any page plays them."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ncdtree.distance.chroma_alignment import FIELDS, FRAME_SECONDS
from ncdtree.formats.notes import Piece
from ncdtree.report.addresses import addresses
from ncdtree.report.comparison import distance_words, head_lines, piano_roll, shift_words, with_short_names
from ncdtree.report.template import filled
from ncdtree.words import clock

Facts = dict[str, Any]
_SAME_SPEED = 0.02
_MOST_DRAWN = 4_000  # frames


def stretches_text(found: Facts) -> str:
    """Return what `compare` prints."""
    lines = [*head_lines(found), "", "Matching stretches, the weightiest first:" if found["passages"] else _none(found)]
    for number, stretch in enumerate(found["passages"], 1):
        lines += [f"{number:>3}. {_about(stretch)}", *(f"     {side.upper()}  {_when(stretch[side])}" for side in "ab")]
    return "\n".join(lines)


def stretches_page(
    found: Facts, paths: Sequence[Path], chroma: Sequence[bytes], pieces: Sequence[Piece | None], page: Path
) -> str:
    """Return a page with both pieces' chroma, the stretches linked between them, and the means to play each."""
    passages = [
        {"about": _about(stretch), "sides": [stretch[side] | {"when": _when(stretch[side])} for side in "ab"]}
        for stretch in found["passages"]
    ]
    content = with_short_names(found) | {
        "headline": distance_words(found),
        "passages": passages,
        "noneFound": _none(found),
    }
    content["sources"] = addresses([None if piece else path for path, piece in zip(paths, pieces, strict=True)], page)
    content["rolls"] = [piano_roll(piece, []) if piece else None for piece in pieces]
    content["chroma"] = list(map(_drawn, chroma))
    title = " and ".join(path.name for path in paths)
    return filled("recordings", title, ("elements", "rolls", "sound", "player", "recordings"), content, ("compare",))


def _drawn(view: bytes) -> Facts:
    count = len(view) // FIELDS
    frames = b"".join(view[k * FIELDS : (k + 1) * FIELDS] for k in range(0, count, count // _MOST_DRAWN + 1))
    return {"seconds": count * FRAME_SECONDS, "frames": base64.b64encode(frames).decode()}


def _about(stretch: Facts) -> str:
    change = stretch["speed"] - 1
    speed = f"B is {abs(change):.0%} {'faster' if change > 0 else 'slower'}"
    return f"{stretch['bits']:.0f} bits, {shift_words(stretch)}; {speed if abs(change) >= _SAME_SPEED else 'as fast'}"


def _when(place: Facts) -> str:
    return f"{clock(place['start_seconds'])} to {clock(place['end_seconds'])}"


def _none(found: Facts) -> str:
    ours, theirs = map(clock, found["searched"]["seconds"])
    return (
        f"No stretch matches. The pitches of {ours} of A and {theirs} of B were compared in all 12 keys, from half to "
        f"twice the speed. A stretch needs {found['searched']['least_bits']:.0f} bits, since chance may give less."
    )
