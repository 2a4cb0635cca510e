"""An excerpt on one staff, as MEI."""

from collections.abc import Collection, Iterable, Iterator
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
_TENOR_FROM, _TREBLE_FROM = 55, 63  # the median pitch
_MOST_BEATS = 16  # in a bar that is drawn in one piece; a line cannot break inside one


def staff_of(excerpt: Excerpt, bars: Iterable[ExcerptBar], differing: Collection[int]) -> str:
    """Return the document. The notes that differ are coloured, and in brackets."""
    root = Element("mei", xmlns="http://www.music-encoding.org/ns/mei", meiversion="5.0")
    score = SubElement(SubElement(SubElement(SubElement(root, "music"), "body"), "mdiv"), "score")
    opening = SubElement(
        score, "scoreDef", keysig=f"{abs(excerpt.sharps)}{'sf'[excerpt.sharps < 0]}" if excerpt.sharps else "0"
    )
    middle = median(excerpt.pitches)
    clef = {"clef.shape": "G", "clef.line": "2"} if middle >= _TENOR_FROM else {"clef.shape": "F", "clef.line": "4"}
    clef |= {"clef.dis": "8", "clef.dis.place": "below"} if _TENOR_FROM <= middle < _TREBLE_FROM else {}
    SubElement(SubElement(opening, "staffGrp"), "staffDef", clef, n="1", lines="5")
    section = SubElement(score, "section")
    writer = _Writer(excerpt, differing)
    metre = None
    for bar in bars:
        if bar.metre and bar.metre != metre and bar.metre.unit >= 1:
            metre = bar.metre
            definition = SubElement(section, "scoreDef") if len(section) else opening
            definition.attrib |= {"meter.count": str(metre.beats), "meter.unit": str(int(metre.unit))}
        section.extend(writer.measures(bar))
    section[-1].set("right", "invis")
    return tostring(root, "unicode")


class _Writer:
    def __init__(self, excerpt: Excerpt, differing: Collection[int]) -> None:
        self._excerpt = excerpt
        self._names = excerpt.names()
        self._differing = differing
        self._last: tuple[int, Element] | None = None  # the last note, and its last head
        self._in_bar = dict[tuple[str, int], int]()
        self._number = ""

    def measures(self, bar: ExcerptBar) -> Iterator[Element]:
        """Yield a bar, as far as the excerpt reaches. One of free rhythm may come in several parts."""
        start = max(bar.start, self._excerpt.starts[0])
        stop = min(bar.end, self._excerpt.ends[-1])
        self._in_bar = {}
        unit = Fraction(4, (bar.metre or COMMON_TIME).unit)
        while start < stop:
            later = (time for time in self._excerpt.starts if time >= start + 4 * unit and time.denominator == 1)
            end = min(next(later, stop), stop) if bar.end - bar.start > _MOST_BEATS * unit else stop
            measure = Element("measure", right="invis" if end < stop else "single")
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
                if value.note is None or value.plain >= 1:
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
        if self._last and self._last[0] == value.note:
            self._last[1].set("tie", "m" if self._last[1].get("tie") else "i")
            head.set("tie", "t")
        elif alter != self._in_bar.get((step, octave), key_signature(self._excerpt.sharps)[step]):
            head.set("accid", _ACCIDENTALS[alter])
            self._in_bar[step, octave] = alter
        if value.note in self._differing:
            head.attrib |= {"color": DIFFERING, "head.mod": "paren", "type": "differing"}
        self._last = value.note, head
        return head


def _beat_of(metre: Metre | None) -> Fraction:
    """Return the quarter notes that are beamed together."""
    return Fraction(12, metre.unit) if metre and metre.unit >= 8 and metre.beats % 3 == 0 else Fraction(1)
