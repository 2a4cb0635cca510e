"""Go through the rows of a kern file: when each begins, and in which bar and section."""

import re
from collections import Counter
from fractions import Fraction
from itertools import groupby

from ncdtree.errors import InputError
from ncdtree.formats.notation import Header, Metre, one_line
from ncdtree.formats.notes import Piece
from ncdtree.formats.scores.bars import (
    MOST_DOTS,
    Bar,
    Dynamic,
    KeyChange,
    Line,
    Movement,
    Note,
    Warnings,
    in_bar,
    too_many_dots,
    velocity_of,
)
from ncdtree.formats.scores.kern.bar_lines import move_into_held_notes, with_endings
from ncdtree.formats.scores.kern.spines import KernLine, Spine, scores_in
from ncdtree.formats.scores.kern.staves import SpineStaves
from ncdtree.formats.scores.kern.tokens import count_notes, event_of, metre_of, omissions_in
from ncdtree.formats.scores.left_out import LeftOut, Omission
from ncdtree.formats.scores.playing import common_grid, played
from ncdtree.formats.text import decoded

_RECORDS = {"title": "OTL", "composer": "COM", "composer_dates": "CDT", "composed": "ODT", "published": "PDT"}
_RECORD = re.compile(rf"!!!({'|'.join(_RECORDS.values())})\d?(?:@@?\w+)?:([^\r\n]*)")
_TEMPO = re.compile(r"\*MM(\d{1,9}(?:\.\d+)?)")
_NUMBER = re.compile(r"\d{1,9}(?:[a-f](?![a-z]))?")
_LEVEL = re.compile(r"[a-z]+")

Timed = tuple[int, list[tuple[int, int, int, bool, bool, int, bool]]]  # an event and its heads, in steps of the grid


def read_kern(data: bytes) -> Piece:
    """Return the notes of a file. Several scores in one follow each other."""
    text = decoded(data)
    warnings = Warnings()
    left_out = LeftOut()
    scores = scores_in(text, warnings, left_out)
    for rows in scores:
        _count_left_out(rows, left_out)
    scores = [rows for rows in scores if any(row.layout.voices for row in rows)]
    if not scores:
        raise InputError("not a kern file (it has no **kern spine)" if data else "the file is empty")
    if len(scores) > 1:
        warnings["joined"] = f"its {len(scores)} scores were joined into one item"
    names = [f"score {number + 1}" if len(scores) > 1 else "" for number in range(len(scores))]
    records = {key: one_line(value) for key, value in reversed(_RECORD.findall(text)) if value.strip()}
    movements = [_Score(rows, name, warnings, left_out).movement() for rows, name in zip(scores, names, strict=True)]
    header = Header(**{field: records.get(key, "") for field, key in _RECORDS.items()})
    return played(movements, header, warnings, left_out)


def _count_left_out(rows: list[KernLine], left_out: LeftOut) -> None:
    """Count the notes that make no event: by their tokens, by their spines, or in a row of bar lines or settings."""
    music = [row for row in rows if row.tokens[0][:1] not in "*="]
    for token, count in Counter([row.tokens[k] for row in music for k, _ in row.layout.voices]).items():
        for omission in omissions_in(token):
            left_out[omission] += count
    left_out[Omission.OTHER_SPINE] += sum(count_notes(row.tokens[k]) for row in music for k in row.layout.unplayed)
    others = (row.tokens[k] for row in rows if row.tokens[0][:1] in "*=" for k, _ in row.layout.voices)
    left_out[Omission.UNREADABLE] += sum(count_notes(token) for token in others if token[:1] not in "*=!")


def _timed_events(rows: list[KernLine], warnings: Warnings) -> tuple[int, dict[str, Timed], set[int]]:
    """Return the steps of a quarter note, each token that takes time, and the lines that have a note with no value."""
    music = [row for row in rows if row.tokens[0][:1] not in "*="]
    tokens = {row.tokens[place] for row in music for place, _ in row.layout.voices}
    events = {token: event for token in tokens if (event := event_of(token))}
    lengths = {event.length for event in events.values()}
    lengths |= {head.length for event in events.values() for head in event.heads}
    quarter = common_grid({length.denominator for length in lengths if length})
    steps = {length: max(round(length * quarter), 1) if length else quarter for length in lengths}

    def lines_of(odd: set[str]) -> list[int]:
        return [row.number for row in music if odd and any(row.tokens[k] in odd for k, _ in row.layout.voices)]

    free = lines_of({token for token, event in events.items() if event.length is None})
    if free and len(lengths) > 1:
        warnings.setdefault("no value", f"line {free[0]} has a note with no value, which was played as a quarter note")
    if odd := min((token for token, event in events.items() if event.dots > MOST_DOTS), default=""):
        warnings.setdefault("dots", too_many_dots(events[odd].dots, f" on line {lines_of({odd})[0]}"))
    timed = {
        token: (steps[event.length], [(steps[head.length], *head[1:]) for head in event.heads])
        for token, event in events.items()
    }
    return quarter, timed, set(free)


class _Score:
    """A bar line has no time of its own, since a note may be held over it. It takes that of the next notes."""

    def __init__(self, rows: list[KernLine], name: str, warnings: Warnings, left_out: LeftOut) -> None:
        self._name = name
        self._left_out = left_out
        self._warnings = warnings
        self._staves = SpineStaves(rows)
        self._quarter, self._events, self._free_lines = _timed_events(rows, warnings)
        self._bars = list[Bar]()
        self._bar_start = 0
        self._time = 0
        self._next: Bar | None = Bar()  # which the next notes begin
        self._section = ""
        self._sections = set[str]()
        self._order = list[str]()
        self._is_written_out = False
        self._metres = dict[int, Metre | None]()  # of each staff
        self._metre: Metre | None = None  # of the highest
        self._keys = self._staves.keys  # at the last notes
        self._chant: Bar | None = None  # the last bar that had notes with no value
        self._tempo, self._dynamics = 0.0, list[tuple[int, int]]()  # that wait for the next notes
        self._voices = list[tuple[int, Spine]]()
        self._last_end = 0
        for row in rows:
            if row.layout.voices is not self._voices:
                self._change_voices(row.layout.voices)
            first = row.tokens[0][:1]
            if first == "*":
                self._interpretations(row)
            elif first == "=":
                self._bar_line(row)
            else:
                self._music(row)
        self._change_voices([])
        if "=" not in "".join(row.tokens[0][:1] for row in rows).rstrip("*="):  # it has no bar line but the last
            for bar in self._bars:
                bar.is_irregular = True

    def movement(self) -> Movement:
        """Return the bars, with the order that the file lists."""
        if self._bars:
            self._bars[-1].length = self._last_end - self._bar_start
        move_into_held_notes(self._bars, self._quarter)
        if unknown := [name for name in self._order if name not in self._sections]:
            told = f'its list of sections names "{one_line(unknown[0])}", which is no label, so the list was ignored'
            self._warnings.setdefault("section", told)
        sections = [name for name, _ in groupby(bar.section for bar in self._bars) if name]
        if self._is_written_out or self._order == sections != []:
            line = Line(self._bars, takes_repeats=False)
        elif self._order and not unknown:
            line = Line(self._bars, self._order, takes_repeats=False)
        else:
            line = Line(with_endings(self._bars))
        return Movement([line], self._staves.named(), self._name, self._quarter)

    def _change_voices(self, voices: list[tuple[int, Spine]]) -> None:
        self._last_end = max([self._last_end, *(spine.end or 0 for _, spine in self._voices)])
        for _, spine in voices:
            if spine.end is None:
                spine.is_ossia = bool(spine.parents) and all(parent.is_ossia for parent in spine.parents)
                spine.end = max((parent.end for parent in spine.parents if parent.end is not None), default=None)
        self._voices = voices

    def _interpretations(self, row: KernLine) -> None:
        """Where spines disagree, the one on the left counts."""
        labels = [token[2:].strip() for token in row.tokens if token.startswith("*>") and "[" not in token]
        for place, spine in reversed(row.layout.voices):
            token = row.tokens[place]
            if token == "*":
                continue
            if tempo := _TEMPO.match(token):
                self._tempo = float(tempo[1])
            elif re.match(r"\*M[\dX?]", token):
                self._metres[spine.origin] = metre_of(token)
                self._metre = self._metres[max(self._metres)]
            elif token.startswith("*>["):
                self._order = [name.strip() for name in token[3:].partition("]")[0].split(",") if name.strip()]
            elif token.startswith(("*S/", "*S-", "*Xstrophe")):
                spine.is_ossia = token == "*S/ossia"
            elif token == "*thru":
                self._is_written_out = True
            else:
                self._staves.take(spine.origin, token)
        if labels:
            self._begin_section(next((label for label in labels if label in self._order), labels[0]))

    def _begin_section(self, label: str) -> None:
        """A label that comes again, and that the list names again, is its last mention there."""
        if label in self._sections and label != self._section and self._order.count(label) > 1:
            last = len(self._order) - 1 - self._order[::-1].index(label)
            label = self._order[last] = f"{label} {len(self._sections)}"
        self._section, self._next = label, self._next or Bar(number=self._bars[-1].number)
        self._sections.add(label)

    def _bar_line(self, row: KernLine) -> None:
        tokens = Counter(row.tokens[place] for place, _ in reversed(row.layout.voices))
        signs = " ".join(tokens)
        self._next = bar = self._next or Bar()
        if number := _NUMBER.search(signs):
            if self._bars and bar.number not in ("", number[0], self._bars[-1].number):  # a note is held through a bar
                self._bars[-1].count += 1
            bar.number = number[0]
        bar.opens_repeat |= self._is_agreed("[|!]:", tokens, row)
        if self._bars:
            self._bars[-1].closes_repeat |= self._is_agreed(":[|!]", tokens, row)
            self._bars[-1].ends_double |= bool(re.search(r"==|[|!]{2}", signs))

    def _is_agreed(self, sign: str, tokens: Counter[str], row: KernLine) -> bool:
        """A repeat sign in a few parts is their copyist's shorthand, or a slip."""
        count = sum(count for token, count in tokens.items() if ":" in token and re.search(sign, token))
        if 0 < 2 * count < tokens.total():
            told = f"the repeat sign on line {row.number} stands in fewer than half of the spines, so it was not taken"
            self._warnings.setdefault("lone repeat", told)
        return 2 * count >= tokens.total() > 0

    def _music(self, row: KernLine) -> None:
        tokens = row.tokens
        events = self._events
        for place, spine in row.layout.dynamics:
            if tokens[place] != "." and (velocity := _velocity(tokens[place])):
                self._dynamics += [(staff, velocity) for staff in self._staves.heeding[spine.origin]]
        begun = [(spine, events[tokens[k]]) for k, spine in self._voices if tokens[k] in events]
        if not begun:
            return
        ends = {spine.end for spine, _ in begun}
        time = ends.pop() if len(ends) == 1 else None
        self._time = time = self._agreed_time(begun, row) if time is None or time < self._time else time
        if self._next:
            self._begin_bar(self._next)
        bar = self._bars[-1]
        start = time - self._bar_start
        if self._staves.keys is not self._keys:
            changed = self._staves.keys.items() - self._keys.items()
            bar.key_changes += [KeyChange(staff, start, key) for staff, key in changed]
            self._keys = self._staves.keys
        if row.number in self._free_lines:
            bar.is_irregular, self._chant = True, bar
        for spine, (length, heads) in begun:
            spine.end, staff = time + length, self._staves.numbers[spine.origin]
            if spine.is_ossia:
                self._left_out[Omission.OSSIA] += len(heads)
                continue
            for own, pitch, spelling, tied_on, tied_back, drum, is_unpitched in heads:
                if is_unpitched or staff in self._staves.drums:
                    bar.notes.append(Note(staff, start, own, drum, 0, tied_on, tied_back, drum=True))
                else:
                    bar.notes.append(Note(staff, start, own, pitch, spelling, tied_on, tied_back))
        if self._dynamics:
            bar.dynamics += [Dynamic(staff, start, velocity) for staff, velocity in self._dynamics]
            self._dynamics = []
        if self._tempo:
            bar.tempos[start] = self._tempo
            self._tempo = 0.0

    def _agreed_time(self, begun: list[tuple[Spine, Timed]], row: KernLine) -> int:
        """Return when a row begins whose spines do not agree: as most of them say, then the metre, then the latest."""
        votes = Counter(spine.end for spine, _ in begun if spine.end is not None)
        if not votes:  # they are all new
            ends = [spine.end for _, spine in self._voices if spine.end is not None and spine.end > self._time]
            return min(ends, default=max(self._time, self._last_end))
        if (len(votes) > 1 or min(votes) < self._time) and self._bars[-1] is not self._chant:
            self._warnings.setdefault(
                "slip",
                f"the note values of its spines do not add up alike{in_bar(self._bars[-1].number, self._name)}, "
                f"before line {row.number}; the notes of each line were played together",
            )
        metre = self._bars[-1].metre if self._next else None
        full = self._bar_start + (metre.quarters() if metre else Fraction(-1)) * self._quarter
        return max(self._time, max(votes, key=lambda end: (end > self._time, votes[end], end == full, end)))

    def _begin_bar(self, bar: Bar) -> None:
        if self._bars:
            self._bars[-1].length = self._time - self._bar_start
        bar.section = self._section
        bar.metre = self._metre
        bar.keys = self._keys = self._staves.keys
        bar.is_irregular = len(set(self._metres.values())) > 1
        self._bars.append(bar)
        self._bar_start = self._time
        self._next = None


def _velocity(token: str) -> int | None:
    """Hairpins and signs of layout stand beside the letters."""
    return next(filter(None, map(velocity_of, _LEVEL.findall(token.replace("y", "")))), None)
