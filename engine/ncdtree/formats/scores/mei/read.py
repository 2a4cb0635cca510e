"""The movements, parts and sections of an MEI file."""

from collections.abc import Hashable, Iterator
from itertools import groupby, islice
from xml.etree.ElementTree import Element

from ncdtree.errors import InputError
from ncdtree.formats.notes import Piece
from ncdtree.formats.scores.bars import Bar, Line, Movement, Staff, Warnings, check_turns, in_bar, turns_of
from ncdtree.formats.scores.left_out import LeftOut
from ncdtree.formats.scores.mei.copies import write_out_copies
from ncdtree.formats.scores.mei.editorial import ID, chosen, count_unread, target
from ncdtree.formats.scores.mei.header import header_of
from ncdtree.formats.scores.mei.measures import Document, MeasureReader
from ncdtree.formats.scores.mei.notes import Ties
from ncdtree.formats.scores.mei.staves import Staves
from ncdtree.formats.scores.mei.tuplets import spanned
from ncdtree.formats.scores.playing import MAX_NOTES, played
from ncdtree.formats.scores.xml import parsed

_ABOVE_MOVEMENTS = ("mei", "music", "body", "group", "mdiv")
_BETWEEN_ENDINGS = ("sb", "pb", "scoreDef", "staffDef", "annot")


def read_mei(data: bytes) -> Piece:
    """Return the notes of all movements, one after another."""
    root = parsed(data)
    warnings = Warnings()
    if root.tag not in ("mei", "meiCorpus", "music") or next(root.iter("music"), None) is None:
        raise InputError("not an MEI score (it has no <mei> with <music>)")
    write_out_copies(root)
    ties = Ties(*({target(tie.get(end)) for tie in root.iter("tie")} for end in ("startid", "endid")))
    document = Document(ties, spanned(root), warnings, LeftOut(), set())
    tracks = dict[Hashable, int]()
    found = list(_movements(root))
    movements = list[Movement]()
    staves = dict[int, Staves]()
    for number, parts in enumerate(found, 1):
        name = f"movement {number}" if len(found) > 1 else ""
        lines = list[Line]()
        named = dict[int, Staff]()
        for place, part in enumerate(parts):
            if place not in staves or any(each.tag.endswith("Def") for each in part.iter()):  # or else it goes on
                staves[place] = Staves(tracks, place)
            lines.append(_line(part, MeasureReader(staves[place], document, name), name, warnings))
            named |= staves[place].named()
        movements.append(Movement(lines, named, name))
    count_unread(root, document.read, document.left_out)
    return played(movements, header_of(root), warnings, document.left_out)


def _movements(parent: Element) -> Iterator[list[Element]]:
    """Yield each movement's score, or if it has none, its parts."""
    children = list(chosen(parent))
    scores = [child for child in children if child.tag == "score"]
    parts = [part for child in children if child.tag == "parts" for part in chosen(child) if part.tag == "part"]
    if parts and not any(score.find(".//note") is not None for score in scores):
        yield parts
    else:
        yield from ([score] for score in scores)
    for child in children:
        if child.tag in _ABOVE_MOVEMENTS:
            yield from _movements(child)


def _line(score: Element, measures: MeasureReader, movement: str, warnings: Warnings) -> Line:
    bars = dict[Element, Bar]()  # by their measure, or their first staff

    def read(parent: Element, turns: frozenset[int]) -> None:
        endings = _turns_of_endings(parent, movement, warnings)
        for is_staff, run in groupby(chosen(parent), lambda child: child.tag == "staff"):
            for child in _unbarred(list(run)) if is_staff else run:
                if child.tag in ("scoreDef", "staffDef", "staffGrp"):
                    measures.define(child)
                elif child.tag in ("section", "ending"):
                    read(child, endings.get(child, turns))
                elif child.tag in ("measure", "unbarred"):
                    bars[child[0] if child.tag == "unbarred" else child] = bar = measures.add(child)
                    bar.ending = turns

    read(score, frozenset())
    measures.repeated.write_out()
    return Line(measures.bars, _order(score, bars))


def _turns_of_endings(parent: Element, movement: str, warnings: Warnings) -> dict[Element, frozenset[int]]:
    """Return the turns of the endings among an element's children: by their labels, their numbers or their places."""
    turns = dict[Element, frozenset[int]]()
    children = (c for c in chosen(parent) if c.tag not in _BETWEEN_ENDINGS)
    for run in (list(run) for is_ending, run in groupby(children, lambda child: child.tag == "ending") if is_ending):
        labels = [text if turns_of(text := each.get("label", "")) else each.get("n", "") for each in run]
        is_counted = len(run) > 1 and not any(1 in turns_of(label) for label in labels)
        for place, (ending, label) in enumerate(zip(run, labels, strict=True), 1):
            check_turns(label, in_bar(next((m.get("n") for m in ending.iter("measure")), ""), movement), warnings)
            turns[ending] = frozenset({place}) if is_counted else turns_of(label)
    return turns


def _order(score: Element, bars: dict[Element, Bar]) -> list[str] | None:
    """Return the sections that <expansion>s ask for. Each bar under one is a section, whose signs count no more."""
    named = {element.get(ID): element for element in score.iter()}
    ordered = {e for section in score.iter("section") if _expansion(section, named) for e in section.iter()}
    if not ordered:
        return None
    order = list(islice(_expanded(score, named, ()), MAX_NOTES + 1))
    if len(order) > MAX_NOTES:
        raise InputError(f"its <expansion> makes more than {MAX_NOTES:,} bars")
    firsts, before = set[Element](), None  # of the sections
    for number, (element, bar) in enumerate(bars.items()):
        if element in ordered:
            bar.signs, bar.ending = [], frozenset()
        if element in ordered or before is None or before in ordered:
            firsts.add(element)
        bar.section = str(number) if element in firsts or before is None else bars[before].section
        before = element
    return [bars[element].section for element in order if element in firsts]


def _unbarred(staves: list[Element]) -> Iterator[Element]:
    """Staves that stand in no measure are read as one long one. A staff that comes again begins another."""
    together = Element("unbarred")
    names = set[str | None]()
    for staff in staves:
        if "n" in staff.attrib and staff.get("n") in names:
            yield together
            together = Element("unbarred")
            names = set()
        together.append(staff)
        names.add(staff.get("n"))
    yield together


def _expansion(section: Element, named: dict[str | None, Element]) -> list[Element]:
    """Return the parts that a section's first expansion lists, if they all exist."""
    for child in chosen(section):
        if child.tag == "expansion":
            names = [target(name) for name in child.get("plist", "").split()]
            return [named[name] for name in names] if all(name in named for name in names) else []
    return []


def _expanded(element: Element, named: dict[str | None, Element], above: tuple[Element, ...]) -> Iterator[Element]:
    yield element
    if element.tag not in ("measure", "staff") and element not in above:
        for part in _expansion(element, named) or chosen(element):
            yield from _expanded(part, named, (*above, element))
