"""A comparison in words. Its pages and figures say the same."""

from collections.abc import Sequence

from ncdtree.questions.citing import Citation
from ncdtree.questions.compare.answer import (
    Apart,
    Comparison,
    OfNotes,
    OfSound,
    Shared,
    SharedPassage,
    SharedStretch,
    Times,
    is_of_notes,
    is_of_sound,
)
from ncdtree.words import clock, counted

_INCIPIT = 10  # notes
_SAME_SPEED = 0.02


def comparison_text(found: Comparison, with_passages: bool = True) -> str:
    """Return what `compare` prints."""
    lines = [f"A  {found['files'][0]}", f"B  {found['files'][1]}", *(f"warning: {text}" for text in found["warnings"])]
    lines += ["", distance_words(found)]
    if is_of_sound(found) and with_passages:
        lines += _stretch_lines(found)
    if is_of_notes(found) and found["searched"] and with_passages:
        lines += _passage_lines(found)
    return "\n".join(lines)


def distance_words(found: Apart) -> str:
    """Return the distance, and what it is."""
    how = "the weighted mean of its views' NCDs" if len(found["views"]) > 1 else "an NCD"
    return f"Distance {found['distance']:.3f}, by {found['encoding']}: {how}, from 0 for the same to about 1"


def shift_words(shared: Shared, other: str = "B") -> str:
    """Return words such as `2 semitones higher in B (a major second)`."""
    shift = shared["transposition"]
    if not shift:
        return "at the same pitch"
    return f"{counted(abs(shift), 'semitone')} {'higher' if shift > 0 else 'lower'} in {other} ({shared['interval']})"


def _passage_lines(found: OfNotes) -> list[str]:
    lines = ["", "Shared passages, the weightiest first:" if found["passages"] else no_passage_words(found)]
    for number, passage in enumerate(found["passages"], 1):
        lines.append(f"{number:>3}. {passage_words(passage)}")
        for side, place in (("A", passage["a"]), ("B", passage["b"])):
            when = "" if place["is_performance"] else f"{when_words(place)}: "
            lines += [f"     {side}  {citation_words(place)}", f"        {when}{incipit(place)}"]
    return lines + remarks(found)


def no_passage_words(found: OfNotes) -> str:
    """Say what was looked for in vain."""
    searched = found["searched"]
    assert searched
    if drums := [side for side, count in zip("AB", searched["tracks"], strict=True) if not count]:
        return f"They share no passage: {' and '.join(drums)} {'has' if len(drums) == 1 else 'have'} only drums."
    ours, theirs = (counted(count, "track") for count in searched["tracks"])
    return (
        f"They share no passage. The top and bottom lines of {ours} of A and {theirs} of B were compared, in any key "
        f"and at any tempo, with notes added, split or changed. A passage needs {searched['least_notes']} notes and "
        f"{searched['least_bits']:.0f} bits. Drums, patterns on a few pitches and repeated notes do not count."
    )


def remarks(found: OfNotes) -> list[str]:
    """Return what a reader must know of how the passages were found and cited."""
    lines = on_counted_bars(found["passages"])
    if any(
        not (place["bars"] or place["is_performance"]) for each in found["passages"] for place in (each["a"], each["b"])
    ):
        lines.append("--metre and --upbeat give a MIDI file its bars.")
    searched = found["searched"]
    if searched and searched["aligned"] < searched["pairs_of_lines"]:
        some = f"{searched['aligned']:,} of {searched['pairs_of_lines']:,} pairs of lines"
        lines.append(f"The pieces are long, so only {some} were aligned: those with the most figures in common.")
    return lines


def on_counted_bars(passages: Sequence[SharedPassage], names: tuple[str, str] = ("A", "B")) -> list[str]:
    """Say how bars were counted, where they are not a score's printed ones."""
    sides: dict[str, list[str]] = {}
    for side, places in zip(names, ([each["a"] for each in passages], [each["b"] for each in passages]), strict=True):
        for words in dict.fromkeys(filter(None, map(_how_counted, places))):
            sides.setdefault(words, []).append(side)
    return [f"In {' and '.join(own)}, {how}." for how, own in sides.items()]


def _how_counted(place: Citation) -> str:
    if place["is_performance"]:
        return "the notes keep to no beat of the file, so they are cited by their time"
    return {
        "printed": "",
        "counted": "bars are counted since the score prints no numbers; an upbeat is bar 0",
        "from metres": "bars are counted from the MIDI file's metres",
        "given": f"bars are counted in the {place['start_metre']} that you gave; an upbeat is bar 0",
        "from the notes": f"bars are counted in {place['start_metre']}, which the notes show; an upbeat is bar 0",
        None: "no metre is known, so notes are counted",
    }[place["bars"]]


def passage_words(passage: SharedPassage) -> str:
    """Return its length, its weight and its transposition."""
    return f"{passage['notes']} notes, {passage['bits']:.0f} bits, {shift_words(passage)}"


def citation_words(place: Citation) -> str:
    """Return words such as `bar 3, beat 2 to bar 7, beat 1 (2nd time), Flute`."""
    part = f"{place['part']} ({place['line']})" if place["part"] else place["line"]
    if not place["bars"]:
        notes = f"note {place['start_note']} to note {place['end_note']}"
        return f"{_clock(place) if place['is_performance'] else notes}, {part}"
    first = f"bar {place['start_bar']}, beat {place['start_beat_in_bar']:g}"
    last = f"bar {place['end_bar']}, beat {place['end_beat_in_bar']:g}"
    before = _which_time(place["start_turn"], place["start_movement"])
    after = _which_time(place["end_turn"], place["end_movement"])
    bars = f"{first}{'' if before == after else before} to {last}{after}"
    return f"{_clock(place)}, {part}; in the other piece, {bars}" if place["is_performance"] else f"{bars}, {part}"


def when_words(place: Citation) -> str:
    """Return the same in seconds and beats."""
    beats = "" if place["is_performance"] else f" (beats {place['start_beat']:.5g} to {place['end_beat']:.5g})"
    return f"{_clock(place)}{beats}, {place['line']}"


def _which_time(turn: int | None, movement: int | None) -> str:
    words = [f"movement {movement}"] if movement else []
    if turn:
        suffix = "th" if 10 < turn % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(turn % 10, "th")
        words.append(f"{turn}{suffix} time")
    return f" ({', '.join(words)})" if words else ""


def _clock(place: Citation) -> str:
    times = round(place["start_seconds"], 1), round(place["end_seconds"], 1)
    return " to ".join(f"{int(time // 60)}:{time % 60:04.1f}" for time in times)


def incipit(place: Citation) -> str:
    return " ".join(place["names"][:_INCIPIT] + (["…"] if len(place["names"]) > _INCIPIT else []))


def _stretch_lines(found: OfSound) -> list[str]:
    lines = ["", "Matching stretches, the weightiest first:" if found["passages"] else no_stretch_words(found)]
    for number, stretch in enumerate(found["passages"], 1):
        lines.append(f"{number:>3}. {stretch_words(stretch)}")
        lines += [f"     A  {times_words(stretch['a'])}", f"     B  {times_words(stretch['b'])}"]
    return lines


def stretch_words(stretch: SharedStretch) -> str:
    """Return its weight, its transposition and its speed."""
    change = stretch["speed"] - 1
    speed = "as fast"
    if abs(change) >= _SAME_SPEED:
        speed = f"B is {abs(change):.0%} {'faster' if change > 0 else 'slower'}"
    return f"{stretch['bits']:.0f} bits, {shift_words(stretch)}; {speed}"


def times_words(place: Times) -> str:
    """Return words such as `0:12 to 1:40`."""
    return f"{clock(place['start_seconds'])} to {clock(place['end_seconds'])}"


def no_stretch_words(found: OfSound) -> str:
    """Say what was listened for in vain."""
    ours, theirs = map(clock, found["searched"]["seconds"])
    return (
        f"No stretch matches. The pitches of {ours} of A and {theirs} of B were compared in all 12 keys, from half to "
        f"twice the speed. A stretch needs {found['searched']['least_bits']:.0f} bits, since chance may give less."
    )
