"""What kern leaves to be understood at its bar lines: their time, when every voice is held over one, and endings."""

import re
from itertools import groupby, pairwise

from ncdtree.formats.scores.bars import Bar, Time


def move_into_held_notes(bars: list[Bar], quarter: int) -> None:
    """A bar line comes at first with the next notes. Move it back to where the metre has it, if bars then add up."""
    first, excess = 0, list[Time]()  # of each bar from the first on
    for place, bar in enumerate(bars):
        full = bar.metre.quarters() * quarter * bar.count if bar.metre else 0
        lead = excess[-1] if excess else 0
        over = lead + bar.length - full
        if excess and not over:
            for before, after, time in zip(bars[first:place], bars[first + 1 : place + 1], excess, strict=True):
                _move(before, after, int(time))
        is_held = 0 < over < full and not bar.closes_repeat and all(lead + note.start < full for note in bar.notes)
        if is_held and over.denominator == 1:
            excess.append(over)
        else:
            first = place + 1
            excess = []


def _move(before: Bar, after: Bar, time: int) -> None:
    before.length -= time
    after.length += time
    after.notes = [note._replace(start=note.start + time) for note in after.notes]
    after.dynamics = [mark._replace(start=mark.start + time) for mark in after.dynamics]
    after.key_changes = [change._replace(start=change.start + time) for change in after.key_changes]
    after.tempos = {start + time: tempo for start, tempo in after.tempos.items()}


def with_endings(bars: list[Bar]) -> list[Bar]:
    """With no list of sections, the labels A1 and A2 mark endings, if the first closes with a repeat sign."""
    sections = [list(run) for _, run in groupby(bars, lambda bar: bar.section)]
    for before, after in pairwise(sections):
        first, second = (re.fullmatch(r"(.*?)(\d\d?)", section[0].section) for section in (before, after))
        is_next = first and second and first[1] == second[1] and int(first[2]) + 1 == int(second[2])
        if first and is_next and before[-1].closes_repeat and (first[2] == "1" or before[0].ending):
            if first[2] == "1" and (before[0] is bars[0] or any(bar.opens_repeat for bar in before)):
                continue  # then it is a repeated section
            for turn, section in enumerate((before, after), int(first[2])):
                for bar in section:
                    bar.ending = frozenset({turn})
    return bars
