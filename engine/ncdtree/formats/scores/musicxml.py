"""MusicXML.

verovio reads it as an engraver, by what is drawn. So it is first given a score in which all that sounds is drawn too,
and nothing else is.
"""

import math
from fractions import Fraction
from xml.etree.ElementTree import Element, SubElement, tostring

from ncdtree.errors import InputError
from ncdtree.formats.scores.bars import Bar, LimitWarnings, pitch_of
from ncdtree.formats.scores.library import as_mei
from ncdtree.formats.scores.mei import bars_of
from ncdtree.formats.scores.musicxml_repeats import marks_of
from ncdtree.formats.scores.playing import Played, played
from ncdtree.formats.scores.repeats import unfolded
from ncdtree.formats.scores.xml import parsed

_KEPT = {
    "measure": {"attributes", "direction", "sound"},
    "attributes": {"time"},
    "note": {"chord", "pitch", "unpitched", "rest", "duration", "staff"},
    "direction-type": {"dynamics", "metronome"},
}
_MOST_STAVES = 16  # of a part
_FINEST = 1 << 20  # divisions of a quarter note


def read_musicxml(data: bytes) -> Played:
    """Return the notes of a partwise or timewise score."""
    root = parsed(data)
    if root.tag == "score-timewise":
        _make_partwise(root)
    elif root.tag != "score-partwise":
        raise InputError("not a MusicXML score")
    parts = [_in_quarters(part) for part in root.findall("part")]
    limits = LimitWarnings()
    marks, lengths = marks_of(parts, limits), {Fraction(duration.text or 0) for duration in root.iter("duration")}
    divisions = min(math.lcm(*(length.denominator for length in lengths)), _FINEST)
    _check_measures(parts, marks, divisions, limits)
    for part, measures in zip(root.findall("part"), parts, strict=True):
        staves = max((int(staff.text or 1) for staff in part.iter("staff")), default=1)
        _at_sounding_pitch(part)
        part.extend(Element("measure") for _ in marks[len(measures) :])
        for number, measure in enumerate(part.findall("measure")):
            _draw(measure)
            measure.attrib = {"number": str(number)}
            if not number:
                opening = _element("attributes", divisions=divisions, staves=min(staves, _MOST_STAVES))
                opening.extend(measure.findall("attributes/time")[:1])
                measure.insert(0, opening)
    for amount in (*root.iter("duration"), *root.iter("offset")):
        amount.text = str(round(Fraction(amount.text or 0) * divisions))
    written = list(bars_of(as_mei(tostring(root, "unicode"), "xml"))) if marks else []
    if len(written) != len(marks):
        raise InputError(f"verovio finds {len(written)} of its {len(marks)} measures")
    for bar, mark in zip(written, marks, strict=True):
        mark.length, mark.notes, mark.tempos, mark.dynamics = bar.length, bar.notes, bar.tempos, bar.dynamics
    return played([[unfolded(marks)]], [], limits)


def _check_measures(parts: list[list[Element]], bars: list[Bar], divisions: int, limits: LimitWarnings) -> None:
    """Warn of the staves and the durations that verovio is not given as they are."""
    for measure, bar in (pair for part in parts for pair in zip(part, bars, strict=False)):
        if (staff := max((int(e.text or 1) for e in measure.iterfind("note/staff")), default=1)) > _MOST_STAVES:
            limits.setdefault(
                "staves",
                f"a note{bar.place} is on staff {staff:,} of its part, and the limit is {_MOST_STAVES} staves, "
                "so it was put on another staff",
            )
        if divisions == _FINEST and any(_FINEST % Fraction(e.text or 0).denominator for e in measure.iter("duration")):
            limits.setdefault(
                "divisions",
                f"a duration{bar.place} does not fit the limit of {_FINEST:,} divisions of a quarter note, "
                "so it was rounded to the nearest division",
            )


def _at_sounding_pitch(part: Element) -> None:
    """Apply the transposition in force, which verovio takes only at the start. A percussion clef makes drums."""
    semitones, drums = dict[str | None, int](), dict[str, bool]()
    for element in part.iter():
        if element.tag == "transpose":
            shift = round(float(element.findtext("chromatic") or 0)) + 12 * int(element.findtext("octave-change") or 0)
            semitones = (semitones if element.get("number") else {}) | {element.get("number"): shift}
        elif element.tag == "clef":
            drums[element.get("number", "1")] = element.findtext("sign") == "percussion"
        elif element.tag == "note" and (pitch := element.find("pitch")) is not None:
            staff, step, octave = (
                element.findtext("staff", "1"),
                pitch.findtext("step", ""),
                pitch.findtext("octave", "4"),
            )
            if drums.get(staff):
                pitch.tag, pitch[:] = "unpitched", _element("", **{"display-step": step, "display-octave": octave})
                continue
            number = pitch_of(step.strip().lower(), int(octave), int(float(pitch.findtext("alter") or 0)))
            number += semitones.get(staff, semitones.get(None, 0))
            pitch[:] = _element(
                "", step="CCDDEFFGGAAB"[number % 12], alter="010100101010"[number % 12], octave=number // 12 - 1
            )


def _make_partwise(root: Element) -> None:
    parts = dict[str, Element]()
    for measure in root.findall("measure"):
        root.remove(measure)
        for content in measure.findall("part"):
            if (name := content.get("id", "")) not in parts:
                parts[name] = SubElement(root, "part", id=name)
            SubElement(parts[name], "measure", measure.attrib).extend(content)
    root.tag = "score-partwise"


def _in_quarters(part: Element) -> list[Element]:
    """Turn a part's durations into quarter notes, since its divisions may change. Return its measures."""
    divisions = Fraction(1)
    for element in part.iter():
        try:
            if element.tag == "divisions":
                divisions = Fraction(element.text or "")
            elif element.tag in ("duration", "offset"):
                element.text = str(Fraction(element.text or 0) / divisions)
        except (ValueError, ZeroDivisionError):
            raise InputError(f"a <{element.tag}> is no number, or the divisions are 0") from None
    return part.findall("measure")


def _draw(measure: Element) -> None:
    """Make each run of notes a voice that is drawn from the start of the bar, with rests for all its gaps."""
    content, time, voice, staff = list[Element](), Fraction(0), 0, "1"
    drawn: Fraction | None = None  # the end of the voice, once it has begun
    for child in measure:
        length = Fraction(child.findtext("duration") or 0)
        if child.tag == "backup":
            content.append(_element("backup", duration=min(length, time)))
            time, drawn = max(time - length, Fraction(0)), None
        elif child.tag == "forward" or (child.tag == "note" and length > 0 and child.find("grace") is None):
            if drawn is None:
                voice, staff = voice + 1, child.findtext("staff", staff)
                if time:
                    content += [_element("backup", duration=time), _rest(time, voice, staff)]
            for dynamics in child.findall("notations/dynamics"):
                content.append(_element("direction", **{"direction-type": ""}, staff=staff))
                content[-1][0].append(dynamics)
            in_chord = drawn is not None and child.find("chord") is not None
            if child.find("cue") is None and any(child.find(tag) is not None for tag in ("pitch", "unpitched")):
                content.append(_note(child, voice, in_chord))
            elif not in_chord:
                content.append(_rest(length, voice, staff))
            drawn = time = time if in_chord else time + length
        elif child.tag in _KEPT["measure"]:
            for part in (child, *child.findall("direction-type")):
                part[:] = [inner for inner in part if inner.tag in _KEPT.get(part.tag, {inner.tag})]
            for sound in child.iter("sound"):
                sound.attrib = {"tempo": sound.attrib["tempo"]} if "tempo" in sound.attrib else {}
            content.append(child)
    measure[:] = content


def _note(note: Element, voice: int, in_chord: bool) -> Element:
    ties = {tie.get("type", "") for tie in note.findall("tie") or note.findall("notations/tied")}
    note[:] = [child for child in note if child.tag in _KEPT["note"] and (in_chord or child.tag != "chord")]
    note.attrib.clear()
    note.extend(_element("note", voice=voice, type="quarter"))  # its duration is what counts
    SubElement(note, "notations").extend([Element("tied", type=end) for end in ("stop", "start") if end in ties])
    return note


def _rest(length: Fraction, voice: int, staff: str) -> Element:
    return _element("note", rest="", duration=length, voice=voice, type="quarter", staff=staff)


def _element(tag: str, **children: object) -> Element:
    element = Element(tag)
    for name, text in children.items():
        SubElement(element, name).text = str(text)
    return element
