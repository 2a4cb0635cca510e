"""Write out what MEI lets an encoder abbreviate, and verovio would drop."""

import copy
from xml.etree.ElementTree import Element

from ncdtree.formats.scores.mei_layers import ID, target

_COPIED = ("note", "chord", "rest", "beam", "tuplet", "layer", "staff", "measure")
_EVENTS = ("note", "chord", "rest")


def write_out(music: Element) -> None:
    """Resolve copies, dots as elements, default lengths, and tuplets that are known by their notes' marks."""
    named = {element.get(ID): element for element in music.iter()}
    for element in [each for each in music.iter() if each.tag in _COPIED and "copyof" in each.attrib]:
        if (model := named.get(target(element.attrib.pop("copyof")))) is not None and not len(element):
            twin = copy.deepcopy(model)
            for inner in twin.iter():
                inner.attrib.pop(ID, None)
            element.attrib, element[:] = twin.attrib | element.attrib, twin
    default, in_chords = None, {note for chord in music.iter("chord") for note in chord.iter("note")}
    for element in music.iter():
        default = element.get("dur.default", default)
        if element.tag in _EVENTS and default and element not in in_chords:
            element.attrib.setdefault("dur", default)
        if element.tag in _EVENTS and (dots := element.findall("dot")) and "dots" not in element.attrib:
            element.set("dots", str(len(dots)))
    for number, measure in enumerate(music.iter("measure")):
        _anchor_tuplets(measure, f"tuplet-end-{number}")


def _anchor_tuplets(measure: Element, prefix: str) -> None:
    for number, staff in enumerate(measure.findall("staff")):
        spans = [
            s for s in measure.findall("tupletSpan") if "startid" not in s.attrib and s.get("staff") == staff.get("n")
        ]
        for attribute, mark in (("startid", "i"), ("endid", "t")):
            ends = [event for event in staff.iter() if event.get("tuplet", "").startswith(mark)]
            for place, (span, event) in enumerate(zip(spans, ends, strict=False)):
                span.set(attribute, "#" + event.attrib.setdefault(ID, f"{prefix}-{number}-{mark}{place}"))
                span.attrib.pop("tstamp" if mark == "i" else "tstamp2", None)
