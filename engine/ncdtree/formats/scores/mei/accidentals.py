"""MEI's accidentals and key signatures."""

import re
from xml.etree.ElementTree import Element

from ncdtree.formats.scores.mei.editorial import chosen
from ncdtree.formats.scores.pitches import key_signature

_ALTERS = {"n": 0, "s": 1, "f": -1, "ss": 2, "x": 2, "ff": -2, "ts": 3, "xs": 3, "sx": 3, "tf": -3, "ns": 1, "nf": -1}


def alter_of(note: Element, attribute: str) -> int | None:
    """Return the semitones that a note or its <accid> gives in this attribute, if it does."""
    if not len(note):
        return _ALTERS.get(note.get(attribute, ""))
    names = (element.get(attribute, "") for element in (note, *chosen(note)))
    return next((_ALTERS[name] for name in names if name in _ALTERS), None)


def signature_of(element: Element) -> dict[str, int] | None:
    """Return the key signature that a <keySig> or a definition gives, if it does."""
    if accidentals := element.findall("keyAccid"):
        return key_signature(0) | {each.get("pname", ""): alter_of(each, "accid") or 0 for each in accidentals}
    found = re.fullmatch(r"(\d\d?)([sf]?)", element.get("sig") or element.get("keysig") or element.get("key.sig", ""))
    return found and key_signature(int(found[1]) * (-1 if found[2] == "f" else 1))
