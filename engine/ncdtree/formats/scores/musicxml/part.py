"""One part of a MusicXML score. All that is in force is its own, so nothing reaches another part."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from xml.etree.ElementTree import Element

from ncdtree.errors import InputError
from ncdtree.formats.notation import Key, Metre, one_line
from ncdtree.formats.scores.bars import (
    AT_END,
    Bar,
    Dynamic,
    KeyChange,
    Note,
    Rest,
    Sign,
    Time,
    Warnings,
    in_bar,
    turns_of,
    velocity_in_words,
)
from ncdtree.formats.scores.left_out import LeftOut, Omission
from ncdtree.formats.scores.musicxml.directions import jumps_in, signs_in, tempo_in, velocity_in
from ncdtree.formats.scores.pitches import (
    STEPS,
    Interval,
    drum_on,
    interval_of,
    line_of,
    mode_of,
    pitch_of,
    spelling_of,
)
from ncdtree.formats.scores.xml import number_in, whole_number_in

_MOST_STAVES, _MOST_BEATS = 16, 64
_SILENT_STAVES = {
    "alternate": Omission.OSSIA,
    "ossia": Omission.OSSIA,
    "editorial": Omission.VARIANT,
    "cue": Omission.CUE,
}
_DOUBLE = ("light-light", "light-heavy", "heavy-light", "heavy-heavy")
_MIDDLE_LINE = 4


@dataclass
class _Staff:
    """What is in force on a staff."""

    transposition: Interval = Interval()  # noqa: RUF009 - a tuple
    doubling: int = 0  # semitones to a second note that sounds with each
    key: Key | None = None
    clef: str = ""
    omission: Omission | None = None  # why it is not played
    has_slashes: bool = False
    voices_among_slashes: tuple[str | None, ...] = ()
    repeats_from: int = 0  # bars back, while its bars show a repeat sign
    repeats_beats: bool = False


class Part:
    """Its bars, whose staves are numbered from `first`."""

    def __init__(self, part: Element, first: int, warnings: Warnings, left_out: LeftOut) -> None:
        named = max((whole_number_in(staff.text, 1) for staff in part.iterfind("measure/note/staff")), default=1)
        self.staves = range(first, first + max(1, min(named, _MOST_STAVES)))
        self.bars = list[Bar]()
        self.tablatures = set[int]()
        self._warnings = warnings
        self._left_out = left_out
        self._staves = {number: _Staff() for number in self.staves}
        self._divisions = Fraction(1)
        self._slashes = list[Note]()
        self._voices = self._notes_by_voice(part.iterfind("measure/note"))
        self._usual_staves = _usual_staves(self._voices)
        self._crossing = dict[str | None, int]()
        self._first_voice = min((v for v, _ in self._voices if v), key=lambda voice: (len(voice), voice), default="")
        # Some programs number each staff's voices from 1. The first voice then begins twice in a measure.
        self._is_on_every_staff = any(
            back.tag == "backup" and note.findtext("voice") == self._first_voice
            for measure in part.findall("measure")
            for back, note in pairwise(child for child in measure if child.tag in ("backup", "note"))
        )
        self._metre: Metre | None = None
        for measure in part.findall("measure"):
            self._bar = Bar(number=_number(measure), is_irregular=measure.get("implicit") == "yes")
            self._read(measure)
            self._keep_pitched_slashes()
            self._repeat_bars()
            self.bars.append(self._bar)

    def _read(self, measure: Element) -> None:
        """A voice stays on one staff for the bar, wherever its notes are drawn."""
        bar = self._bar
        bar.keys = self._keys()
        self._crossing = self._voices_that_cross(measure)
        at_end = list[Sign]()
        staff = None
        before = None
        time = start = Fraction(0)  # of the next note, and of the last one or its chord
        for child in measure:
            if child.tag in ("note", "forward"):
                length = self._quarters(child, "duration")
                is_grace = child.find("grace") is not None
                if length <= 0 or is_grace:
                    if _has_head(child):
                        self._left_out[Omission.GRACE if is_grace else Omission.NO_LENGTH] += 1
                    continue
                if staff is None or child.find("chord") is None:
                    start = time
                    time = time + length
                    bar.length = max(bar.length, time)
                if child.tag == "note":
                    if staff is None:
                        before = staff = self._home(child, before, enters_late=start > 0)
                    self._note(child, staff, start, length)
            elif child.tag == "backup":
                time = max(time - self._quarters(child, "duration"), Fraction(0))
                staff = None
            elif child.tag == "attributes":
                keys = self._keys()
                self._attributes(child)
                bar.key_changes += [KeyChange(k, time, key) for k, key in self._keys().items() if key != keys.get(k)]
            elif child.tag in ("direction", "sound"):
                self._direction(child, time)
            elif child.tag == "barline":
                side = child.get("location", "right")
                for sign in signs_in(child, 0 if side == "left" else time, in_bar(bar.number), self._warnings):
                    begins_here = "location" not in child.attrib and sign.kind in ("repeat start", "ending start")
                    is_last = side == "right" or (side == "left" and sign.kind == "ending stop")
                    if begins_here or (side == "right" and sign.kind == "ending start"):
                        bar.signs.append(sign._replace(time=0))
                    else:
                        (at_end if is_last else bar.signs).append(sign)
                bar.ends_double |= side == "right" and child.findtext("bar-style") in _DOUBLE
            if not time:
                bar.metre = self._metre
        bar.metre = bar.metre or self._metre
        bar.signs += [sign._replace(time=AT_END) for sign in at_end]

    def _quarters(self, element: Element, tag: str) -> Fraction:
        amount = number_in(element.findtext(tag) or "0")
        if amount is None:
            raise InputError(f"a <{tag}> is no number{in_bar(self._bar.number)}")
        return amount / self._divisions

    def _notes_by_voice(self, notes: Iterable[Element]) -> Counter[tuple[str | None, int]]:
        """Count notes by their voice and staff, if the part has several staves."""
        if len(self.staves) == 1:
            return Counter()
        above = self.staves[0] - 1
        return Counter((note.findtext("voice"), above + whole_number_in(note.findtext("staff"), 1)) for note in notes)

    def _voices_that_cross(self, measure: Element) -> dict[str | None, int]:
        """Return the usual staff of each voice that is on it in this measure, and on another too."""
        if self._is_on_every_staff:
            return {}
        here = self._notes_by_voice(measure.iterfind("note"))
        staves = Counter(voice for voice, _ in here)
        usual = self._usual_staves
        return {v: staff for v, staff in here if staves[v] > 1 and usual.get(v) == staff and staff in self.staves}

    def _home(self, note: Element, before: int | None, enters_late: bool) -> int:
        """Return the staff of the voice that begins with this note. `before` is that of the voice before it.

        It is the note's own staff. But the first voice is the top staff's, a voice that crosses is its usual staff's,
        and one that enters late is a second voice of the staff before, unless it has no notes there at all.
        """
        usual = self.staves[0] if before is None else before
        voice = note.findtext("voice", "?")
        is_first = before is None and voice == self._first_voice and not self._is_on_every_staff
        may_cross = before is not None and enters_late and (voice, usual) in self._voices
        own = self._staff_of(note)
        home = usual if is_first else self._crossing.get(voice, usual if may_cross else own)
        return own if self._staves[home].omission else home

    def _staff_of(self, element: Element) -> int:
        number = whole_number_in(element.findtext("staff"), 1)
        if number > _MOST_STAVES:
            self._warnings.setdefault(
                "staves",
                f"a note{in_bar(self._bar.number)} is on staff {number:,} of its part, "
                f"and the limit is {_MOST_STAVES} staves, so it was put on another staff",
            )
        return self.staves[min(max(number, 1), len(self.staves)) - 1]

    def _note(self, note: Element, track: int, start: Time, length: Time) -> None:
        number = self._staff_of(note) if len(self.staves) > 1 else track
        staff = self._staves[number]
        pitch = note.find("pitch")
        for dynamics in note.findall("notations/dynamics"):
            self._dynamic(velocity_in(dynamics), start)
        is_small = note.find("cue") is not None
        if not _has_head(note):
            if staff.repeats_beats:
                self._repeat_beats(number, start, start + length)
            elif note.find("rest") is None:
                self._left_out[Omission.NO_PITCH] += 1
            elif not is_small and note.get("print-object") != "no":
                self._bar.rests.append(Rest(track, start, length))
            return
        if omission := _omission(note, staff):
            self._left_out[omission] += 1
            return
        ties = {tie.get("type") for tie in note.findall("tie") or note.findall("notations/tied")}
        if pitch is not None:
            step = pitch.findtext("step", "").strip().lower()
            octave = whole_number_in(pitch.findtext("octave"), 4)
            if step not in STEPS:
                raise InputError(f"a <step> is no note name{in_bar(self._bar.number)}")
        else:
            step = note.findtext("unpitched/display-step", "").strip().lower()
            octave = whole_number_in(note.findtext("unpitched/display-octave"), 4)
        if is_drum := (pitch is None or staff.clef == "percussion"):
            key = drum_on(line_of(step, octave) if step in STEPS else _MIDDLE_LINE)
            spelling = 0
        else:
            alter = whole_number_in(note.findtext("pitch/alter"), 0)
            key = pitch_of(step, octave, alter) + staff.transposition.semitones
            spelling = spelling_of(step, alter) + staff.transposition.fifths
        track = number if self._staves[track].omission else track
        heads = self._slashes if _is_slash(note, staff) else self._bar.notes
        turns = turns_of(note.attrib["time-only"]) if "time-only" in note.attrib else frozenset()
        tied_on, tied_back = "start" in ties, "stop" in ties
        heads.append(Note(track, start, length, key, spelling, tied_on, tied_back, is_drum, turns, is_small))
        if staff.doubling and not is_drum:
            heads.append(heads[-1]._replace(pitch=key + staff.doubling))

    def _keep_pitched_slashes(self) -> None:
        """Slashes on one line give a rhythm for chords that the player makes up. Any others are note heads."""
        if self._slashes:
            chords = {note[:3] for note in self._bar.notes}
            pitches = Counter(staff for staff, _ in {(note.staff, note.pitch) for note in self._slashes})
            heads = [note for note in self._slashes if pitches[note.staff] > 1 or note[:3] in chords]
            self._bar.notes += heads
            self._left_out[Omission.SLASH] += len(self._slashes) - len(heads)
            self._slashes = []

    def _dynamic(self, velocity: int | None, time: Time) -> None:
        if velocity:
            self._bar.dynamics += [Dynamic(staff, time, velocity) for staff in self.staves]

    def _direction(self, direction: Element, time: Fraction) -> None:
        heard = max(time + self._quarters(direction, "offset"), Fraction(0))
        for words in direction.findall("direction-type/words"):
            self._dynamic(velocity_in_words(words.text or ""), heard)
        for dynamics in direction.findall("direction-type/dynamics"):
            self._dynamic(velocity_in(dynamics), heard)
        if tempo := tempo_in(direction):
            self._bar.tempos[heard] = tempo
        for sound in direction.iter("sound"):
            self._bar.signs += jumps_in(sound, time)

    def _attributes(self, attributes: Element) -> None:
        for child in attributes:
            own = whole_number_in(child.get("number"), 1 if child.tag in ("clef", "staff-details") else 0)
            if child.tag == "divisions":
                divisions = number_in(child.text)
                if not divisions or divisions < 0:
                    raise InputError(f"the <divisions> are no number, or 0,{in_bar(self._bar.number)}")
                self._divisions = divisions
            elif child.tag == "time":
                self._metre = _metre(child)
            for number in self.staves[own - 1 : own] if own > 0 else self.staves:
                _define(self._staves[number], child)
                if self._staves[number].clef == "TAB":
                    self.tablatures.add(number)

    def _keys(self) -> dict[int, Key]:
        return {
            number: staff.key._replace(sharps=staff.key.sharps + staff.transposition.fifths)
            for number, staff in self._staves.items()
            if staff.key
        }

    def _repeat_beats(self, staff: int, start: Time, end: Time) -> None:
        """Fill a rest that stands for signs which each repeat the beat before."""
        beat = Fraction(4, self._metre.unit if self._metre else 4)
        for step in range(min(int((end - start) / beat), _MOST_BEATS)):
            time = start + step * beat
            source, shift = (self.bars[-1], -self.bars[-1].length) if not time and self.bars else (self._bar, 0)
            model = [note for note in source.notes if note.staff == staff and time - beat <= note.start + shift < time]
            self._bar.notes += [note._replace(start=note.start + shift + beat) for note in model]

    def _repeat_bars(self) -> None:
        """A bar that shows a repeat sign should hold the notes too. Many programs leave it empty."""
        for number, staff in self._staves.items():
            if 0 < staff.repeats_from <= len(self.bars) and all(note.staff != number for note in self._bar.notes):
                model = self.bars[-staff.repeats_from]
                self._bar.notes += [note for note in model.notes if note.staff == number]
                self._bar.length = max(self._bar.length, model.length)


def _usual_staves(notes: Counter[tuple[str | None, int]]) -> dict[str | None, int]:
    """Return the staff that has over two thirds of each voice's notes. A program may also use one number on both."""
    totals = Counter[str | None]()
    for (voice, _), count in notes.items():
        totals[voice] += count
    return {voice: staff for (voice, staff), count in notes.items() if 3 * count > 2 * totals[voice]}


def _number(measure: Element) -> str:
    """A measure that is not counted has a number that is not printed, such as X1."""
    number = one_line(measure.get("text") or measure.get("number"))
    return "" if re.fullmatch(r"X\d+", number) else re.sub(r"X\d+$", "", number)[:20]


def _is_slash(note: Element, staff: _Staff) -> bool:
    return note.findtext("notehead") == "slash" and staff.clef != "percussion"


def _has_head(note: Element) -> bool:
    return note.find("pitch") is not None or note.find("unpitched") is not None


def _omission(note: Element, staff: _Staff) -> Omission | None:
    """Return why a note is silent, if it is. Hidden small notes spell out an ornament, or only carry a tie."""
    if staff.omission:
        return staff.omission
    is_slash = _is_slash(note, staff) and note.findtext("stem") == "none"
    is_hidden = staff.has_slashes and note.findtext("voice") not in staff.voices_among_slashes
    if is_slash or is_hidden:
        return Omission.SLASH
    if note.get("print-object") == "no" and note.find("cue") is not None:
        return Omission.HIDDEN
    return Omission.MUTED if number_in(note.get("dynamics")) == 0 else None


def _define(staff: _Staff, setting: Element) -> None:
    if setting.tag == "transpose":
        octaves = whole_number_in(setting.findtext("octave-change"), 0)
        semitones = round(number_in(setting.findtext("chromatic")) or 0)
        steps = number_in(setting.findtext("diatonic"))
        interval = interval_of(semitones, None if steps is None else int(steps))
        staff.transposition = interval._replace(semitones=semitones + 12 * octaves)
        staff.doubling = next((12 if each.get("above") == "yes" else -12 for each in setting.findall("double")), 0)
    elif setting.tag == "key":
        alters = sum(whole_number_in(alter.text, 0) for alter in setting.findall("key-alter"))
        staff.key = Key(whole_number_in(setting.findtext("fifths"), alters), mode_of(setting.findtext("mode", "")))
    elif setting.tag == "clef":
        staff.clef = setting.findtext("sign", "").strip()
    elif setting.tag == "staff-details" and (kind := setting.findtext("staff-type")):
        staff.omission = _SILENT_STAVES.get(kind.strip())
    elif setting.tag == "measure-style":
        for slash in setting.findall("slash"):
            staff.has_slashes = slash.get("type") == "start"
            staff.voices_among_slashes = tuple(voice.text for voice in slash.findall("except-voice"))
        for repeat in setting.findall("beat-repeat"):
            staff.repeats_beats = repeat.get("type") == "start"
        for repeat in setting.findall("measure-repeat"):
            staff.repeats_from = whole_number_in(repeat.text, 1) if repeat.get("type") == "start" else 0


def _metre(time: Element) -> Metre | None:
    """Several signatures, as in 3/8 + 2/4, are added up in the shortest of their units."""
    pairs = [
        (sum(map(int, re.findall(r"\d{1,4}", beats.text or ""))), whole_number_in(unit.text, 0))
        for beats, unit in zip(time.findall("beats"), time.findall("beat-type"), strict=False)
    ]
    if not pairs or min(min(pair) for pair in pairs) <= 0:
        return None
    shortest = max(unit for _, unit in pairs)
    return Metre(sum(beats * shortest // unit for beats, unit in pairs), shortest)
