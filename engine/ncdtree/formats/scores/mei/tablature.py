"""The open strings of lutes and guitars, as MIDI note numbers by their course, from the highest."""

from xml.etree.ElementTree import Element

from ncdtree.formats.scores.mei.accidentals import alter_of
from ncdtree.formats.scores.pitches import STEPS, pitch_of
from ncdtree.formats.scores.xml import whole_number_in

_STANDARD = {
    "guitar.standard": (64, 59, 55, 50, 45, 40),
    "guitar.drop.D": (64, 59, 55, 50, 45, 38),
    "guitar.open.D": (62, 57, 54, 50, 45, 38),
    "guitar.open.G": (62, 59, 55, 50, 43, 38),
    "guitar.open.A": (64, 61, 57, 52, 45, 40),
    "lute.renaissance.6": (67, 62, 57, 53, 48, 43),
    "lute.baroque.d.major": (66, 62, 57, 54, 50, 45, 43, 42, 40, 38, 37, 35, 33),
    "lute.baroque.d.minor": (65, 62, 57, 53, 50, 45, 43, 41, 40, 38, 36, 35, 33),
}


def tuning_of(definition: Element) -> dict[int, int]:
    """Return the tuning that a <staffDef> gives. A tablature that names none has its instrument's usual one."""
    kind = definition.get("notationtype", "")
    tuning = definition.find("tuning")
    if tuning is None and not kind.startswith("tab"):
        return {}
    usual = _STANDARD["lute.renaissance.6" if "lute" in kind else "guitar.standard"]
    courses = dict(enumerate(usual if tuning is None else _STANDARD.get(tuning.get("tuning.standard", ""), usual), 1))
    for place, course in enumerate(definition.iterfind("tuning/course"), 1):
        step = course.get("pname", "")
        if step in STEPS:
            pitch = pitch_of(step, whole_number_in(course.get("oct"), 3), alter_of(course, "accid") or 0)
            courses[whole_number_in(course.get("n"), place)] = pitch
    return courses
