"""The marks among MusicXML's notes: dynamics, tempos, and the signs of repeats and jumps."""

import re
from collections.abc import Iterator
from fractions import Fraction
from xml.etree.ElementTree import Element

from ncdtree.formats.scores.bars import Sign, SignKind, Time, Warnings, check_turns, dotted, turns_of, velocity_of
from ncdtree.formats.scores.xml import number_in

_SIGNS: dict[str, SignKind] = {
    "segno": "segno",
    "coda": "coda",
    "dacapo": "da capo",
    "dalsegno": "dal segno",
    "tocoda": "to coda",
    "fine": "fine",
    "forward-repeat": "repeat start",
}
_VALUES = ["long", "breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th"]
_MOST_TIMES = 99


def velocity_in(dynamics: Element) -> int | None:
    """Return the velocity that a <dynamics> sets, if it does."""
    return velocity_of("".join(map(_spelt, dynamics)))


def _spelt(mark: Element) -> str:
    """Letters run together, as in <f/><p/>. Words stand apart from them."""
    text = (mark.text or "") if mark.tag == "other-dynamics" else mark.tag
    return text if re.fullmatch("[pmfsrz]*", text) else f" {text} "


def tempo_in(direction: Element) -> float:
    """Return the quarter notes a minute of a <direction> or a <sound>, or 0."""
    for sound in direction.iter("sound"):
        if tempo := number_in(sound.get("tempo")):
            return float(tempo)
    for metronome in direction.iter("metronome"):
        beat = _beat(metronome)
        rate = re.search(r"\d{1,9}(?:\.\d+)?", metronome.findtext("per-minute", ""))
        if beat and rate:
            return float(rate[0]) * float(beat + sum(map(_beat, metronome.findall("beat-unit-tied"))))
    return 0.0


def _beat(element: Element) -> Fraction:
    unit = element.findtext("beat-unit", "").strip()
    if unit not in _VALUES:
        return Fraction(0)
    return dotted(Fraction(16, 1 << _VALUES.index(unit)), len(element.findall("beat-unit-dot")))


def jumps_in(element: Element, time: Time) -> Iterator[Sign]:
    """Yield the signs that the attributes of a <sound> or a <barline> give."""
    for attribute, kind in _SIGNS.items():
        value = element.get(attribute, "no")
        if value != "no":
            name = value if attribute in ("segno", "coda", "dalsegno", "tocoda") else ""
            yield Sign(kind, time, name, turns_of(element.get("time-only", "")))


def signs_in(barline: Element, time: Time, place: str, warnings: Warnings) -> Iterator[Sign]:
    """Yield the signs of a <barline>."""
    yield from jumps_in(barline, time)
    for repeat in barline.iter("repeat"):
        if repeat.get("direction") == "forward":
            yield Sign("repeat start", time)
            continue
        times = int(number_in(repeat.get("times")) or 2)
        if times > _MOST_TIMES:
            warnings.setdefault(
                "repeat",
                f"a repeat{place} is to be played {times:,} times, and the limit is {_MOST_TIMES}, "
                f"so it was read as {_MOST_TIMES} times",
            )
        yield Sign("repeat end", time, times=min(times, _MOST_TIMES), after_jump=repeat.get("after-jump") == "yes")
    for ending in barline.iter("ending"):
        label = ending.get("number", "") if turns_of(ending.get("number", "")) else ending.text or ""
        check_turns(label, place, warnings)
        yield Sign("ending start" if ending.get("type") == "start" else "ending stop", time, turns=turns_of(label))
