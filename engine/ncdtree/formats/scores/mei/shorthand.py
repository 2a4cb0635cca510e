"""Write out what MEI lets an encoder abbreviate: copies of other elements, and bars that repeat earlier ones."""

import copy
from xml.etree.ElementTree import Element

from ncdtree.errors import InputError
from ncdtree.formats.scores.bars import Bar, Time
from ncdtree.formats.scores.mei.editorial import ID, target
from ncdtree.formats.scores.playing import MAX_NOTES

_COPIED = ("note", "chord", "tabGrp", "rest", "beam", "tuplet", "bTrem", "fTrem", "layer", "staff", "measure")
_TOO_MANY = f"its copies and bar repeats make more than {MAX_NOTES:,} notes"


def write_out_copies(music: Element) -> None:
    """Fill each empty element that has @copyof, and each note that has @sameas and no pitch."""
    named, count = {element.get(ID): element for element in music.iter()}, 0
    for element in [each for each in music.iter() if each.tag in _COPIED and not len(each)]:
        reference = element.get("copyof") or (element.get("sameas") if "pname" not in element.attrib else None)
        if reference and (model := named.get(target(reference))) is not None and model.tag == element.tag:
            twin = copy.deepcopy(model)
            twin.attrib.pop(ID, None)
            count += _rename(twin, f"copy-{count}-")
            if count > MAX_NOTES:
                raise InputError(_TOO_MANY)
            element.attrib, element[:] = twin.attrib | element.attrib, twin


def _rename(twin: Element, prefix: str) -> int:
    """Give the elements of a copy new ids, which its ties and tuplets follow. Return how many elements it has."""
    elements = list(twin.iter())
    own = {element.attrib[ID] for element in elements if ID in element.attrib}
    for element in elements:
        for name in {ID, "startid", "endid"} & element.attrib.keys():
            if (old := target(element.attrib[name])) in own:
                element.set(name, prefix + old)
    return len(elements)


class BarRepeats:
    """A sign that repeats several bars stands in the first or the last of as many empty ones, or in one for all."""

    def __init__(self) -> None:
        self.signs = dict[tuple[int, int], int]()  # by bar and staff, the number of bars that are repeated
        self.filled = set[tuple[int, int]]()  # the bars and staves that have notes or rests of their own

    def write_out(self, bars: list[Bar]) -> None:
        """Add the notes that the signs stand for."""
        written, count = set[tuple[int, int]](), 0
        for (place, staff), back in self.signs.items():
            if (place, staff) in written or not 0 < back <= place:
                continue
            choices = range(place, place + back), range(place - back + 1, place + 1)
            fitting = (
                span
                for span in choices
                if span[0] >= back and span[-1] < len(bars)
                if not any((k, staff) in self.filled or (k, staff) in written for k in span)
            )
            span = next(fitting, None)
            time: Time = 0
            for step, model in enumerate(bars[(span or choices[0])[0] - back :][:back]):
                bar, time = (bars[span[step]], 0) if span else (bars[place], time)
                notes = [note._replace(start=time + note.start) for note in model.notes if note.staff == staff]
                bar.notes += notes
                time += model.length
                if (count := count + len(notes)) > MAX_NOTES:
                    raise InputError(_TOO_MANY)
            if not span:
                bars[place].length, bars[place].count = max(bars[place].length, time), back
            written |= {(k, staff) for k in span or [place]}
