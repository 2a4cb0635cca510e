"""What MEI's definitions put in force on each staff."""

import copy
import re
from collections.abc import Hashable
from dataclasses import dataclass, field
from fractions import Fraction
from xml.etree.ElementTree import Element

from ncdtree.formats.notation import Key, Metre, one_line
from ncdtree.formats.scores.bars import Staff
from ncdtree.formats.scores.mei.accidentals import signature_of
from ncdtree.formats.scores.mei.editorial import ID, chosen, target
from ncdtree.formats.scores.mei.mensural import Mensuration
from ncdtree.formats.scores.mei.tablature import tuning_of
from ncdtree.formats.scores.pitches import Interval, interval_of, key_signature, mode_of
from ncdtree.formats.scores.xml import number_in, whole_number_in

_SYMBOLS = {"common": ("4", 4), "cut": ("2", 2)}
_DEFAULTS = {"dur.default", "oct.default"}


@dataclass
class InForce:
    """All that holds on one staff."""

    number: int = 0
    name: str = ""
    signature: dict[str, int] = field(default_factory=lambda: key_signature(0))
    mode: str = ""
    metre: Metre | None = None
    transposition: Interval = Interval()  # noqa: RUF009 - a tuple
    ppq: int = 0
    drums: bool = False
    tuning: dict[int, int] = field(default_factory=dict)
    rhythm_sign: Fraction | None = None  # the last of a tablature, which holds until the next
    mensuration: Mensuration = Mensuration()  # noqa: RUF009 - a tuple
    is_mensural: bool = False
    defaults: dict[tuple[str, str], str] = field(default_factory=dict)  # by a layer's number, or none, and attribute
    together: list[str] = field(default_factory=list)  # the staves of its instrument

    def beat(self) -> Fraction:
        """Return the quarter notes of a beat, in which a tstamp counts."""
        return Fraction(4, self.metre.unit if self.metre else 4)

    def key(self) -> Key:
        """Return the key that sounds."""
        return Key(sum(self.signature.values()) + self.transposition.fifths, self.mode)

    def default(self, layer: Element, attribute: str) -> str | None:
        """Return what a layer's notes take for an attribute that they lack."""
        return self.defaults.get((layer.attrib["n"], attribute)) or self.defaults.get(("", attribute))

    def take(self, element: Element) -> None:
        """Take in a definition, or a clef, key, metre or mensuration that stands in a layer."""
        if element.tag in ("scoreDef", "staffDef"):
            self._define(element)
            for child in chosen(element):
                self.take(child)
        elif element.tag == "layerDef":
            self.defaults |= {
                (element.get("n", "1"), name): element.attrib[name] for name in _DEFAULTS & element.attrib.keys()
            }
        elif element.tag == "keySig":
            self.signature, self.mode = signature_of(element) or self.signature, mode_of(element.get("mode", ""))
        elif element.tag == "clef":
            self.drums = element.get("shape") == "perc"
        elif element.tag == "meterSig":
            self._set_metre(element, "")
        elif element.tag == "meterSigGrp":
            self.metre = None
        elif element.tag in ("mensur", "proport"):
            self.mensuration = self.mensuration.after(element)

    def _define(self, definition: Element) -> None:
        semitones = number_in(definition.get("trans.semi"))
        if semitones is not None:
            steps = number_in(definition.get("trans.diat"))
            self.transposition = interval_of(int(semitones), None if steps is None else int(steps))
        if signature := signature_of(definition):
            self.signature, self.mode = signature, mode_of(definition.get("key.mode", ""))
        if shape := definition.get("clef.shape"):
            self.drums = shape == "perc"
        if kind := definition.get("notationtype"):
            self.is_mensural = kind.startswith("mensural")
        self.ppq = whole_number_in(definition.get("ppq"), self.ppq)
        if not self.tuning or definition.find("tuning") is not None:
            self.tuning = tuning_of(definition)
        self.mensuration = self.mensuration.after(definition)
        self.defaults |= {("", name): definition.attrib[name] for name in _DEFAULTS if name in definition.attrib}
        self._set_metre(definition, "meter.")

    def _set_metre(self, element: Element, prefix: str) -> None:
        count, unit = _SYMBOLS.get(element.get(f"{prefix}sym", ""), ("", self.metre.unit if self.metre else 4))
        if beats := sum(map(int, re.findall(r"\d{1,4}", element.get(f"{prefix}count", count)))):
            below = whole_number_in(element.get(f"{prefix}unit"), int(unit))
            self.metre = Metre(beats, below if below > 0 else Fraction(1, 2))
        elif element.get(f"{prefix}sym") == "open":
            self.metre = None


class Staves:
    """The staves of one score or part, by their @n. Nothing of another reaches them but their track numbers."""

    def __init__(self, tracks: dict[Hashable, int], part: int) -> None:
        self.by_name = dict[str, InForce]()
        self.usual = InForce()
        self._tracks = tracks
        self._part = part
        self._names = dict[str | None, str]()

    def __getitem__(self, name: str) -> InForce:
        if name not in self.by_name:
            self.by_name[name] = copy.deepcopy(self.usual)
            self.by_name[name].number = self._tracks.setdefault((self._part, name), len(self._tracks))
        return self.by_name[name]

    def name_of(self, staff: Element, place: int) -> str:
        """Return the @n of a <staff>, which may be left to its definition or to its place in the measure."""
        defined = list(self.by_name)[place : place + 1] if "n" not in staff.attrib else []
        return staff.get("n") or self._names.get(target(staff.get("def")) or "?") or next(iter(defined), str(place + 1))

    def define(self, definition: Element, name: str = "1") -> None:
        """Take in a <scoreDef>, a <staffGrp> or a <staffDef>."""
        if definition.tag == "staffDef":
            name = definition.get("n", name)
            staff = self[name]
            staff.take(definition)
            staff.name = _label(definition) or staff.name
            self._names[definition.get(ID)] = name
            return
        if definition.tag == "scoreDef":
            for staff in (self.usual, *self.by_name.values()):
                staff.take(definition)
        inner = [child for child in chosen(definition) if child.tag in ("staffGrp", "staffDef")]
        for child in inner:
            self.define(child)
        if definition.tag == "staffGrp":
            self._group(definition, [child.get("n", "1") for child in inner if child.tag == "staffDef"])

    def named(self) -> dict[int, Staff]:
        """Return the staves by their track numbers."""
        return {
            staff.number: Staff(staff.name, bool(staff.tuning), [self.by_name[name].number for name in staff.together])
            for staff in self.by_name.values()
        }

    def _group(self, group: Element, names: list[str]) -> None:
        """Staves are one instrument if they have a brace, or one label and no bracket, and no names of their own."""
        symbols = {element.get("symbol") for element in (group, *group.findall("grpSym"))}
        is_one = "brace" in symbols or (_label(group) and not symbols & {"bracket", "bracketsq"})
        if is_one and len({self[name].name for name in names} - {""}) < 2:
            for name in names:
                self[name].together = names
        for name in names:
            self[name].name = self[name].name or _label(group)


def _label(element: Element) -> str:
    label = element.find("label")
    return one_line(element.get("label") if label is None else " ".join(label.itertext()))
