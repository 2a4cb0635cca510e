"""One voice of an ABC tune, as its symbols arrive."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction

from ncdtree.formats.notation import Key, Metre
from ncdtree.formats.scores.abc.fields import ALTERS
from ncdtree.formats.scores.bars import AT_END, Bar, Dynamic, KeyChange, Note, Sign, SignKind, turns_of, velocity_of
from ncdtree.formats.scores.pitches import interval_of, key_signature, pitch_of, spelling_of

LENGTH = r"\d{0,4}(?:/\d{0,4}){0,6}"
NOTE = re.compile(rf"(\^\^?|__?|=)?(?:(?<=[_^])[\d/]+)?([A-Ga-g])([,']*)({LENGTH})(-?)")
_OCTAVE_LINES = {"8va": 12, "8vb": -12, "15ma": 24, "15mb": -24}
# By how a decoration begins, in small letters and with no dots. One with blanks in it is only words.
_SIGNS: dict[str, SignKind] = {
    "segno": "segno",
    "coda": "coda",
    "fine": "fine",
    "dc": "da capo",
    "dacapo": "da capo",
    "ds": "dal segno",
    "dalsegno": "dal segno",
    "dacoda": "to coda",
    "tocoda": "to coda",
}
_SIGN = re.compile(rf"({'|'.join(_SIGNS)})(?:al(?:fine|coda))?")


@dataclass
class Style:
    """What fields have set. A voice begins with the header's."""

    key: dict[str, int] = field(default_factory=lambda: key_signature(0))
    mode: str = ""
    metre: Metre | None = None
    unit: Fraction | None = None  # quarter notes
    shifts: dict[str, int] = field(default_factory=dict)
    drum_clef: bool = False
    drum_channel: bool = False
    reach: str = "pitch"  # of an accidental: every octave, its `octave`, or `not` past its note

    def unit_length(self) -> Fraction:
        """Return the length of a plain letter, which the first metre settles unless a field does."""
        self.unit = self.unit or Fraction(1, 4 if self.metre and 4 * self.metre[0] < 3 * self.metre[1] else 2)
        return self.unit


def multiple(text: str) -> Fraction:
    """Return the factor that follows a note, such as `3/2` or `//`."""
    times, *divisors = text.split("/")
    factor = Fraction(int(times or 1))
    for divisor in divisors:
        factor /= int(divisor or 2) or 1
    return factor


def bears_on_notes(decoration: str) -> bool:
    """Tell whether a decoration is one that `Voice.decorate` takes in."""
    return bool(decoration[:-1] in _OCTAVE_LINES or velocity_of(decoration) or _sign_of(decoration))


def _sign_of(decoration: str) -> SignKind | None:
    found = _SIGN.fullmatch(decoration.lower().replace(".", ""))
    return _SIGNS[found[1]] if found else None


def _octave_of(letter: str, marks: str) -> int:
    return 4 + letter.islower() + marks.count("'") - marks.count(",")


class Voice:
    """Its bars so far. Their sections are ABC's parts."""

    def __init__(self, number: int, style: Style) -> None:
        self.style = style
        self.bars = list[Bar]()
        self.number = number
        self._bar = Bar()
        self._time = Fraction(0)
        self._accidentals = defaultdict[str, dict[int | None, int]](dict)  # by step, and by octave or None for all
        self._tied = dict[tuple[str, int], int]()
        self._last: list[Note] = []  # of the last note or chord, which a tie or a broken rhythm may still change
        self._last_alters = dict[tuple[str, int], int]()
        self._last_length = Fraction(0)
        self._next_scale = Fraction(1)
        self._tuplet = Fraction(1)
        self._tuplet_left = 0
        self._in_repeat = False
        self._tied_into_endings = dict[tuple[str, int], int]()
        self._ahead = list[Bar]()  # that an overlay has gone back from, the latest first

    def chord(self, text: str, factor: Fraction = Fraction(1)) -> None:
        """Add a note, or the notes of a chord, which lasts as long as its first."""
        scale = self._scale() * factor
        held = self._tied
        self._begin(Fraction(0))
        for sign, letter, marks, length, tie in NOTE.findall(text):
            step = letter.lower()
            octave = _octave_of(letter, marks)
            usual = self._alter_on_line(sign, step, octave)
            alter = ALTERS[sign] if sign else held.get((step, octave), usual)
            self._last_alters[step, octave] = alter
            if tie:
                self._tied[step, octave] = alter
            pitch = pitch_of(step, octave, alter) + sum(self.style.shifts.values())
            is_drum = self.style.drum_clef or self.style.drum_channel
            spelling = spelling_of(step, alter) + self._fifths()
            note = Note(self.number, self._time, multiple(length) * scale, pitch, spelling, bool(tie), drum=is_drum)
            self._last.append(note)
        self._last_length = Fraction(self._last[0].length if self._last else 0)
        self._time += self._last_length

    def grace_notes(self, text: str) -> None:
        """Take in grace notes. They are not played, but their accidentals hold in their octave, as in print."""
        for sign, letter, marks, _, _ in NOTE.findall(text):
            if sign and self.style.reach != "not":
                self._accidentals[letter.lower()][_octave_of(letter, marks)] = ALTERS[sign]

    def _alter_on_line(self, sign: str, step: str, octave: int) -> int:
        """Take in a note's accidental, if it has one, and return what holds on its line from now on."""
        if sign and self.style.reach == "pitch":
            self._accidentals[step] = {None: ALTERS[sign]}
        elif sign and self.style.reach == "octave":
            self._accidentals[step][octave] = ALTERS[sign]
        octaves = self._accidentals[step]
        return octaves.get(octave, octaves.get(None, self.style.key[step]))

    def rest(self, factor: Fraction) -> None:
        """Add a rest."""
        self._begin(self._scale() * factor)

    def rest_bars(self, count: int) -> None:
        """Add whole bars of rest."""
        beats, unit = self.style.metre or (4, 4)
        self._bar.count = max(self._bar.count - (not self._time) + count, 1)
        self._begin(Fraction(4 * beats * count, unit))

    def tie(self) -> None:
        """Tie the last note or chord to the next."""
        self._last, self._tied = [note._replace(tied_on=True) for note in self._last], dict(self._last_alters)

    def break_rhythm(self, signs: str) -> None:
        """Dot the last note and shorten the next, or the reverse."""
        short = Fraction(1, 1 << len(signs))
        before, self._next_scale = (2 - short, short) if signs[0] == ">" else (short, 2 - short)
        self._last = [note._replace(length=note.length * before) for note in self._last]
        self._time += self._last_length * (before - 1)
        self._last_length *= before

    def tuplet(self, notes: int, within: int, count: int) -> None:
        """Put `notes` into the time of `within`, for the next `count`. A 0 stands for the usual number."""
        beats = self.style.metre[0] if self.style.metre else 0
        usual = {2: 3, 3: 2, 4: 3, 6: 2, 8: 3}.get(notes, 3 if beats > 3 and beats % 3 == 0 else 2)
        self._tuplet = Fraction(within or usual, notes)
        self._tuplet_left = count or notes

    def overlay(self) -> None:
        """Go back by one bar line, for another line of notes."""
        if not self._time and self.bars:
            self._ahead.append(self._bar)
            self._bar = self.bars.pop()
        self._rewind()

    def _rewind(self) -> None:
        self._begin(Fraction(0))
        self._bar.length, self._time = max(self._bar.length, self._time), Fraction(0)

    def change_key(self) -> None:
        """Mark that the key of the style holds from here on."""
        if self._time:
            self._bar.key_changes.append(KeyChange(self.number, self._time, self._key()))

    def tempo(self, quarters: float) -> None:
        """Set the tempo from here on."""
        self._bar.tempos[self._time] = quarters

    def decorate(self, name: str) -> None:
        """Take in a dynamic, an octave line or a jump. Ornaments and all other decorations change no note."""
        if name[:-1] in _OCTAVE_LINES and name[-1] in "()":
            self.style.shifts["line"] = _OCTAVE_LINES[name[:-1]] if name[-1] == "(" else 0
        elif velocity := velocity_of(name):
            self._bar.dynamics.append(Dynamic(self.number, self._time, velocity))
        elif kind := _sign_of(name):
            # A decoration comes before its note, so a jump is taken at the next bar line.
            self._bar.signs.append(Sign(kind, self._time if kind in ("segno", "coda") else AT_END))

    def bar_at(self, place: int) -> Bar:
        """Return a bar by its place, or the one that is being filled."""
        return self.bars[place] if place < len(self.bars) else self._bar

    def set_number(self, number: str) -> None:
        """Give the bar a number, from which the next are counted."""
        self._bar.number = number

    def bar_line(self, sign: str, part: str) -> None:
        """End the bar. A repeat with no opening sign goes back to the last double bar."""
        self.close(part)
        closes = sign.startswith(":")
        opens = sign.endswith(":")
        is_double = len(sign.strip(":")) > 1
        if self.bars:
            self.bars[-1].ends_double |= is_double
        if closes and self.bars:
            self.bars[-1].closes_repeat = True
            self.bars[-1].times = 1 + len(sign.partition("|")[0].strip("[")) if "|" in sign else 2
        after_endings = bool(self._bar.ending - {1})
        if closes or opens or (is_double and after_endings):
            self._bar.ending = frozenset()
            self._in_repeat = opens
        if opens or (is_double and not closes and not self._in_repeat and not self._bar.ending):
            self._bar.opens_repeat = True
            self._bar.is_opening_understood = not opens

    def ending(self, turns: str, part: str) -> None:
        """Begin an ending."""
        self.close(part)
        self._bar.ending = turns_of(turns)
        self._bar.opens_repeat = False
        if 1 in self._bar.ending:
            self._tied_into_endings = self._tied
        else:  # a tie leads into whichever ending is played
            self._tied = self._tied_into_endings

    def close(self, part: str) -> None:
        """Put the bar by, if any time has passed in it."""
        tied = self._tied
        alters = self._last_alters
        self._rewind()
        self._tied = tied
        self._last_alters = alters
        self._accidentals.clear()
        if self._bar.length:
            self._bar.section = part
            self.bars.append(self._bar)
            self._bar = self._ahead.pop() if self._ahead else Bar(ending=self._bar.ending)
        elif self.bars:  # a jump that stands between two bar lines, or after the last
            self.bars[-1].signs += [sign for sign in self._bar.signs if sign.time == AT_END]
            self._bar.signs = [sign for sign in self._bar.signs if sign.time != AT_END]

    def finish(self, part: str) -> None:
        """End a part or the tune, and any ending with it."""
        for _ in range(len(self._ahead) + 1):
            self.close(part)
        self._bar.ending = frozenset()

    def _key(self) -> Key:
        return Key(sum(self.style.key.values()) + self._fifths(), self.style.mode)

    def _fifths(self) -> int:
        return interval_of(sum(self.style.shifts.values())).fifths

    def _scale(self) -> Fraction:
        scale = self.style.unit_length() * self._next_scale * (self._tuplet if self._tuplet_left else 1)
        self._next_scale, self._tuplet_left = Fraction(1), max(0, self._tuplet_left - 1)
        return scale

    def _begin(self, length: Fraction) -> None:
        """Settle the last note, and let the next take so long."""
        if not self._time and not self._bar.length:
            self._bar.metre = self.style.metre
            self._bar.keys = {self.number: self._key()}
        self._bar.notes += self._last
        self._last = []
        self._tied = {}
        self._last_alters = {}
        self._last_length = length
        self._time += length
