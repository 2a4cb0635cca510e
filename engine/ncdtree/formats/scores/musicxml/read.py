"""Lay the parts of a MusicXML score together, measure by measure."""

from fractions import Fraction
from itertools import zip_longest
from xml.etree.ElementTree import Element

from ncdtree.formats.notation import Header, name_and_dates, one_line
from ncdtree.formats.notes import Piece
from ncdtree.formats.scores.bars import Bar, Line, Movement, Staff, Warnings
from ncdtree.formats.scores.left_out import LeftOut
from ncdtree.formats.scores.musicxml.files import partwise_score
from ncdtree.formats.scores.musicxml.part import Part
from ncdtree.formats.scores.playing import common_grid, played


def read_musicxml(data: bytes) -> Piece:
    """Return the notes of a score. Its parts are in the order of its list of them."""
    root = partwise_score(data)
    warnings = Warnings()
    left_out = LeftOut()
    names = {each.get("id"): one_line(each.findtext("part-name")) for each in root.iterfind("part-list/score-part")}
    places = {name: place for place, name in enumerate(names)}
    parts = list[Part]()
    staves = dict[int, Staff]()
    for element in sorted(root.findall("part"), key=lambda part: places.get(part.get("id"), len(places))):
        part = Part(element, len(staves), warnings, left_out)
        parts.append(part)
        name = names.get(element.get("id"), "")
        staves |= {number: Staff(name, number in part.tablatures, part.staves) for number in part.staves}
    bars = [_together([bar for bar in bars if bar]) for bars in zip_longest(*(part.bars for part in parts))]
    _snap_marks(bars)
    return played([Movement([Line(bars)], staves)], _header(root), warnings, left_out)


def _together(parts: list[Bar]) -> Bar:
    """A bar is as long as its longest part, or if all are empty, as its metre says. It has the signs of any part."""
    metres = [part.metre for part in parts if part.metre]
    return Bar(
        length=max(part.length for part in parts) or (metres[0].quarters() if metres else 4),
        notes=[note for part in parts for note in part.notes],
        rests=[rest for part in parts for rest in part.rests],
        tempos={time: tempo for part in parts for time, tempo in part.tempos.items()},
        dynamics=[mark for part in parts for mark in part.dynamics],
        number=parts[0].number,
        metre=metres[0] if metres else None,
        keys={staff: key for part in parts for staff, key in part.keys.items()},
        key_changes=[change for part in parts for change in part.key_changes],
        is_irregular=len(set(metres)) > 1 or any(part.is_irregular for part in parts),
        ends_double=any(part.ends_double for part in parts),
        signs=list(dict.fromkeys(sign for part in parts for sign in part.signs)),
    )


def _snap_marks(bars: list[Bar]) -> None:
    """An offset says where a mark is drawn, which may be just after its note. Move marks to the grid of the notes."""
    grid = common_grid({time.denominator for bar in bars for note in bar.notes for time in (note.start, note.length)})
    for bar in bars:
        bar.dynamics = [mark._replace(start=Fraction(round(mark.start * grid), grid)) for mark in bar.dynamics]
        bar.tempos = {Fraction(round(time * grid), grid): tempo for time, tempo in bar.tempos.items()}


def _header(root: Element) -> Header:
    credited = {each.findtext("credit-type"): each.findtext("credit-words") for each in root.findall("credit")}
    titles = dict.fromkeys(one_line(root.findtext(path)) for path in ("work/work-title", "movement-title"))
    composer = one_line(root.findtext("identification/creator[@type='composer']") or credited.get("composer"))
    title = ": ".join(filter(None, titles)) or credited.get("title")
    return Header(one_line(title), *name_and_dates(composer))
