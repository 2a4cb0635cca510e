"""MEI's tuplets. One may be spelt in several ways at once, and is then counted once.

A <tuplet> holds its notes. A <tupletSpan> points to them by their ids, or by their beats. With @tuplet the notes say
where a tuplet begins and ends, but not its ratio.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from xml.etree.ElementTree import Element

from ncdtree.formats.scores.mei.editorial import ID, chosen, layers_of, target
from ncdtree.formats.scores.xml import whole_number_in

EVENTS = ("note", "chord", "tabGrp", "rest", "space")


def ratio_of(tuplet: Element) -> Fraction:
    """Return the share of their written length that the notes of a <tuplet> or a <tupletSpan> last."""
    notes = max(whole_number_in(tuplet.get("num"), 3), 1)
    return Fraction(max(whole_number_in(tuplet.get("numbase"), 0), 0) or _usual_base(notes), notes)


def implied_ratio(lengths: Sequence[Fraction]) -> Fraction:
    """Return the ratio of a tuplet that only its notes' marks give, from their written lengths."""
    grid = math.lcm(*(length.denominator for length in lengths))
    steps = [int(length * grid) for length in lengths]
    notes = sum(steps) // math.gcd(*steps)
    return Fraction(_usual_base(notes), notes)


def marked_runs(events: Sequence[Element]) -> Iterator[tuple[int, int]]:
    """Yield where each outermost tuplet begins and stops. One with no mark of its end stops with its last mark."""
    first = None
    last = 0
    level = ""
    for place, event in enumerate(events):
        marks = event.get("tuplet", "").split()
        begun = min((mark for mark in marks if mark[0] == "i"), default="")
        if begun and (first is None or begun[1:] == level):
            if first is not None:
                yield first, last + 1
            first = place
            level = begun[1:]
        last = place if marks else last
        if first is not None and f"t{level}" in marks:
            yield first, place + 1
            first = None
    if first is not None and last > first:
        yield first, last + 1


def _usual_base(notes: int) -> int:
    """3 notes take the time of 2, and 5 to 7 of 4. 2 or 4 take the time of 3."""
    if notes & notes - 1:
        return 1 << notes.bit_length() - 1
    return 3 * notes // 4 if notes > 2 else 2 * notes - 1


def has_ids(span: Element) -> bool:
    """Tell whether a <tupletSpan> points to its first and last notes."""
    return "plist" in span.attrib or ("startid" in span.attrib and "endid" in span.attrib)


def spanned(music: Element) -> dict[Element, Fraction]:
    """Return the ratio of each event that a <tupletSpan> points to by ids. Such a span may pass a bar line."""
    spans = [span for span in music.iter("tupletSpan") if has_ids(span)]
    voices = defaultdict[tuple[str | None, str], list[tuple[Element, Element, tuple[Element, ...]]]](list)
    places = dict[str | None, tuple[tuple[str | None, str], int]]()
    for staff in music.iter("staff") if spans else ():
        for layer in layers_of(staff):
            voice = staff.get("n"), layer.attrib["n"]
            for event, tuplets in _events(layer, ()):
                places |= {inner.get(ID): (voice, len(voices[voice])) for inner in event.iter()}
                voices[voice].append((event, layer, tuplets))
    ratios = dict[Element, Fraction]()
    seen = set[object]()
    for span in spans:
        listed = span.get("plist", "").split() or [""]
        first, last = (places.get(target(span.get(end, listed[k]))) for end, k in (("startid", 0), ("endid", -1)))
        if not first or (first, last, ratio := ratio_of(span)) in seen:
            continue
        seen.add((first, last, ratio))
        voice_events = voices[first[0]]
        start = first[1]
        if last and last[0] == first[0] and last[1] >= start:
            stop = last[1] + 1
        else:  # it ends on another staff, or nowhere
            later = range(start, len(voice_events))
            stop = next((k for k in later if voice_events[k][1] is not voice_events[start][1]), len(voice_events))
        events = voice_events[start:stop]
        beside = {each for k in (start - 1, stop) if 0 <= k < len(voice_events) for each in voice_events[k][2]}
        if not any(
            each in events[-1][2] and each not in beside for each in events[0][2]
        ):  # or else it is that <tuplet>
            ratios |= {event: ratios.get(event, 1) * ratio for event, *_ in events}
    return ratios


def _events(parent: Element, tuplets: tuple[Element, ...]) -> Iterator[tuple[Element, tuple[Element, ...]]]:
    for child in chosen(parent):
        if child.tag in EVENTS:
            yield child, tuplets
        else:
            yield from _events(child, (*tuplets, child) if child.tag == "tuplet" else tuplets)
