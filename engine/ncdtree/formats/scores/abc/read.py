"""Go through the fields and symbols of ABC tunes."""

import copy
import re
from collections import defaultdict
from fractions import Fraction

from ncdtree.errors import InputError
from ncdtree.formats.notation import Header, name_and_dates, one_line
from ncdtree.formats.notes import Piece
from ncdtree.formats.scores.abc import fields
from ncdtree.formats.scores.abc.limits import check_field, check_symbol
from ncdtree.formats.scores.abc.order import lines_of
from ncdtree.formats.scores.abc.tunes import FIELD, count_notes, tunes_in
from ncdtree.formats.scores.abc.voice import LENGTH, NOTE, Style, Voice, bears_on_notes, multiple
from ncdtree.formats.scores.bars import Movement, Staff, Warnings, in_bar, velocity_of
from ncdtree.formats.scores.left_out import LeftOut, Omission
from ncdtree.formats.scores.playing import played
from ncdtree.words import shortened

_SYMBOL = re.compile(
    rf"""
    "[^"]*" | "(?P<unclosed>[^"]*) | \{{(?P<grace>[^}}]*)\}}
    | \[(?P<field>[A-Za-z]):(?P<value>[^\]]*)\]
    | !(?P<decoration>[^!\s|]+ | [^!|"]{{0,60}}?(?:[i-tw]|D\.\ ?[CS]\.)[^!|"]{{0,60}})! | \+(?P<old>[^+\s|]+)\+
    | (?:\[|(?<=\|)|(?<=\|\ ))(?P<ending>\d(?:[,-]\d)*)
    | (?P<bar>:*\[?\|+\]?:* | ::+)
    | \[(?P<chord>[^\[\]|]*)\](?P<chord_length>{LENGTH})
    | (?P<note>{NOTE.pattern})
    | [zx](?P<rest>{LENGTH}) | [ZX](?P<bars>\d{{0,4}})
    | \((?P<tuplet>[1-9]\d?)(?::(?P<within>\d{{0,2}})(?::(?P<count>\d{{0,2}}))?)?
    | (?P<letter>[H-Wh-w~])
    | (?P<broken>>{{1,3}}|<{{1,3}}) | (?P<tie>-) | (?P<overlay>&)
    """,
    re.VERBOSE,
)
_DEFINITION = re.compile(r"\s*([H-Wh-w~])\s*=\s*(?:[!+]([^!+]*))?")
_QUOTED = re.compile(r'"[^"]*"|![^!]*!')
_ONLY_NOTES = re.compile(r"[A-Ga-g_^=,'\d/<>-]+")
_BETWEEN_PLUS_SIGNS = re.compile(r"""\"[^"]*"|\+([A-Ga-g_^=,'\d/-]+)\+|\+[^+\s|]+\+""")


def read_abc(data: bytes) -> Piece:
    """Return the notes of a file's tunes, one after another."""
    tunes = tunes_in(data)
    if not tunes:
        raise InputError("not an ABC file (no line begins with X: or K:)" if data else "the file is empty")
    joined = f"its {len(tunes)} tunes were joined into one item; input.unit: record makes each an item"
    warnings = {"joined": joined} if len(tunes) > 1 else Warnings()
    left_out = LeftOut()
    left_out[Omission.AFTER_END] = sum(count_notes(line) for tune in tunes for line in tune.cut_off)
    movements = [_Tune(tune.lines, warnings, left_out).movement() for tune in tunes]
    return played(movements, _header(tunes[0].lines), warnings, left_out)


def _header(lines: list[str]) -> Header:
    found = (field for line in reversed(lines) if (field := FIELD.match(re.sub(r"(?<!\\)%.*", "", line))))
    said = {field[1]: one_line(fields.plain_text(field[2])) for field in found if field[1] in "TC"}
    return Header(said.get("T", ""), *name_and_dates(said.get("C", "")))


def _plainly(line: str) -> str:
    """Respell the chords of old files, which are between plus signs, and the invisible bar line."""

    def chord(found: re.Match[str]) -> str:
        is_chord = found[1] and len(NOTE.findall(found[1])) > 1 and not velocity_of(found[1])
        return f"[{found[1]}]" if is_chord else found[0]

    return _BETWEEN_PLUS_SIGNS.sub(chord, line).replace("[|]:|", ":|").replace("[|]", "|")


class _Tune:
    def __init__(self, lines: list[str], warnings: Warnings, left_out: LeftOut) -> None:
        self._warnings = warnings
        self._left_out = left_out
        self._text = "".join(lines)
        self._header = Style()
        self._in_body = False
        self._declared, self._voices = dict[str, str](), dict[str, Voice]()  # the header's V: fields; those that sound
        self._name: str | None = None
        self._order = self._part = self._tempo = ""
        numbers = (line[2:].partition("%")[0].strip() for line in lines if line[:2] == "X:")
        self._title = next((f"tune {shortened(number, 20)}" for number in numbers), "")
        self._place = in_bar("", self._title)
        self._names = dict[str, str]()
        self._listed = fields.voices_listed(lines)
        self._letters = {"S": "segno", "O": "coda"}  # the decorations that they stand for
        self._line_start = 0  # the bar of its voice in which the last line of music began
        self._first_bar = ""
        self._settings = defaultdict[str, list[str]](list)  # the MIDI lines that follow each V: field of the header
        goes_on = ""
        for line in lines:
            line = re.sub(r"(?<!\\)%.*", "", f"I:{line[2:]}" if line.startswith("%%") else line)
            if found := FIELD.match(line):
                self._field(found[1], found[2])
            elif self._in_body or "|" in line:
                self._in_body = True
                if line.strip() and self._has_voice():
                    self._line_start = len(self._voice().bars)
                for symbol in _SYMBOL.finditer(_plainly(goes_on + line if line[:1].isdecimal() else line)):
                    self._symbol(symbol)
                if line.strip():  # the number of an ending may follow its bar line on a continued line
                    goes_on = "[" if re.search(r"\|\s*\\\s*$", line) else ""

    def movement(self) -> Movement:
        """Return each voice's bars."""
        voices = self._voices.values()
        for voice in voices:
            voice.finish(self._part)
            for bar in voice.bars:
                bar.is_irregular = len(voice.bars) == 1  # it has no bar line but the last
        lines = lines_of([voice.bars for voice in voices], self._order, self._title, self._warnings)
        staves = {voice.number: Staff(self._names.get(name, "")) for name, voice in self._voices.items()}
        return Movement(lines, staves, self._title)

    def _voice_name(self) -> str:
        return next(iter(self._declared), "1") if self._name is None else self._name

    def _has_voice(self) -> bool:
        return self._voice_name() in self._voices

    def _voice(self) -> Voice:
        name = self._voice_name()
        if name not in self._voices:
            self._header.unit_length()
            number = list(dict.fromkeys([*self._listed, *self._declared, name])).index(name)
            self._voices[name] = voice = Voice(number, copy.deepcopy(self._header))
            _set_clef(voice.style, self._declared.setdefault(name, ""))
            voice.set_number(self._first_bar)
            for setting in self._settings[name]:
                _set(voice.style, "I", setting)
            if len(self._voices) == 1 and (tempo := fields.tempo_of(self._tempo, self._header.unit_length())):
                voice.tempo(tempo)
        return self._voices[name]

    def _field(self, name: str, value: str) -> None:
        check_field(name, value, self._place, self._warnings)
        if name == "V":
            voice, rest = [*value.split(None, 1), "", ""][:2]
            self._names[voice] = fields.name_in(rest) or self._names.get(voice, "")
            if self._in_body:
                self._name = voice
                _set_clef(self._voice().style, rest)
            else:
                self._declared[voice] = rest
        elif name == "P" and not self._in_body:
            self._order = fields.order_of(value)
        elif name == "P" and self._order and (part := fields.part_of(value)):
            for each in self._voices.values():
                each.finish(self._part)
            self._part = part
        elif name == "I" and (found := re.match(r"\s*(?:setbarnb|measurefirst)\s+(\d{1,6})", value)):
            if self._voices:
                self._voice().set_number(found[1])
            else:
                self._first_bar = found[1]
        elif name == "I" and self._declared and not self._in_body and re.match(r"\s*MIDI", value):
            self._settings[list(self._declared)[-1]].append(value)
        elif name == "U" and (definition := _DEFINITION.match(value)):
            self._letters[definition[1]] = definition[2] or ""
        elif name == "s" and self._has_voice():
            self._check_symbol_line(value)
        elif name == "Q" and not self._voices:
            self._tempo = value
        elif name == "Q" and (tempo := fields.tempo_of(value, self._voice().style.unit_length())):
            self._voice().tempo(tempo)
        elif name in "KLMI":
            _set(self._voice().style if self._voices else self._header, name, value)
            if name == "K" and self._voices:
                self._voice().change_key()
            self._in_body |= name == "K"
            if self._in_body and self._header.metre:  # a later metre leaves the length of a letter as it is
                self._header.unit_length()

    def _check_symbol_line(self, line: str) -> None:
        """An s: line puts decorations on the line of music above it. Its bar lines tell the bar of each."""
        for bars, text in enumerate(line.split("|")):
            symbols = _SYMBOL.finditer(text)
            names = (each["decoration"] or each["old"] or self._letters.get(each["letter"], "") for each in symbols)
            if any(map(bears_on_notes, names)):
                bar = self._voice().bar_at(min(self._line_start + bars, max(len(self._voice().bars) - 1, 0)))
                told = "has a dynamic, a jump or an octave line in an s: line, which was ignored"
                bar.warnings["symbol line"] = told
                return

    def _symbol(self, found: re.Match[str]) -> None:
        if found["field"]:
            self._field(found["field"], found["value"])
        elif found["grace"] is not None:
            self._left_out[Omission.GRACE] += count_notes(found["grace"])
            self._voice().grace_notes(_QUOTED.sub("", found["grace"]))
        elif found["letter"]:
            if name := self._letters.get(found["letter"]):
                self._decorate(name)
        elif found["unclosed"] is not None:  # the quotation takes the rest of its line
            self._left_out[Omission.UNREADABLE] += count_notes(found["unclosed"]) if "|" in found["unclosed"] else 0
        elif any(value is not None for value in found.groups()):
            check_symbol(found, self._place, self._warnings)
            self._music(found)

    def _never_ends(self, decoration: str) -> bool:
        """An octave line with no end could cover one note or all, so it is left out."""
        if not re.fullmatch(r"(8v|15m)[ab]\(", decoration) or f"{decoration[:-1]})" in self._text:
            return False
        self._warnings.setdefault(
            "octave line", f"the octave line {decoration}{self._place} has no end, so it was ignored"
        )
        return True

    def _music(self, found: re.Match[str]) -> None:
        if found["note"]:
            self._voice().chord(found["note"])
        elif found["chord"] is not None:
            self._voice().chord(_QUOTED.sub("", found["chord"]), multiple(found["chord_length"]))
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
            self._decorate(found["decoration"] or found["old"])

    def _decorate(self, name: str) -> None:
        """Old files end a line with an exclamation mark, so the notes between two may look like a decoration."""
        if _ONLY_NOTES.fullmatch(name) and not velocity_of(name):
            self._left_out[Omission.UNREADABLE] += count_notes(name)
        elif not self._never_ends(name):
            self._voice().decorate(name)


def _set(style: Style, name: str, value: str) -> None:
    if name == "K":
        if key := fields.key_of(value):
            style.key, style.mode = key, fields.mode_in(value)
        _set_clef(style, value)
    elif name == "L":
        style.unit = fields.quarters_in(value) or (Fraction(4) if value.strip() == "1" else style.unit)
    elif name == "M":
        style.metre = fields.metre_of(value)
    elif found := re.match(r"\s*propagate-accidentals\s+(not|octave|pitch)", value):
        style.reach = found[1]
    elif found := re.match(r"\s*MIDI\W+(transpose|channel)\s+([+-]?\d{1,3})", value):
        if found[1] == "channel":
            style.drum_channel = int(found[2]) == 10
        else:
            style.shifts["MIDI"] = int(found[2])


def _set_clef(style: Style, value: str) -> None:
    style.shifts |= fields.shifts_of(value)
    words = re.sub(r'"[^"]*"', "", value)
    style.drum_clef = bool(re.search(r"\bperc\b", words)) or (style.drum_clef and not fields.PITCHED_CLEF.search(words))
