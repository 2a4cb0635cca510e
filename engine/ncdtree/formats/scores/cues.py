"""Tell cues, which show a resting player what others play, from small notes that are played.

Files mark both alike. The small notes of a staff in a bar are judged together.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from ncdtree.formats.scores.bars import Bar, Note, Staff, Time
from ncdtree.formats.scores.left_out import LeftOut, Omission


def drop_cues(bar: Bar, staves: Mapping[int, Staff], left_out: LeftOut) -> None:
    """Take the cues out of a bar."""
    small = defaultdict[int, list[Note]](list)
    for note in bar.notes:
        if note.is_small:
            small[note.staff].append(note)
    if not small:
        return
    cued = {staff for staff, notes in small.items() if _are_cues(notes, bar, staves)}
    left_out[Omission.CUE] += sum(len(small[staff]) for staff in cued)
    bar.notes = [note for note in bar.notes if not (note.is_small and note.staff in cued)]


def _are_cues(small: Sequence[Note], bar: Bar, staves: Mapping[int, Staff]) -> bool:
    """The staff has no note of its own among cues. They stand over its rests, or double another instrument."""
    staff = small[0].staff
    start = min(note.start for note in small)
    end = max(note.start + note.length for note in small)
    full_size = [note for note in bar.notes if not note.is_small]
    own = [note for note in full_size if note.staff == staff]
    if any(note.start < end and start < note.start + note.length for note in own):
        return False
    if _rests_until(bar, staff, start) >= end:
        return True
    if own and len(small) == 1:  # one note may double another by chance
        return False
    together = staves[staff].together
    others = {(note.start, note.pitch % 12) for note in full_size if note.staff not in together}
    return all((note.start, note.pitch % 12) in others for note in small)


def _rests_until(bar: Bar, staff: int, time: Time) -> Time:
    """Return until when a staff's rests follow each other, from this time on."""
    for rest in sorted(rest for rest in bar.rests if rest.staff == staff):
        if rest.start <= time:
            time = max(time, rest.start + rest.length)
    return time
