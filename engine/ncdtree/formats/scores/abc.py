"""ABC, by version 2.1 of its standard. verovio is not asked: it loses accidentals, voices and endings."""

import copy
import re
from fractions import Fraction
from itertools import chain

from ncdtree.errors import InputError
from ncdtree.formats.scores import abc_fields as fields
from ncdtree.formats.scores.abc_limits import check_field, check_symbol
from ncdtree.formats.scores.abc_tunes import FIELD, tunes_in
from ncdtree.formats.scores.abc_voice import LENGTH, NOTE, Style, Voice, multiple
from ncdtree.formats.scores.bars import LimitWarnings
from ncdtree.formats.scores.playing import Movement, Played, played
from ncdtree.formats.scores.repeats import unfolded
from ncdtree.words import shortened

_SYMBOL = re.compile(
    rf"""
    "[^"]*"? | \{{[^}}]*\}}
    | \[(?P<field>[A-Za-z]):(?P<value>[^\]]*)\]
    | !(?P<decoration>[^!\s|]+)! | \+(?P<old>[^+\s|]+)\+
    | (?:\[|(?<=\|)|(?<=\|\ ))(?P<ending>\d(?:[,-]\d)*)
    | (?P<bar>:*\[?\|+\]?:* | ::+)
    | \[(?P<chord>[^\[\]|]*)\](?P<chord_length>{LENGTH})
    | (?P<note>{NOTE.pattern})
    | [zx](?P<rest>{LENGTH}) | [ZX](?P<bars>\d{{0,4}})
    | \((?P<tuplet>[1-9]\d?)(?::(?P<within>\d{{0,2}})(?::(?P<count>\d{{0,2}}))?)?
    | (?P<broken>>{{1,3}}|<{{1,3}}) | (?P<tie>-) | (?P<overlay>&)
    """,
    re.VERBOSE,
)


def read_abc(data: bytes) -> Played:
    """Return the notes of a file's tunes, one after another."""
    if not (tunes := tunes_in(data)):
        raise InputError("not an ABC file (no line begins with X: or K:)" if data else "the file is empty")
    joined = f"its {len(tunes)} tunes were joined into one item; input.unit: record makes each an item"
    limits = LimitWarnings()
    return played((_Tune(lines, limits).movement() for lines in tunes), [joined] if len(tunes) > 1 else [], limits)


class _Tune:
    def __init__(self, lines: list[str], limits: LimitWarnings) -> None:
        self._limits = limits
        self._header, self._in_body = Style(), False
        self._declared, self._voices = dict[str, str](), dict[str, Voice]()  # the header's V: fields; those that sound
        self._name: str | None = None
        self._order = self._part = self._tempo = ""
        numbers = (line[2:].partition("%")[0].strip() for line in lines if line[:2] == "X:")
        self._place = next((f" in tune {shortened(number, 20)}" for number in numbers), "")
        for line in lines:
            line = re.sub(r"(?<!\\)%.*", "", f"I:{line[2:]}" if line.startswith("%%") else line)
            if found := FIELD.match(line):
                self._field(found[1], found[2])
            elif self._in_body or "|" in line:
                self._in_body = True
                for symbol in _SYMBOL.finditer(line):
                    self._symbol(symbol)

    def movement(self) -> Movement:
        """Return each voice's bars, in the order of the header's P: field if it names parts that exist."""
        lines = []
        for voice in self._voices.values():
            voice.close(self._part)
            for _, bar in voice.bars:
                bar.place = self._place
            if self._order and set(self._order) <= {part for part, _ in voice.bars}:
                parts = {name: [bar for part, bar in voice.bars if part == name] for name in {"", *self._order}}
                lines.append(chain(*(unfolded(parts[name]) for name in ("", *self._order))))
            else:
                lines.append(chain(unfolded([bar for _, bar in voice.bars])))
        return lines

    def _voice(self) -> Voice:
        name = next(iter(self._declared), "1") if self._name is None else self._name
        if name not in self._voices:
            self._header.unit_length()
            number = list(self._declared | {name: ""}).index(name)
            self._voices[name] = voice = Voice(number, copy.deepcopy(self._header))
            _set_clef(voice.style, self._declared.setdefault(name, ""))
            if len(self._voices) == 1 and (tempo := fields.tempo_of(self._tempo, self._header.unit_length())):
                voice.tempo(tempo)
        return self._voices[name]

    def _field(self, name: str, value: str) -> None:
        check_field(name, value, self._place, self._limits)
        if name == "V":
            voice, _, rest = value.strip().partition(" ")
            if self._in_body:
                self._name = voice
                _set_clef(self._voice().style, rest)
            else:
                self._declared[voice] = rest
        elif name == "P" and not self._in_body:
            self._order = fields.order_of(value)
        elif name == "P" and self._order:
            for each in self._voices.values():
                each.close(self._part)
            self._part = value.strip()[:1]
        elif name == "Q" and not self._voices:
            self._tempo = value
        elif name == "Q" and (tempo := fields.tempo_of(value, self._voice().style.unit_length())):
            self._voice().tempo(tempo)
        elif name in "KLMI":
            _set(self._voice().style if self._voices else self._header, name, value)
            self._in_body |= name == "K"

    def _symbol(self, found: re.Match[str]) -> None:
        if found["field"]:
            self._field(found["field"], found["value"])
        elif any(value is not None for value in found.groups()):
            check_symbol(found, self._place, self._limits)
            self._music(found)

    def _music(self, found: re.Match[str]) -> None:
        if found["note"]:
            self._voice().chord(found["note"])
        elif found["chord"] is not None:
            self._voice().chord(re.sub(r'"[^"]*"|![^!]*!', "", found["chord"]), multiple(found["chord_length"]))
        elif found["rest"] is not None:
            self._voice().rest(multiple(found["rest"]))
        elif found["bars"] is not None:
            self._voice().rest_bars(int(found["bars"] or 1))
        elif found["bar"]:
            self._voice().bar_line(found["bar"], self._part)
        elif found["ending"]:
            self._voice().ending(found["ending"], self._part)
        elif found["tuplet"]:
            self._voice().tuplet(int(found["tuplet"]), int(found["within"] or 0), int(found["count"] or 0))
        elif found["broken"]:
            self._voice().break_rhythm(found["broken"])
        elif found["tie"]:
            self._voice().tie()
        elif found["overlay"]:
            self._voice().overlay()
        else:
            self._voice().decorate(found["decoration"] or found["old"])


def _set(style: Style, name: str, value: str) -> None:
    if name == "K":
        style.key = fields.key_of(value) or style.key
        _set_clef(style, value)
    elif name == "L":
        style.unit = fields.quarters_in(value) or (Fraction(4) if value.strip() == "1" else style.unit)
    elif name == "M":
        style.metre = fields.metre_of(value)
    elif found := re.match(r"\s*propagate-accidentals\s+(not|octave|pitch)", value):
        style.reach = found[1]
    elif found := re.match(r"\s*MIDI\W+(transpose|channel)\s+([+-]?\d{1,3})", value):
        if found[1] == "channel":
            style.drums = int(found[2]) == 10
        else:
            style.shifts["MIDI"] = int(found[2])


def _set_clef(style: Style, value: str) -> None:
    style.shifts |= fields.shifts_of(value)
    style.drums |= bool(re.search(r"\bperc\b", re.sub(r'"[^"]*"', "", value)))
