"""The order in which bars are played: by the sections that a file lists, and by repeats, endings and jumps."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ncdtree.errors import InputError
from ncdtree.formats.scores.bars import Bar, Line, Sign, SignKind, Warnings
from ncdtree.formats.scores.counting import bars_named
from ncdtree.formats.scores.signs import JUMPS_BACK

_MOST_STEPS = 2_000_000  # bars that are played or passed over


def playing_order(line: Line, movement: str, warnings: Warnings) -> Iterator[int]:
    """Yield the places of a line's bars. Those that no section holds come first."""
    bars = line.bars
    sections = defaultdict[str, list[int]](list)
    reached = set[int]()
    for place, bar in enumerate(bars):
        sections[bar.section if line.order is not None else ""].append(place)
    orders = dict[str, list[int]]()
    for name in ("", *(line.order or ())):
        if name not in orders:
            orders[name] = places = sections[name]
            if line.takes_repeats:
                own = [bars[place] for place in places]
                _close_endings(own, movement, warnings)
                orders[name] = [places[step] for step in _Player(own, takes_jumps=line.order is None).play()]
            reached.update(orders[name])
        yield from orders[name]
    if missed := [bar for place, bar in enumerate(bars) if place not in reached and bar.notes]:
        cause = "the file's list of sections leaves" if missed[0].section not in orders and line.order else ""
        one = len(missed) == 1
        warnings.setdefault(
            "never played",
            f"{bars_named(missed, movement)} {'was' if one else 'were'} never played, "
            f"because {cause or 'the repeats and jumps leave'} {'it' if one else 'them'} out",
        )


def _close_endings(bars: Sequence[Bar], movement: str, warnings: Warnings) -> None:
    """An ending that a later one follows must lead back. Unless a jump does that, a repeat sign is understood."""
    if not any(sign.kind in JUMPS_BACK for bar in bars for sign in bar.signs):
        for bar, after in pairwise(bars):
            leads_on = bar.ending != after.ending and any(turn + 1 in after.ending for turn in bar.ending)
            if leads_on and not bar.closes_repeat:
                bar.closes_repeat = True
                told = f"{bars_named([bar], movement)} closes an ending with no repeat sign, so one was understood"
                warnings.setdefault("open ending", told)


class _Endings(NamedTuple):
    """What a bar has to know of the run of endings that it is in."""

    own: frozenset[int] = frozenset()  # the turns on which it is played, or none for all
    turns: frozenset[int] = frozenset()  # of the whole run
    after_jump: int = 0  # the turn that is played when no repeat is taken
    is_first: bool = False  # in its run


def _endings(bars: Sequence[Bar]) -> list[_Endings]:
    runs = list[list[int]]()
    for place, bar in enumerate(bars):
        before = bars[place - 1].ending if place else frozenset()
        if bar.ending and (not before or (1 in bar.ending and 1 not in before)):
            runs.append([])
        if bar.ending:
            runs[-1].append(place)
    endings = [_Endings()] * len(bars)
    for run in runs:
        turns = frozenset[int]().union(*(bars[place].ending for place in run))
        if 1 not in turns:  # a second ending with no first is simply what follows
            continue
        exits = (bars[k] for k in run if any(sign.kind in ("fine", "to coda") for sign in bars[k].signs))
        after_jump = next((max(bar.ending) for bar in exits), max(2, *turns))
        for place in run:
            if bars[place].opens_repeat and bars[place].ending == bars[run[-1]].ending and 1 not in bars[place].ending:
                break  # the last ending begins the next repeat
            endings[place] = _Endings(bars[place].ending, turns, after_jump, place == run[0])
    return endings


def _outer_repeats(bars: Sequence[Bar], endings: Sequence[_Endings]) -> dict[int, int]:
    """Return where a repeat goes on after one inside it, and where it began. Both need both of their signs."""
    outer = dict[int, int]()
    opened = list[tuple[int, list[int]]]()  # where each began, and the places that follow the repeats inside it
    is_closed = False  # the repeat whose endings these are
    for place, bar in enumerate(bars):
        if not endings[place].own or endings[place].is_first:
            if is_closed and opened and not bar.opens_repeat:
                opened[-1][1].append(place)
            is_closed = False
            if bar.opens_repeat:
                if bar.is_opening_understood:
                    opened = []
                else:
                    opened.append((place, []))
        if bar.closes_repeat and not is_closed and opened:
            start, resumed = opened.pop()
            outer |= dict.fromkeys(resumed, start)
            is_closed = True
    return outer


class _Player:
    """Goes through bars as a musician would.

    A repeat with no opening sign goes back to the last repeat, or to the start. Each jump is taken once. After it, no
    repeat is taken, until Fine, the way to the coda, or the jump itself is reached. Bars that follow are then played.
    """

    def __init__(self, bars: Sequence[Bar], takes_jumps: bool) -> None:
        self._bars = bars
        self._endings = _endings(bars)
        self._takes_jumps = takes_jumps
        self._places = defaultdict[tuple[SignKind, str | None], list[int]](list)  # by kind, and by name or None
        for place, bar in enumerate(bars):
            for sign in bar.signs:
                self._places[sign.kind, sign.name].append(place)
                self._places[sign.kind, None].append(place)
        self._starts = [place for place in range(len(bars)) if self._begins_repeat(place)]
        self._outer = _outer_repeats(bars, self._endings)
        self._closers = [place for place, bar in enumerate(bars) if bar.closes_repeat]
        self._visits = Counter[int]()
        self._taken = set[tuple[int, Sign]]()
        self._jumped_from: int | None = None
        self._homes = [0]  # where the piece begins, and each that follows a Fine

    def play(self) -> Iterator[int]:
        """Yield the places of the bars."""
        place = 0
        start = 0
        turn = 1
        turns = dict[int, int]()  # of each repeat, by its start
        for _ in range(_MOST_STEPS):
            if place >= len(self._bars):
                return
            bar, endings = self._bars[place], self._endings[place]
            if place != start and self._begins_repeat(place):
                start = self._outer.get(place, place)
                turn = 1 if start == place else turns.get(start, 1)
            turns[start] = turn
            repeats = self._jumped_from is None or self._repeats_after_jump(place)
            if endings.own and (turn if repeats else endings.after_jump) not in endings.own:
                place += 1
                continue
            yield place
            self._visits[place] += 1
            has_more_turns = turn + 1 in endings.turns or (turn < bar.times and len(endings.turns) < 2)
            has_more_turns |= len(endings.own) > 1 and endings.own == endings.turns and place + 1 < len(self._bars)
            if bar.closes_repeat and repeats and has_more_turns and not self._ends_here(place):
                place = start
                turn = turn + 1
            elif (target := self._jump(place) if bar.signs and self._takes_jumps else None) is not None:
                is_back = target <= place
                place = target
                start = self._starts[bisect_right(self._starts, target) - 1] if is_back else target
                turn = 1
            else:
                place += 1
        raise InputError(f"its repeats and jumps lead through more than {_MOST_STEPS:,} bars")

    def _begins_repeat(self, place: int) -> bool:
        if not place or self._bars[place].opens_repeat:
            return not self._endings[place].own or self._endings[place].is_first
        before = self._endings[place - 1]
        own = self._endings[place]
        if before.own:
            return not own.own or own.is_first
        return self._bars[place - 1].closes_repeat

    def _repeats_after_jump(self, place: int) -> bool:
        """Ask the repeat sign that closes the passage of this bar."""
        start = self._starts[bisect_right(self._starts, place) - 1]
        closer = bisect_left(self._closers, start)
        return closer < len(self._closers) and self._bars[self._closers[closer]].after_jump

    def _ends_here(self, place: int) -> bool:
        """A Fine that names its turn comes before the repeat sign."""
        return any(sign.kind == "fine" and self._visits[place] in sign.turns for sign in self._bars[place].signs)

    def _jump(self, place: int) -> int | None:
        """Return where the signs at the end of a bar lead, if anywhere."""
        due = {sign.kind: sign for sign in reversed(self._bars[place].signs) if self._is_due(sign, place)}
        left = self._jumped_from
        if "to coda" in due and (coda := self._coda(due["to coda"], place)) is not None:
            self._taken.add((place, due["to coda"]))
            self._jumped_from = None
            return coda
        if "fine" in due and (due["fine"].turns or not self._is_bound_for_coda(place)):
            self._jumped_from = None
            self._homes.append(place + 1 if left is None else left + 1)
            return self._homes[-1]
        if sign := due.get("dal segno") or due.get("da capo"):
            self._taken.add((place, sign))
            self._jumped_from = place
            return self._way_back(sign, place)
        if place == left:
            self._jumped_from = None
        return None

    def _is_due(self, sign: Sign, place: int) -> bool:
        if sign.turns:
            return self._visits[place] in sign.turns
        return (place, sign) not in self._taken and (sign.kind in JUMPS_BACK or self._jumped_from is not None)

    def _coda(self, sign: Sign, place: int) -> int | None:
        """Return the next coda of the sign's name, or else of any. With none, the coda is what follows the jump."""
        left = place if self._jumped_from is None else self._jumped_from
        for codas in (self._places["coda", sign.name], self._places["coda", None]):
            later = bisect_right(codas, max(place, left))
            if later < len(codas):
                return codas[later]
        return left + 1 if place < left < len(self._bars) - 1 else None

    def _is_bound_for_coda(self, place: int) -> bool:
        """A Fine is for a later jump, if a way to the coda is still to come on this one."""
        ways = self._places["to coda", None]
        ahead = ways[bisect_right(ways, place) : bisect_left(ways, self._jumped_from or 0)]
        signs = ((way, sign) for way in ahead for sign in self._bars[way].signs if sign.kind == "to coda")
        return any((way, sign) not in self._taken and not sign.turns for way, sign in signs)

    def _way_back(self, sign: Sign, place: int) -> int:
        """Return the segno, or else the beginning: that of the last piece in the file that has a Fine of its own."""
        for segnos in (self._places["segno", sign.name], self._places["segno", None]):
            if sign.kind == "dal segno" and (earlier := bisect_right(segnos, place)):
                return segnos[earlier - 1]
        fines = self._places["fine", None]
        count = bisect_right(fines, place)
        last_fine = fines[count - 1] if count else 0
        return max(home for home in self._homes if home <= last_fine)
