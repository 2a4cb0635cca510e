"""An excerpt on one staff, as MEI."""

from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from statistics import median
from xml.etree.ElementTree import Element, SubElement, tostring

from ncdtree.analysis.excerpts import COMMON_TIME, Excerpt, ExcerptBar
from ncdtree.formats.notation import Metre
from ncdtree.formats.scores.pitches import key_signature
from ncdtree.render.engraving.values import Value, groups_in

DIFFERING = "#D55E00"
_ACCIDENTALS = {-2: "ff", -1: "f", 0: "n", 1: "s", 2: "x"}
_LONG = {Fraction(16): "long", Fraction(8): "breve"}
_MOST_BEATS = 16  # in a bar that is drawn in one piece; a line cannot break inside one
_FAR = 13  # semitones from the middle line, beyond which a note has a third ledger line
_CLEFS = {  # by the pitch of the middle line
    71: {"shape": "G", "line": "2"},
    59: {"shape": "G", "line": "2", "dis": "8", "dis.place": "below"},
    50: {"shape": "F", "line": "4"},
}
_TREBLE, _TENOR, _BASS = _CLEFS
_TENOR_FROM, _TREBLE_FROM = 55, 63  # the median pitch


def staff_of(excerpt: Excerpt, bars: Iterable[ExcerptBar] | None, differing: Collection[int]) -> str:
    """Return the document. The notes that differ are coloured, and in brackets. Without bars there are no bar lines."""
    root = Element("mei", xmlns="http://www.music-encoding.org/ns/mei", meiversion="5.0")
    score = SubElement(SubElement(SubElement(SubElement(root, "music"), "body"), "mdiv"), "score")
    opening = SubElement(score, "scoreDef")
    section = SubElement(score, "section")
    writer = _Writer(excerpt, differing, has_bars=bars is not None)
    metre = sharps = clef = None
    for bar in bars or _stretches(excerpt):
        changes = dict[str, str]()
        if bar.metre and bar.metre != metre and bar.metre.unit >= 1:
            metre = bar.metre
            changes |= {"meter.count": str(metre.beats), "meter.unit": str(int(metre.unit))}
        own = range(bisect_left(excerpt.starts, bar.start), bisect_left(excerpt.starts, bar.end))
        if own and excerpt.sharps[own[0]] != sharps:
            sharps = excerpt.sharps[own[0]]
            changes["keysig"] = f"{abs(sharps)}{'sf'[sharps < 0]}" if sharps else "0"
        wanted = _clef_for(excerpt.pitches[own.start : own.stop], clef or _usual_clef(excerpt.pitches))
        if changes or wanted != clef:
            definition = SubElement(section, "scoreDef") if len(section) else opening
            definition.attrib |= changes
            if wanted != clef:
                clef = wanted
                of_clef = {f"clef.{key}": value for key, value in _CLEFS[clef].items()}
                SubElement(SubElement(definition, "staffGrp"), "staffDef", of_clef, n="1", lines="5")
        section.extend(writer.measures(bar, sharps or 0))
    section[-1].set("right", "invis")
    return tostring(root, "unicode")


def _stretches(excerpt: Excerpt) -> Iterator[ExcerptBar]:
    """Cut an excerpt that has no bars where no note is held, so that a line can break there."""
    start = excerpt.starts[0]
    for time in excerpt.starts:
        if time >= start + 4 and (2 * (time - excerpt.starts[0])).denominator == 1:
            yield ExcerptBar(start, time, "", Fraction(0), None)
            start = time
    yield ExcerptBar(start, excerpt.ends[-1], "", Fraction(0), None)


def _usual_clef(pitches: Sequence[int]) -> int:
    middle = median(pitches)
    return _TREBLE if middle >= _TREBLE_FROM else _TENOR if middle >= _TENOR_FROM else _BASS


def _clef_for(pitches: Sequence[int], present: int) -> int:
    """Keep the present clef, unless a bar's notes lie far from it and much nearer to the treble or the bass clef."""

    def beyond(clef: int) -> int:
        return sum(max(abs(pitch - clef) - _FAR, 0) for pitch in pitches)

    best = min(_TREBLE, _BASS, key=beyond)
    return best if beyond(present) > 2 * beyond(best) + len(pitches) else present


class _Writer:
    def __init__(self, excerpt: Excerpt, differing: Collection[int], has_bars: bool) -> None:
        self._has_bars = has_bars
        self._sharps = 0
        self._excerpt = excerpt
        self._names = excerpt.names()
        self._differing = differing
        self._last: tuple[int, Element] | None = None  # the last note, and its last head
        self._in_bar = dict[tuple[str, int], int]()
        self._number = ""

    def measures(self, bar: ExcerptBar, sharps: int) -> Iterator[Element]:
        """Yield a bar, as far as the excerpt reaches. One of free rhythm may come in several parts."""
        start = max(bar.start, self._excerpt.starts[0])
        stop = min(bar.end, self._excerpt.ends[-1])
        self._sharps = sharps
        if self._has_bars:
            self._in_bar = {}
        unit = Fraction(4, (bar.metre or COMMON_TIME).unit)
        while start < stop:
            later = (time for time in self._excerpt.starts if time >= start + 4 * unit and time.denominator == 1)
            end = min(next(later, stop), stop) if bar.end - bar.start > _MOST_BEATS * unit else stop
            measure = Element("measure", right="invis" if end < stop or not self._has_bars else "single")
            self._fill(SubElement(SubElement(measure, "staff", n="1"), "layer"), bar, start, end)
            if bar.number != self._number:
                SubElement(measure, "mNum").text = self._number = bar.number
            yield measure
            start = end

    def _fill(self, layer: Element, bar: ExcerptBar, start: Fraction, end: Fraction) -> None:
        beat = _beat_of(bar.metre)
        beam = (-1, layer)
        for group in groups_in(self._excerpt, start, end):
            parent = layer
            if group.notes > 1:
                parent = SubElement(layer, "tuplet", num=str(group.notes), numbase=str(group.within))
                beam = (-1, layer)
            for value in group.values:
                count = 0 if group.notes > 1 else (value.start - bar.start + bar.offset) // beat
                if value.note is None or value.plain >= 1 or not self._has_bars:
                    beam = -1, parent
                elif beam[0] != count:
                    beam = count, SubElement(parent, "beam")
                beam[1].append(self._element(value))
            beam = (-1, layer) if group.notes > 1 else beam
        for holder in (layer, *layer.findall("tuplet")):
            holder[:] = [child[0] if child.tag == "beam" and len(child) == 1 else child for child in holder]

    def _element(self, value: Value) -> Element:
        length = {"dur": _LONG.get(value.plain) or str(4 / value.plain)} | ({"dots": "1"} if value.is_dotted else {})
        if value.note is None:
            return Element("rest", length)
        step, alter, octave = self._names[value.note]
        head = Element("note", length, pname=(step := step.lower()), oct=str(octave))
        of_the_key = key_signature(self._sharps)[step]
        is_implied = alter == self._in_bar.get((step, octave), of_the_key) and (self._has_bars or alter == of_the_key)
        if self._last and self._last[0] == value.note:
            self._last[1].set("tie", "m" if self._last[1].get("tie") else "i")
            head.set("tie", "t")
        elif not is_implied:
            head.set("accid", _ACCIDENTALS[alter])
            self._in_bar[step, octave] = alter
        if value.note in self._differing:
            head.attrib |= {"color": DIFFERING, "head.mod": "paren", "type": "differing"}
        self._last = value.note, head
        return head


def _beat_of(metre: Metre | None) -> Fraction:
    """Return the quarter notes that are beamed together."""
    return Fraction(12, metre.unit) if metre and metre.unit >= 8 and metre.beats % 3 == 0 else Fraction(1)
