"""Write out the elements that MEI lets an encoder give as copies of others."""

import copy
from xml.etree.ElementTree import Element

from ncdtree.errors import InputError
from ncdtree.formats.scores.mei.editorial import ID, target
from ncdtree.formats.scores.playing import MAX_NOTES

_COPIED = ("note", "chord", "tabGrp", "rest", "beam", "tuplet", "bTrem", "fTrem", "layer", "staff", "measure")


def write_out_copies(music: Element) -> None:
    """Fill each empty element that has @copyof, and each note that has @sameas and no pitch."""
    named = {element.get(ID): element for element in music.iter()}
    count = 0
    for element in [each for each in music.iter() if each.tag in _COPIED and not len(each)]:
        reference = element.get("copyof") or (element.get("sameas") if "pname" not in element.attrib else None)
        if reference and (model := named.get(target(reference))) is not None and model.tag == element.tag:
            twin = copy.deepcopy(model)
            twin.attrib.pop(ID, None)
            count += _rename(twin, f"copy-{count}-")
            if count > MAX_NOTES:
                raise InputError(f"its copies make more than {MAX_NOTES:,} notes")
            element.attrib = twin.attrib | element.attrib
            element[:] = twin


def _rename(twin: Element, prefix: str) -> int:
    """Give the elements of a copy new ids, which its ties and tuplets follow. Return how many elements it has."""
    elements = list(twin.iter())
    own = {element.attrib[ID] for element in elements if ID in element.attrib}
    for element in elements:
        for name in {ID, "startid", "endid"} & element.attrib.keys():
            old = target(element.attrib[name])
            if old in own:
                element.set(name, prefix + old)
    return len(elements)
