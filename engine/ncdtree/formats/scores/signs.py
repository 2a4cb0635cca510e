"""Bring every sign to a bar line, by cutting the bar in two where one stands inside it.

Afterwards repeats and endings are fields of their bars. A segno or a coda stands at the start of its bar, and a jump
or a Fine at its end.
"""

from bisect import bisect_left, bisect_right
from dataclasses import replace
from itertools import pairwise
from operator import attrgetter

from ncdtree.formats.scores.bars import Bar, Sign, Time

JUMPS_BACK = ("da capo", "dal segno")
_AT_START = ("repeat start", "ending start", "segno", "coda")
_LEAVING = (*JUMPS_BACK, "to coda", "fine")


def at_bar_lines(bars: list[Bar]) -> list[Bar]:
    """Return the bars, cut at their signs."""
    if not any(bar.signs for bar in bars):
        return bars
    _find_ways_to_coda(bars)
    _check_fines(bars)
    pieces = list[Bar]()
    placed = list[tuple[int, Sign]]()
    for bar in bars:
        signs = _in_their_places(bar)
        borders = [0, *sorted({sign.time for sign in signs if 0 < sign.time < bar.length}), bar.length]
        for sign in signs:
            after = len(pieces) + (bisect_left(borders, sign.time) if bar.length else sign.kind in _LEAVING)
            placed.append((after if sign.kind in _AT_START else after - 1, sign))
        pieces += _cut(bar, borders)
    starts, stops = dict[int, frozenset[int]](), dict[int, frozenset[int]]()
    for place, sign in (pair for pair in placed if 0 <= pair[0] < len(pieces)):
        bar = pieces[place]
        if sign.kind == "repeat start":
            bar.opens_repeat = True
        elif sign.kind == "repeat end":
            bar.closes_repeat, bar.times, bar.after_jump = True, sign.times, bar.after_jump or sign.after_jump
        elif sign.kind in ("ending start", "ending stop"):
            (starts if sign.kind == "ending start" else stops)[place] = sign.turns
        elif (sign := sign._replace(time=0)) not in bar.signs:  # each part of a score may have it
            bar.signs.append(sign)
    _mark_endings(pieces, starts, stops)
    return pieces


def _find_ways_to_coda(bars: list[Bar]) -> None:
    """One symbol serves for the coda and for the place to leave for it. The second lies before a jump back."""
    if any(sign.kind == "to coda" for bar in bars for sign in bar.signs):
        return
    has_coda = has_jump = False  # later on
    for place in reversed(range(len(bars))):
        bar = bars[place]
        has_jump |= has_coda and any(sign.kind in JUMPS_BACK for sign in bar.signs)
        for sign in [sign for sign in bar.signs if sign.kind == "coda"]:
            if has_jump:
                bar.signs.remove(sign)
                before = bars[place - 1] if place and not sign.time else bar
                before.signs.append(Sign("to coda", before.length, sign.name))
            has_coda = True


def _check_fines(bars: list[Bar]) -> None:
    """A Fine inside a bar may stand before its last note or after it, unless a sign or the upbeat shows which."""
    if not any(sign.kind in JUMPS_BACK for bar in bars for sign in bar.signs):
        return
    for bar in (bar for bar in bars if any(sign.kind == "fine" for sign in bar.signs)):
        shown = {bar.length - bars[0].length, *(sign.time for sign in bar.signs if sign.kind != "fine")}
        for written, placed in zip(bar.signs, _in_their_places(bar), strict=True):
            if written.kind != "fine" or not 0 < written.time < bar.length:
                continue
            if placed.time != written.time:
                bar.warnings["fine"] = "has a Fine inside it while a note sounds, so it was taken at the bar's end"
            elif written.time not in shown:
                bar.warnings["fine"] = "has a Fine inside it with no bar line, so it was taken before the next note"


def _in_their_places(bar: Bar) -> list[Sign]:
    """The words for a jump are often put where they begin, before the notes that they end.

    So inside a bar, a jump back counts only beside another sign, and no sign to leave counts while a note sounds.
    """
    marked = {sign.time for sign in bar.signs if sign.kind not in JUMPS_BACK}
    spans = sorted((note.start, note.start + note.length) for note in bar.notes) if bar.signs else []
    sounding: list[Time] = [0]  # until when, after so many notes have begun
    for _, end in spans:
        sounding.append(end if end > sounding[-1] else sounding[-1])

    def time_of(sign: Sign) -> Time:
        is_in_note = sounding[bisect_left(spans, (sign.time,))] > sign.time
        if sign.kind in _LEAVING and (sign.time <= 0 or is_in_note or sign.time not in marked):
            return bar.length
        return min(max(sign.time, 0), bar.length)

    return [sign._replace(time=time_of(sign)) for sign in bar.signs]


def _cut(bar: Bar, borders: list[Time]) -> list[Bar]:
    if len(borders) == 2:
        return [replace(bar, signs=[])]
    pieces = [
        replace(
            bar,
            length=stop - start,
            notes=[],
            tempos={},
            dynamics=[],
            key_changes=[],
            signs=[],
            opens_repeat=bar.opens_repeat and start == 0,
            closes_repeat=bar.closes_repeat and stop == bar.length,
            ends_double=bar.ends_double and stop == bar.length,
        )
        for start, stop in pairwise(borders)
    ]

    def piece_at(time: Time) -> tuple[Bar, Time]:
        place = bisect_right(borders, time, 1, len(pieces)) - 1
        return pieces[place], time - borders[place]

    for note in bar.notes:
        piece, start = piece_at(note.start)
        piece.notes.append(note._replace(start=start))
    for mark in bar.dynamics:
        piece, start = piece_at(mark.start)
        piece.dynamics.append(mark._replace(start=start))
    for time, tempo in bar.tempos.items():
        piece, start = piece_at(time)
        piece.tempos[start] = tempo
    for change in sorted(bar.key_changes, key=attrgetter("start")):
        piece, start = piece_at(change.start)
        piece.key_changes.append(change._replace(start=start))
    for before, piece in pairwise(pieces):
        piece.keys = {**before.keys, **{change.staff: change.key for change in before.key_changes}}
    return pieces


def _mark_endings(bars: list[Bar], starts: dict[int, frozenset[int]], stops: dict[int, frozenset[int]]) -> None:
    """A bracket that stops before a later ending, and never started, is one bar long."""
    for first, turns in starts.items():
        for bar in bars[first : _last_of_ending(first, bars, starts, stops) + 1]:
            bar.ending = turns
    for last, turns in stops.items():
        if not bars[last].ending and min(starts.get(last + 1, ()), default=0) > 1:
            bars[last].ending = turns or frozenset(range(1, min(starts[last + 1])))


def _last_of_ending(
    first: int, bars: list[Bar], starts: dict[int, frozenset[int]], stops: dict[int, frozenset[int]]
) -> int:
    """An ending runs to the repeat sign before the next one, however short its bracket. Else it runs to its stop."""
    stop = None
    for place in range(first, len(bars)):
        if place > first and (place in starts or bars[place].opens_repeat):
            break
        if bars[place].closes_repeat and (stop is None or place + 1 in starts):
            return place
        stop = place if stop is None and place in stops else stop
    return first if stop is None else stop
