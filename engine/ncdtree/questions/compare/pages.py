"""A comparison as a page that plays it, and one passage as a figure for print."""

import base64
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ncdtree.distance.chroma_alignment import FIELDS, FRAME_SECONDS
from ncdtree.formats.notes import Notes, Piece
from ncdtree.questions.citing import Citation, Pair
from ncdtree.questions.compare import text
from ncdtree.questions.compare.answer import Apart, OfNotes, OfSound, SharedPassage
from ncdtree.render.private import renamed
from ncdtree.render.template import PageData, filled

_MOST_NOTES, _MOST_FRAMES = 100_000, 4_000  # that are drawn
MARKED = "The coloured notes are not in the other piece."


def page_of(data: PageData) -> str:
    """Return the page of either kind of comparison."""
    return filled("compare", " and ".join(data["files"]), data)


def shown_passages(found: OfNotes, pieces: Sequence[Piece], pairs: Sequence[Pair]) -> PageData:
    """Return a page's data, with the passages in staff notation, and both piano rolls."""
    passages = found["passages"]
    return _heading(found) | {
        "passages": [_engraved(found, number, pair) for number, pair in enumerate(pairs)],
        "rolls": [
            piano_roll(pieces[0], [passage["a"] for passage in passages]),
            piano_roll(pieces[1], [passage["b"] for passage in passages]),
        ],
        "marked": MARKED,
        "remarks": text.remarks(found),
        "noneFound": text.no_passage_words(found),
    }


def passage_svg(found: OfNotes, number: int, pair: Pair) -> str:
    """Return one passage, counted from 0, as an SVG file."""
    return str(_engraved(found, number, pair)["sheet"])


def shown_stretches(
    found: OfSound, chroma: Sequence[bytes], pieces: Sequence[Piece | None], sources: Sequence[str | None]
) -> PageData:
    """Return a page's data, with both pieces' chroma, and the notes or the address from which each is played."""
    passages = [
        {
            "about": text.stretch_words(stretch),
            "sides": [{**place, "when": text.times_words(place)} for place in (stretch["a"], stretch["b"])],
        }
        for stretch in found["passages"]
    ]
    return _heading(found) | {
        "passages": passages,
        "noneFound": text.no_stretch_words(found),
        "sources": list(sources),
        "rolls": [piano_roll(piece, []) if piece else None for piece in pieces],
        "chroma": list(map(_chromagram, chroma)),
    }


def _heading(found: Apart) -> PageData:
    """A page names the two files without their folders."""
    names = [Path(name).name for name in found["files"]]
    return {
        "files": names,
        "warnings": renamed(found["warnings"], found["files"], names),
        "headline": text.distance_words(found),
    }


def _engraved(found: OfNotes, number: int, pair: Pair) -> PageData:
    from ncdtree.questions.drawing import drawn  # verovio takes a while to load
    from ncdtree.render.engraving.svg import on_one_sheet

    passage = found["passages"][number]
    drawings, is_cut = drawn(pair)
    sides = []
    captions = []
    for side, name, shown, drawing in zip("AB", found["files"], pair, drawings, strict=True):
        place = shown.citation
        where = text.citation_words(place)
        cited = f"{where} (its beginning is drawn)" if is_cut else where
        title, composer = shown.side.cited.piece.notation.header[:2]
        captions.append(f"{side}. {', '.join(filter(None, [composer, title or Path(name).name]))}: {cited}")
        staff = None if place["is_performance"] else drawing.svg  # the page has a piano roll of its own
        sides.append({**place, "where": where, "when": text.when_words(place), "caption": cited, "staff": staff})
    sheet = on_one_sheet(drawings, captions, _footnote(passage))
    return {"about": text.passage_words(passage), "sides": sides, "sheet": sheet}


def _footnote(passage: SharedPassage) -> str:
    shift = passage["transposition"]
    moved = f"{passage['interval']} {'higher' if shift > 0 else 'lower'}" if shift else "at the same pitch"
    sentences = [f"B is {moved}."]
    if passage["a"]["differing"] or passage["b"]["differing"]:
        sentences.append(MARKED)
    return " ".join(sentences + text.on_counted_bars([passage]))


def piano_roll(piece: Piece, places: list[Citation], most: int | None = _MOST_NOTES) -> list[list[float]]:
    """Return each note's start and end in seconds, its pitch and its track. The passages' tracks are drawn first."""
    own = {place["track"] for place in places}
    tracks = sorted(enumerate(piece.tracks, 1), key=lambda pair: pair[0] not in own)
    has_pitches = bool(piece.without_drums())

    def columns(number: int, notes: Notes) -> np.ndarray:
        notes = notes.where(~notes.drum) if has_pitches else notes
        return np.column_stack([*map(piece.seconds, notes[:2]), notes.pitch, np.full(len(notes.pitch), number)])

    rows = np.concatenate([columns(*pair) for pair in tracks])[:most].round(3)
    return [[start, end, int(pitch), int(track)] for start, end, pitch, track in sorted(rows.tolist())]


def _chromagram(view: bytes) -> PageData:
    count = len(view) // FIELDS
    frames = b"".join(view[k * FIELDS : (k + 1) * FIELDS] for k in range(0, count, count // _MOST_FRAMES + 1))
    return {"seconds": count * FRAME_SECONDS, "frames": base64.b64encode(frames).decode()}
