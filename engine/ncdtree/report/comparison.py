"""The answer of `compare`, as text, as a page, and as a passage for print."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ncdtree.analysis.excerpts import Excerpt
from ncdtree.formats.notes import Notes, Piece
from ncdtree.report.private import renamed
from ncdtree.report.template import filled
from ncdtree.words import counted

_INCIPIT, _MOST_DRAWN = 10, 100_000  # notes
_MARKED = "Coloured notes in brackets are not in the other piece."
Facts = dict[str, Any]


def comparison_text(found: Facts) -> str:
    """Return what `compare` prints."""
    lines = head_lines(found)
    if found["searched"]:
        lines += ["", "Shared passages, the weightiest first:" if found["passages"] else _none_found(found)]
    for number, passage in enumerate(found["passages"], 1):
        lines.append(f"{number:>3}. {_about(passage)}")
        for side in "ab":
            place = passage[side]
            lines += [f"     {side.upper()}  {_citation(place)}", f"        {_when(place)}: {_incipit(place)}"]
    return "\n".join([*lines, *_remarks(found)])


def head_lines(found: Facts) -> list[str]:
    """Return the files, their warnings and their distance."""
    lines = [f"A  {found['files'][0]}", f"B  {found['files'][1]}", *(f"warning: {text}" for text in found["warnings"])]
    lines += ["", distance_words(found)]
    if len(found["views"]) > 1:
        width = max(12, *(len(view["view"]) for view in found["views"]))
        lines.append(f"  {'view':<{width}}{'NCD':>6}{'part':>7}")
        lines += [f"  {view['view']:<{width}}{view['distance']:6.3f}{view['part']:7.3f}" for view in found["views"]]
    return lines + _left_out(found)


def with_short_names(found: Facts) -> Facts:
    """Return the facts for a page, which names the two files without their folders."""
    names = [Path(name).name for name in found["files"]]
    return found | {"files": names, "warnings": renamed(found["warnings"], found["files"], names)}


def comparison_page(found: Facts, pieces: Sequence[Piece], excerpts: Sequence[Sequence[Excerpt]]) -> str:
    """Return a page with the passages in staff notation, and linked in both piano rolls, where they can be played."""
    passages = [_engraved(found, number, pieces, pair) for number, pair in enumerate(excerpts)]
    rolls = [
        piano_roll(piece, [passage[side] for passage in found["passages"]])
        for piece, side in zip(pieces, "ab", strict=True)
    ]
    content = with_short_names(found) | {
        "headline": distance_words(found),
        "passages": passages,
        "rolls": rolls,
        "marked": _MARKED,
    }
    content |= {"remarks": _remarks(found), "noneFound": _none_found(found), "leftOut": _left_out(found)}
    title = " and ".join(Path(name).name for name in found["files"])
    return filled("compare", title, ("elements", "rolls", "sound", "compare"), content)


def passage_svg(found: Facts, number: int, pieces: Sequence[Piece], excerpts: Sequence[Excerpt]) -> str:
    """Return one passage, counted from 0, as an SVG file."""
    return str(_engraved(found, number, pieces, excerpts)["sheet"])


def _engraved(found: Facts, number: int, pieces: Sequence[Piece], excerpts: Sequence[Excerpt]) -> Facts:
    from ncdtree.report.engraving.svg import MOST_BARS, engraved, on_one_sheet  # verovio takes a while to load

    passage, sides, drawings, captions = found["passages"][number], [], [], []
    for side, name, piece, excerpt in zip("ab", found["files"], pieces, excerpts, strict=True):
        place = passage[side]
        drawings.append(drawing := engraved(piece, excerpt, set(place["differing"])))
        cited = _citation(place) + (f" (the first {MOST_BARS} bars are drawn)" if drawing.is_cut else "")
        title, composer = piece.notation.header[:2]
        captions.append(f"{side.upper()}. {', '.join(filter(None, [composer, title or Path(name).name]))}: {cited}")
        sides.append(place | {"where": _citation(place), "when": _when(place), "caption": cited, "staff": drawing.svg})
    is_marked = any(passage[side]["differing"] for side in "ab")
    footnote = " ".join([f"B is {_moved(passage)}.", *[_MARKED] * is_marked, *_of_counted_bars([passage])])
    return {"about": _about(passage), "sides": sides, "sheet": on_one_sheet(drawings, captions, footnote)}


def piano_roll(piece: Piece, places: list[Facts]) -> list[list[float]]:
    """Return each note's start and end in seconds, its pitch and its track. The passages' tracks are drawn first."""
    own = {place["track"] for place in places}
    tracks = sorted(enumerate(piece.tracks, 1), key=lambda pair: pair[0] not in own)
    has_pitches = bool(piece.without_drums())

    def columns(number: int, notes: Notes) -> np.ndarray:
        notes = notes.where(~notes.drum) if has_pitches else notes
        return np.column_stack([*map(piece.seconds, notes[:2]), notes.pitch, np.full(len(notes.pitch), number)])

    rows = np.concatenate([columns(*pair) for pair in tracks])[:_MOST_DRAWN].round(3)
    return [[start, end, int(pitch), int(track)] for start, end, pitch, track in sorted(rows.tolist())]


def distance_words(found: Facts) -> str:
    """Return the distance, and what it is."""
    how = "the weighted mean of its views' NCDs" if len(found["views"]) > 1 else "an NCD"
    return f"Distance {found['distance']:.3f}, by {found['encoding']}: {how}, from 0 for the same to about 1"


def _left_out(found: Facts) -> list[str]:
    return [
        f"Left out, as neither piece has anything in them: {', '.join(empty)}"
        for empty in [found["empty_views"]]
        if empty
    ]


def _none_found(found: Facts) -> str:
    searched = found["searched"]
    if drums := [side for side, count in zip("AB", searched["tracks"], strict=True) if not count]:
        return f"They share no passage: {' and '.join(drums)} {'has' if len(drums) == 1 else 'have'} only drums."
    ours, theirs = (counted(count, "track") for count in searched["tracks"])
    return (
        f"They share no passage. The top and bottom lines of {ours} of A and {theirs} of B were compared, in any key "
        f"and at any tempo, with notes added, split or changed. A passage needs {searched['least_notes']} notes and "
        f"{searched['least_bits']:.0f} bits. Drums, patterns on a few pitches and repeated notes do not count."
    )


def _remarks(found: Facts) -> list[str]:
    remarks, searched = _of_counted_bars(found["passages"]), found["searched"]
    if searched and searched["aligned"] < searched["pairs_of_lines"]:
        some = f"{searched['aligned']:,} of {searched['pairs_of_lines']:,} pairs of lines"
        remarks.append(f"The pieces are long, so only {some} were aligned: those with the most figures in common.")
    return remarks


def _of_counted_bars(passages: list[Facts]) -> list[str]:
    sides = dict[str, list[str]]()
    for side in "ab":
        if any(passage[side]["bars"] == "counted" for passage in passages):
            sides.setdefault("since the score prints no numbers; an upbeat is bar 0", []).append(side.upper())
        if places := [passage[side] for passage in passages if passage[side]["bars"] == "from metres"]:
            has_metre = any(place["end_metre"] for place in places)
            how = "from the MIDI file's metres" if has_metre else "in 4/4, since the MIDI file gives no metre"
            sides.setdefault(how, []).append(side.upper())
    return [f"In {' and '.join(names)}, bars are counted {how}." for how, names in sides.items()]


def _moved(passage: Facts) -> str:
    if not (shift := passage["transposition"]):
        return "at the same pitch"
    return f"{passage['interval']} {'higher' if shift > 0 else 'lower'}"


def shift_words(passage: Facts) -> str:
    """Return words such as `2 semitones higher in B (a major second)`."""
    if not (shift := passage["transposition"]):
        return "at the same pitch"
    return f"{counted(abs(shift), 'semitone')} {'higher' if shift > 0 else 'lower'} in B ({passage['interval']})"


def _about(passage: Facts) -> str:
    return f"{passage['notes']} notes, {passage['bits']:.0f} bits, {shift_words(passage)}"


def _citation(place: Facts) -> str:
    """Return words such as `bar 3, beat 2 to bar 7, beat 1 (2nd time), Flute`."""
    part = f"{place['part']} ({place['line']})" if place["part"] else place["line"]
    if not place["bars"]:
        return f"{_clock(place)}, {part}"
    first, last = (f"bar {place[f'{edge}_bar']}, beat {place[f'{edge}_beat_in_bar']:g}" for edge in ("start", "end"))
    before, after = (_which_time(place[f"{edge}_turn"], place[f"{edge}_movement"]) for edge in ("start", "end"))
    return f"{first}{'' if before == after else before} to {last}{after}, {part}"


def _which_time(turn: int | None, movement: int | None) -> str:
    suffix = "th" if not turn or 10 < turn % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(turn % 10, "th")
    words = [*([f"movement {movement}"] if movement else []), *([f"{turn}{suffix} time"] if turn else [])]
    return f" ({', '.join(words)})" if words else ""


def _clock(place: Facts) -> str:
    times = (round(place[f"{edge}_seconds"], 1) for edge in ("start", "end"))
    return " to ".join(f"{int(time // 60)}:{time % 60:04.1f}" for time in times)


def _when(place: Facts) -> str:
    beats = "" if place["start_beat"] is None else f" (beats {place['start_beat']:.5g} to {place['end_beat']:.5g})"
    return f"{_clock(place)}{beats}, {place['line']}"


def _incipit(place: Facts) -> str:
    return " ".join(place["names"][:_INCIPIT] + (["…"] if len(place["names"]) > _INCIPIT else []))
