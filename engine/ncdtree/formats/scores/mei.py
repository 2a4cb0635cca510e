"""MEI: its sections, and the order in which their measures are played."""

from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element, tostring

from ncdtree.errors import InputError
from ncdtree.formats.scores.bars import Bar, LimitWarnings, check_turns, in_bar, turns_of
from ncdtree.formats.scores.library import SHORTEST_VALUE, as_mei
from ncdtree.formats.scores.mei_layers import ID, MOST_DOTS, chosen, target
from ncdtree.formats.scores.mei_measures import Measures
from ncdtree.formats.scores.mei_shorthand import write_out
from ncdtree.formats.scores.playing import Played, played
from ncdtree.formats.scores.repeats import unfolded
from ncdtree.formats.scores.xml import parsed

_NAMESPACE = "http://www.music-encoding.org/ns/mei"
_OPENING, _CLOSING = ("rptstart", "rptboth"), ("rptend", "rptboth")


def read_mei(data: bytes) -> Played:
    """Return the notes of all movements."""
    root = parsed(data)
    if (music := root.find("music") if root.tag == "mei" else None) is None:
        raise InputError("not an MEI score (it has no <mei> with <music>)")
    write_out(music)
    check_limits(music, limits := LimitWarnings())
    root[:] = [Element("meiHead"), music]
    root.set("xmlns", _NAMESPACE)
    return played([[bars_of(as_mei(tostring(root, "unicode"), "mei"))]], [], limits)


def check_limits(root: Element, limits: LimitWarnings) -> None:
    """Warn of the endings, dots and note values that are not read as they are written."""
    places = {inner: in_bar(measure.get("n")) for measure in root.iter("measure") for inner in measure.iter()}
    for element in root.iter():
        place = places.get(element, "")
        if element.tag == "ending":
            place = next((places[measure] for measure in element.iter("measure")), "")
            check_turns(element.get("n") or element.get("label", ""), place, limits)
        if "dur.ppq" in element.attrib:  # then that gives its length
            continue
        if (dots := _largest(element, "dots", "dots.ges", "mm.dots")) > MOST_DOTS:
            limits.setdefault(
                "dots",
                f"a note value{place} has {dots:,} dots, and the limit is {MOST_DOTS}, so it was read with {MOST_DOTS}",
            )
        if (value := _largest(element, "dur", "dur.ges")) > SHORTEST_VALUE:
            limits.setdefault(
                "value",
                f"a note value{place} is 1/{value} of a whole note, and the limit is 1/{SHORTEST_VALUE}, "
                "so it was read as a quarter note",
            )


def _largest(element: Element, *attributes: str) -> int:
    return max((int(text) for name in attributes if (text := element.get(name, "")).isdecimal()), default=0)


def bars_of(root: Element) -> Iterator[Bar]:
    """Yield the bars as they are played: by a movement's <expansion> if it has one, and else by its repeat signs."""
    measures = Measures(root)
    for score in root.iter("score"):
        bars = dict[Element, Bar]()
        _read(score, measures, bars, frozenset())
        named = {element.get(ID): element for element in score.iter()}
        if any(_expansion(section, named) for section in score.iter("section")):
            yield from (bars[measure] for measure in _expanded(score, named, ()) if measure in bars)
        else:
            yield from unfolded(list(bars.values()))


def _read(parent: Element, measures: Measures, bars: dict[Element, Bar], ending: frozenset[int]) -> None:
    for child in chosen(parent):
        if child.tag in ("scoreDef", "staffDef"):
            measures.define(child)
        elif child.tag == "measure":
            before = next(reversed(bars), None)
            left, right = child.get("left"), child.get("right")
            opens = left in _OPENING or (before is not None and before.get("right") in _OPENING)
            if before is not None and left in _CLOSING:
                bars[before].closes_repeat = True
            bars[child] = replace(
                measures.bar(child),
                opens_repeat=opens,
                closes_repeat=right in _CLOSING,
                ending=ending,
                place=in_bar(child.get("n")),
            )
        elif child.tag == "ending":
            _read(child, measures, bars, turns_of(child.get("n") or child.get("label", "")))
        elif child.tag == "section":
            _read(child, measures, bars, ending)


def _expansion(section: Element, named: dict[str | None, Element]) -> list[Element]:
    """Return the parts that a section's first expansion lists, if they all exist."""
    for child in chosen(section):
        if child.tag == "expansion":
            names = [target(name) for name in child.get("plist", "").split()]
            return [named[name] for name in names] if all(name in named for name in names) else []
    return []


def _expanded(element: Element, named: dict[str | None, Element], above: tuple[Element, ...]) -> Iterator[Element]:
    if element.tag == "measure":
        yield element
    elif element not in above:
        for part in _expansion(element, named) or chosen(element):
            yield from _expanded(part, named, (*above, element))
