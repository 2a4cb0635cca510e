"""verovio, which turns kern, MusicXML and any edition of MEI into today's MEI."""

import functools
from xml.etree.ElementTree import Element

import verovio

from ncdtree.errors import InputError
from ncdtree.formats.scores.xml import parsed

SHORTEST_VALUE = 1024  # it knows no 2048th note


@functools.cache
def toolkit() -> verovio.toolkit:
    """Return the library, with its fonts read: a worker can open no file later."""
    verovio.enableLog(verovio.LOG_OFF)
    library = verovio.toolkit()
    library.setOptions({"breaks": "none", "expandNever": True, "mensuralToCmn": True, "xmlIdSeed": 1})
    return library


def as_mei(text: str, kind: str) -> Element:
    """Return a score's MEI. `kind` is verovio's name of its format."""
    toolkit().setInputFrom(kind)
    if not toolkit().loadData(text):
        raise InputError("verovio cannot read it")
    return parsed(toolkit().getMEI({"scoreBased": True, "ignoreHeader": True}).encode())
