"""The answer of `compare`, as text and as a page."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ncdtree.encodings.lines import in_time
from ncdtree.formats.notes import Piece
from ncdtree.report.template import filled

_NAMES = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
_INCIPIT, _MOST_DRAWN = 10, 100_000  # notes


def comparison_text(found: dict[str, Any], music: bool) -> str:
    """Return what `compare` prints."""
    lines = [f"A  {found['files'][0]}", f"B  {found['files'][1]}", *(f"warning: {text}" for text in found["warnings"])]
    lines += ["", _distance(found)]
    if len(found["views"]) > 1:
        lines.append(f"  {'view':<12}{'NCD':>6}{'part':>7}")
        lines += [f"  {view['view']:<12}{view['distance']:6.3f}{view['part']:7.3f}" for view in found["views"]]
    if music:
        lines += ["", "Shared passages, the rarest first:" if found["passages"] else "They share no passage of note."]
    for number, passage in enumerate(found["passages"], 1):
        lines.append(f"{number:>3}. {_about(passage)}")
        lines += [f"     {side.upper()}  {_where(passage[side])}: {_incipit(passage[side])}" for side in "ab"]
    return "\n".join(lines)


def comparison_page(found: dict[str, Any], pieces: Sequence[Piece]) -> str:
    """Return a page with both piano rolls, on which the passages are linked and can be played."""
    passages = [
        {"about": _about(passage), "sides": [passage[side] | {"where": _where(passage[side])} for side in "ab"]}
        for passage in found["passages"]
    ]
    content = found | {"headline": _distance(found), "passages": passages, "rolls": list(map(_roll, pieces))}
    title = " and ".join(Path(name).name for name in found["files"])
    return filled("compare", title, ("elements", "compare"), content)


def _roll(piece: Piece) -> list[list[float]]:
    """Return each note's start and end in seconds, and its pitch."""
    tracks = piece.without_drums() or piece.tracks
    notes = in_time(tracks).where(slice(_MOST_DRAWN))
    columns = piece.seconds(notes.start), piece.seconds(notes.end), notes.pitch
    rows: list[list[float]] = np.column_stack(columns).round(3).tolist()
    return rows


def _distance(found: dict[str, Any]) -> str:
    how = "the weighted mean of its views' NCDs" if len(found["views"]) > 1 else "an NCD"
    return f"Distance {found['distance']:.3f}, by {found['encoding']}: {how}, from 0 for the same to about 1"


def _about(passage: dict[str, Any]) -> str:
    shift = passage["transposition"]
    moved = f"{abs(shift)} semitone{'s' if abs(shift) > 1 else ''} {'higher' if shift > 0 else 'lower'} in B"
    return f"{passage['notes']} notes, {passage['bits']:.0f} bits, {moved if shift else 'at the same pitch'}"


def _where(place: dict[str, Any]) -> str:
    start, end = (f"{int(t // 60)}:{t % 60:04.1f}" for t in (round(place[f"{k}_seconds"], 1) for k in ("start", "end")))
    beats = "" if place["start_beat"] is None else f" (beats {place['start_beat']:.5g} to {place['end_beat']:.5g})"
    return f"{start} to {end}{beats}, {place['line']}"


def _incipit(place: dict[str, Any]) -> str:
    names = [f"{_NAMES[pitch % 12]}{pitch // 12 - 1}" for pitch in place["pitches"]]
    return " ".join(names[:_INCIPIT] + (["…"] if len(names) > _INCIPIT else []))
