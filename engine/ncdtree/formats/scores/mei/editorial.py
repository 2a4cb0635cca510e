"""The one text that is played, among all that an editor has marked."""

from collections.abc import Container, Iterator
from xml.etree.ElementTree import Element

from ncdtree.formats.scores.left_out import LeftOut, Omission

ID = "{http://www.w3.org/XML/1998/namespace}id"
_CHOICES = {"app": ("lem",), "choice": ("corr", "orig", "expan"), "subst": ("add",)}
_MARKED = {"lem", "rdg", "corr", "sic", "reg", "orig", "add", "supplied", "unclear", "damage", "restore"}
_MARKED |= {"abbr", "expan"}
_BESIDE_THE_MUSIC = ("meiHead", "front", "back", "annot")


def target(reference: str | None) -> str:
    """Return the id to which a reference points."""
    return (reference or "").rpartition("#")[2]


def chosen(parent: Element) -> Iterator[Element]:
    """Yield an element's children, with one reading wherever there are several."""
    for child in parent:
        if child.tag in _CHOICES and len(child):
            options = [inner for option in child for inner in (option if option.tag == "rdgGrp" else [option])] or [
                *child
            ]
            reading = next((option for option in options if option.tag in _CHOICES[child.tag]), options[0])
            yield from chosen(reading) if reading.tag != "del" else ()
        elif child.tag in _MARKED:
            yield from chosen(child)
        elif child.tag == "ossia":
            yield from _without_ossia([each for each in chosen(child) if each.tag not in ("oStaff", "oLayer")])
        elif child.tag != "del" or parent.tag == "restore":
            yield from chosen(child) if child.tag == "del" else (child,)


def layers_of(staff: Element) -> list[Element]:
    """Return the layers that are played. One with no @n is given its place among them."""
    layers = [child for child in chosen(staff) if child.tag == "layer"]
    for place, layer in enumerate(layers, 1):
        layer.attrib.setdefault("n", str(place))
    return layers


def count_unread(root: Element, read: Container[Element], left_out: LeftOut) -> None:
    """Count the notes that no layer gave. The nearest element around a note that holds alternatives is the cause."""
    waiting = [(root, Omission.UNREADABLE)]
    while waiting:
        element, omission = waiting.pop()
        if element.tag in ("note", "nc"):
            left_out[omission] += element not in read
        elif element.tag not in _BESIDE_THE_MUSIC:
            waiting += [(child, _omission_inside(element, child) or omission) for child in element]


def _omission_inside(parent: Element, child: Element) -> Omission | None:
    if child.tag in _CHOICES or child.tag == "del":
        return Omission.VARIANT
    if child.tag == "parts" and parent.find("score//note") is not None:
        return Omission.PARTS
    return Omission.OSSIA if child.tag in ("ossia", "oStaff", "oLayer") else None


def _without_ossia(options: list[Element]) -> list[Element]:
    """Before version 4, the ossia is a staff like the other: the one with no number, or else the upper."""
    return list({option.get("n"): option for option in options if "n" in option.attrib}.values()) or options[-1:]
