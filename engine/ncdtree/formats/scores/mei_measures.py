"""The pitches, ties, tempos and dynamics of MEI's measures, under the definitions of its staves."""

import re
from dataclasses import dataclass, field, replace
from fractions import Fraction
from xml.etree.ElementTree import Element

from ncdtree.formats.scores.bars import STEPS, Bar, Dynamic, Note, key_signature, pitch_of, velocity_of
from ncdtree.formats.scores.mei_layers import ID, Head, Layer, chosen, target, value_of

_ALTERS = {"n": 0, "s": 1, "f": -1, "ss": 2, "x": 2, "ff": -2, "ts": 3, "xs": 3, "sx": 3, "tf": -3, "ns": 1, "nf": -1}
_OCTAVES = {"8": 1, "15": 2, "22": 3}
_SMUFL = str.maketrans("\ue520\ue521\ue522\ue524\ue525", "pmfsz")  # the letters of dynamics in music fonts
_LOWEST_LINE = 64  # stands for the drum that is written there


@dataclass
class _Staff:
    """What is in force on a staff."""

    number: int
    key: dict[str, int] = field(default_factory=lambda: key_signature(0))
    beats: Fraction = Fraction(4)
    beat: Fraction = Fraction(1)  # quarter notes
    semitones: int = 0  # from what is written to what sounds
    ppq: int = 0
    drums: bool = False
    together: list[str] = field(default_factory=list)  # the staves of its instrument
    tied: dict[tuple[str, int], int] = field(default_factory=dict)  # the alteration that a tie carries on
    shift: tuple[Element, int] | None = None  # an <octave> that is open, and the measure in which it began
    last: list[list[Note]] = field(default_factory=list)  # the notes of its last two bars


class Measures:
    """Reads a document's definitions and measures, in their order."""

    def __init__(self, root: Element) -> None:
        self._staves, self._usual = dict[str, _Staff](), _Staff(0)
        self._tempo, self._count = 0.0, 0
        self._tied_on, self._tied_back = (
            {target(t.get(end)) for t in root.iter("tie")} for end in ("startid", "endid")
        )
        self._spans = {target(span.get("startid")): span for span in root.iter("tupletSpan")}

    def define(self, definition: Element) -> None:
        """Take in a <scoreDef> or a <staffDef>."""
        self._tempo = _tempo(definition, self._usual.beat) or self._tempo
        if definition.tag == "scoreDef":
            for staff in (self._usual, *self._staves.values()):
                _define(staff, definition)
        for inner in definition.iter("staffDef"):
            _define(self._staff(inner.get("n", "1")), inner)
        for group in definition.iter("staffGrp"):
            names = [inner.get("n", "1") for inner in group.findall("staffDef")]
            is_braced = any(e.get("symbol") == "brace" for e in (group, *group.findall("grpSym")))
            for name in names if is_braced or group.find("label") is not None else ():
                self._staff(name).together = names

    def bar(self, measure: Element) -> Bar:
        """Return a measure's bar. It is as long as its longest layer, or if that is empty, as its metre says."""
        bar, self._count = Bar(tempos={Fraction(0): self._tempo} if self._tempo else {}), self._count + 1
        self._tempo, children, starts, nominal = 0.0, list(chosen(measure)), dict[str, Fraction](), Fraction(0)
        for element in (child for child in children if child.tag == "staff"):
            staff = self._staff(name := element.get("n", "1"))
            layers = [Layer(e, staff.ppq, staff.beat, self._spans) for e in chosen(element) if e.tag == "layer"]
            heads = sorted((head for layer in layers for head in layer.heads), key=lambda head: head.start)
            starts |= {e.get(ID, ""): head.start for head in heads for e in (head.note, head.chord)}
            lines = [child for child in children if child.tag == "octave" and name in child.get("staff", name).split()]
            keys = sorted((key for layer in layers for key in layer.keys), key=lambda key: key[0])
            ties = [
                tie for tie in children if tie.tag == "tie" and "startid" not in tie.attrib and tie.get("staff") == name
            ]
            tied_at = {_start(tie, staff, starts) for tie in ties}
            notes = self._notes(staff, heads, self._shifts(staff, heads, lines, starts), keys, tied_at)
            if back := max((layer.bars_back for layer in layers), default=0):
                notes += staff.last[-back] if back <= len(staff.last) else []
            staff.last = [*staff.last[-1:], notes]
            bar.notes += notes
            bar.length = max([bar.length, *(layer.end for layer in layers)])
            nominal = max(nominal, staff.beats * staff.beat * max([1, *(layer.empty_bars for layer in layers)]))
            for key in element.iter("keySig"):
                staff.key = _key(key) or staff.key
        bar.length = bar.length or nominal
        for mark in children:
            self._mark(mark, bar, starts)
        return bar

    def _staff(self, name: str) -> _Staff:
        if name not in self._staves:
            self._staves[name] = replace(self._usual, number=len(self._staves), tied={}, last=[])
        return self._staves[name]

    def _notes(
        self,
        staff: _Staff,
        heads: list[Head],
        shifts: list[int],
        keys: list[tuple[Fraction, Element]],
        tied_at: set[Fraction],
    ) -> list[Note]:
        """An accidental holds for its line until the bar ends, and for as long as its note is tied."""
        notes, in_bar = [], dict[tuple[str, int], int]()
        for (note, chord, start, length), shift in zip(heads, shifts, strict=True):
            while keys and keys[0][0] <= start:
                staff.key = _key(keys.pop(0)[1]) or staff.key
            names, tie = {note.get(ID, "?"), chord.get(ID, "?")}, note.get("tie") or chord.get("tie", "")
            on, back = (
                bool(names & self._tied_on or set("im") & set(tie) or start in tied_at),
                bool(names & self._tied_back or set("mt") & set(tie)),
            )
            if (step := note.get("pname.ges") or note.get("pname", "")) not in STEPS:
                if "loc" in note.attrib:
                    notes.append(
                        Note(staff.number, start, length, _LOWEST_LINE + int(note.attrib["loc"]), on, back, True)
                    )
                continue
            line = step, int(note.get("oct", "4"))
            if (drawn := _alter(note, "accid")) is not None:
                in_bar[line] = drawn
            alter = _alter(note, "accid.ges")
            if alter is None:
                alter = (
                    staff.tied[line]
                    if back and drawn is None and line in staff.tied
                    else in_bar.get(line, staff.key[step])
                )
            if on:
                staff.tied[line] = alter
            pitch = pitch_of(step, int(note.get("oct.ges", line[1] + shift)), alter) + staff.semitones
            notes.append(Note(staff.number, start, length, pitch, on, back, staff.drums))
        return notes

    def _shifts(self, staff: _Staff, heads: list[Head], lines: list[Element], starts: dict[str, Fraction]) -> list[int]:
        """Return the octaves by which an 8va line moves each note."""
        shifts = [0] * len(heads)
        for line, begun in [*filter(None, [staff.shift]), *((line, self._count) for line in lines)]:
            first = _start(line, staff, starts) if begun == self._count else Fraction(0)
            last = starts.get(target(line.get("endid")))
            if (stamp := re.fullmatch(r"(?:(\d+)m\s*\+\s*)?([\d.]+)", line.get("tstamp2", ""))) and last is None:
                last = _at_beat(stamp[2], staff) if begun + int(stamp[1] or 0) <= self._count else None
            staff.shift = (line, begun) if last is None and (stamp or "endid" in line.attrib) else None
            octaves = _OCTAVES.get(line.get("dis", ""), 0) * (-1 if line.get("dis.place") == "below" else 1)
            for place, head in enumerate(heads):
                if first <= head.start and (last is None or head.start <= last):
                    shifts[place] = octaves
        return shifts

    def _mark(self, mark: Element, bar: Bar, starts: dict[str, Fraction]) -> None:
        if mark.tag not in ("tempo", "dynam") or not self._staves:
            return
        names = [name for name in mark.get("staff", "").split() if name in self._staves] or list(self._staves)
        start = _start(mark, self._staves[names[0]], starts)
        if mark.tag == "tempo" and (tempo := _tempo(mark, self._staves[names[0]].beat)):
            bar.tempos[start] = tempo
        elif mark.tag == "dynam" and (velocity := velocity_of("".join(mark.itertext()).translate(_SMUFL))):
            heard = {other for name in names for other in self._staves[name].together or [name]}
            bar.dynamics += [Dynamic(self._staves[name].number, start, velocity) for name in heard]


def _define(staff: _Staff, definition: Element) -> None:
    staff.semitones = int(definition.get("trans.semi", staff.semitones))
    staff.ppq = int(definition.get("ppq", staff.ppq))
    for element in (definition, *definition.findall("keySig")):
        staff.key = _key(element) or staff.key
    for clef, name in ((definition, "clef.shape"), *((clef, "shape") for clef in definition.findall("clef"))):
        staff.drums = clef.get(name) == "perc" if name in clef.attrib else staff.drums
    for metre, prefix in ((definition, "meter."), *((metre, "") for metre in definition.findall("meterSig"))):
        count, unit = {"common": ("4", "4"), "cut": ("2", "2")}.get(metre.get(f"{prefix}sym", ""), ("", ""))
        if counts := re.findall(r"\d+", metre.get(f"{prefix}count", count)):
            staff.beats = Fraction(sum(map(int, counts)))
            staff.beat = (
                Fraction(4, int(metre.get(f"{prefix}unit", unit or "4")))
                if metre.get(f"{prefix}unit") != "0"
                else Fraction(8)
            )


def _key(element: Element) -> dict[str, int] | None:
    """Return the key that a <keySig> or a definition gives, if it does."""
    if accidentals := element.findall("keyAccid"):
        return key_signature(0) | {each.get("pname", ""): _alter(each, "accid") or 0 for each in accidentals}
    found = re.fullmatch(r"(\d+)([sf]?)", element.get("sig") or element.get("keysig") or element.get("key.sig", ""))
    return found and key_signature(int(found[1]) * (-1 if found[2] == "f" else 1))


def _alter(note: Element, attribute: str) -> int | None:
    names = (element.get(attribute, "") for element in (note, *chosen(note)))
    return next((_ALTERS[name] for name in names if name in _ALTERS), None)


def _tempo(element: Element, beat: Fraction) -> float:
    """Return the quarter notes a minute that an element gives in numbers, or 0."""
    if "midi.bpm" in element.attrib:
        return float(element.attrib["midi.bpm"])
    if microseconds := float(element.get("midi.mspb", "0")):
        return 6e7 / microseconds
    unit = value_of(element.attrib["mm.unit"], element.get("mm.dots", "0")) if "mm.unit" in element.attrib else beat
    return float(element.get("mm", "0")) * float(unit)


def _start(mark: Element, staff: _Staff, starts: dict[str, Fraction]) -> Fraction:
    return starts.get(target(mark.get("startid")) or "?", _at_beat(mark.get("tstamp", "1"), staff))


def _at_beat(stamp: str, staff: _Staff) -> Fraction:
    return max(Fraction(stamp).limit_denominator(96) - 1, Fraction(0)) * staff.beat
