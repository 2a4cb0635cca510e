"""Join tied notes."""

from collections import deque
from collections.abc import Iterable

# A note as it is played: start, pitch, whether it is not tied back, staff, end, spelling, drum, whether it is tied on.
Head = tuple[int, int, bool, int, int, int, bool, bool]
START, PITCH, STAFF, END, SPELLING, DRUM = range(6)  # the columns of a joined note


def joined(heads: Iterable[Head]) -> list[list[int]]:
    """Return the notes that heads make, which come by their start.

    A tie that is marked at one end only must lead to a note that follows at once. One that is marked at both may
    pass over a rest.
    """
    notes = list[list[int]]()
    open_ties = dict[tuple[int, int, int], deque[list[int]]]()  # by staff, pitch and end
    plain = dict[tuple[int, int, int], list[int]]()  # the same, for a note that is not tied on
    latest = dict[tuple[int, int], list[int]]()  # by staff and pitch, the last note, if it is tied on
    for start, pitch, is_struck, staff, end, spelling, drum, tied_on in heads:
        waiting = open_ties.get((staff, pitch, start))
        last = latest.pop((staff, pitch), None)
        if not (waiting or is_struck) and last and last[END] <= start:
            waiting = open_ties[staff, pitch, last[END]]
            waiting.rotate()  # the last to come
        if note := waiting.popleft() if waiting else None if is_struck else plain.pop((staff, pitch, start), None):
            note[END] = end
        else:
            notes.append(note := [start, pitch, staff, end, spelling, drum])
        if tied_on:
            open_ties.setdefault((staff, pitch, end), deque()).append(note)
            latest[staff, pitch] = note
        else:
            plain.setdefault((staff, pitch, end), note)
    return notes
