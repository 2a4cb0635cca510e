"""The answer of `sources` as a page, on which each passage can be seen and heard beside its source."""

import re
from pathlib import Path

from ncdtree.formats.notes import Piece
from ncdtree.questions.citing import Citation, Pair
from ncdtree.questions.compare.pages import MARKED, piano_roll
from ncdtree.questions.sources import text
from ncdtree.questions.sources.answer import OfQuery, Sources
from ncdtree.render.private import without_folders
from ncdtree.render.template import PageData, filled

_ENGRAVED = 60  # passages; a staff takes a tenth of a second, and tens of kilobytes
_MOST_NOTES = 1_500  # of a passage that are drawn and played
_ORDER = ("copy", "borrows", "original")


class SourcesPage:
    """It takes each passage's notes while its pieces are at hand."""

    def __init__(self) -> None:
        self._rolls: list[list[list[float]]] = []
        self._sides: list[list[PageData]] = []

    def show(self, pair: Pair) -> None:
        """Take the next passage of the answer."""
        from ncdtree.questions.drawing import drawn  # verovio takes a while to load

        sides = [self._side(shown.citation, shown.side.cited.piece) for shown in pair]
        if len(self._sides) < _ENGRAVED:
            drawings, is_cut = drawn(pair)
            for side, shown, drawing in zip(sides, pair, drawings, strict=True):
                if not shown.citation["is_performance"]:
                    side["staff"] = drawing.svg
                    side["where"] += " (the staff has its beginning)" if is_cut else ""
        self._sides.append(sides)

    def _side(self, place: Citation, piece: Piece) -> PageData:
        start, end = place["start_seconds"], place["end_seconds"]
        notes = [note for note in piano_roll(piece, [place]) if start - 0.002 < note[0] < end]
        self._rolls.append(notes[:_MOST_NOTES])
        is_cut = len(notes) > _MOST_NOTES
        return {
            "roll": len(self._rolls) - 1,
            "where": text.place_words(place) + (" (the roll has its beginning)" if is_cut else ""),
            "start_seconds": start,
            "end_seconds": notes[_MOST_NOTES][0] if is_cut else end,
            "track": place["track"],
            "onsets": place["onsets"][:_MOST_NOTES],
            "pitches": place["pitches"][:_MOST_NOTES],
        }

    def filled(self, found: Sources) -> str:
        """Return the page."""
        data = self.shown(found)
        queries = data["queries"]
        title = f"Sources of {queries[0]['name'] if len(queries) == 1 else f'{len(queries):,} pieces'}"
        return filled("sources", title, data)

    def shown(self, found: Sources) -> PageData:
        """Return its data, with the copies first. It names files without their folders."""
        sides = iter(self._sides)

        def of_query(answer: OfQuery) -> PageData:
            passages = [
                {
                    "source": text.source_words(passage),
                    "about": text.passage_words(passage),
                    "sides": next(sides),
                }
                for passage in answer["passages"]
            ]
            name = "/".join(filter(None, [answer["member"], answer["file"]])) or _short(answer["query"])
            return {
                "name": name,
                "verdict": answer["verdict"],
                "words": text.verdict_words(answer),
                "passages": passages,
            }

        queries = sorted(map(of_query, found["queries"]), key=lambda query: _ORDER.index(query["verdict"]))
        return {
            "queries": queries,
            "rolls": self._rolls,
            "summary": found["summary"] and text.summary_table(found["summary"]),
            "remarks": [MARKED, *text.on_bars(found)] if self._sides else [],
            "warnings": list(map(_with_short_path, found["warnings"])),
        }


def _short(query: str) -> str:
    """A tune keeps the name of its book."""
    path = Path(query)
    return f"{path.parent.name}/{path.name}" if path.name.startswith("#") else path.name


def _with_short_path(warning: str) -> str:
    return without_folders(re.sub(r"^(skipped |)(.*?)(?=: )", lambda match: match[1] + _short(match[2]), warning))
