"""Join tied notes."""

from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence

# A note as it is played: start, pitch, whether it is not tied back, staff, end, spelling, drum, whether it is tied on.
Head = tuple[int, int, bool, int, int, int, bool, bool]
START, PITCH, STAFF, END, SPELLING, DRUM = range(6)  # the columns of a joined note


def joined(heads: Iterable[Head], bar_lines: Sequence[int]) -> list[list[int]]:
    """Return the notes that heads make, which come by their start.

    A tie that is marked at one end only must lead to a note that follows at once. One that is marked at both may come
    from the next staff, or pass over other notes, as in a spread chord, though not over a whole bar.
    """
    notes = list[list[int]]()
    open_ties = defaultdict[tuple[int, int, int], deque[list[int]]](deque)  # by staff, pitch and end
    plain = dict[tuple[int, int, int], list[int]]()  # the same, for a note that is not tied on
    latest = dict[tuple[int, int], list[int]]()  # by staff and pitch, the last note, if it is tied on

    def tied_from(staff: int, pitch: int, start: int, last: list[int] | None) -> list[int] | None:
        is_near = last and last[END] <= start and bisect_right(bar_lines, start) - bisect_left(bar_lines, last[END]) < 2
        if last and is_near and (waiting := open_ties[staff, pitch, last[END]]):
            return waiting.pop()
        beside = (open_ties.get((other, pitch, start)) for other in (staff - 1, staff + 1))
        return plain.pop((staff, pitch, start), None) or next((each.popleft() for each in beside if each), None)

    for start, pitch, is_struck, staff, end, spelling, drum, tied_on in heads:
        waiting, last = open_ties.get((staff, pitch, start)), latest.pop((staff, pitch), None)
        if note := waiting.popleft() if waiting else None if is_struck else tied_from(staff, pitch, start, last):
            note[END] = end
        else:
            note = [start, pitch, staff, end, spelling, drum]
            notes.append(note)
        if tied_on:
            open_ties[staff, pitch, end].append(note)
            latest[staff, pitch] = note
        else:
            plain.setdefault((staff, pitch, end), note)
    return notes
