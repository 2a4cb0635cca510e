"""What ABC leaves unsaid of the order of a voice's bars: where a last ending stops, and how often a part is played."""

from collections.abc import Iterator, Sequence
from itertools import chain, groupby

from ncdtree.formats.scores.bars import Bar
from ncdtree.formats.scores.repeats import unfolded

_VARIANTS_FROM = 3  # turns; a part with only two endings is repeated within itself each time that it is played


def in_playing_order(bars: Sequence[tuple[str, Bar]], order: str) -> Iterator[Bar]:
    """Play the parts in the order of the header's P: field, if it names parts that exist."""
    if not order or not set(order) <= {part for part, _ in bars}:
        return unfolded(_with_endings_closed([bar for _, bar in bars]))
    parts = {name: _with_endings_closed([bar for part, bar in bars if part == name]) for name in {"", *order}}
    played = [""] + [name for name, run in groupby(order) for name in [name] * _passes(parts[name], len(list(run)))]
    return chain.from_iterable(unfolded(parts[name]) for name in played)


def _passes(part: list[Bar], times: int) -> int:
    """A part that is asked for as often as it has endings is played once with each (4.10 of the standard)."""
    turns = max((turn for bar in part for turn in bar.ending), default=0)
    return times // turns if turns >= _VARIANTS_FROM and times % turns == 0 else times


def _with_endings_closed(bars: list[Bar]) -> list[Bar]:
    """A last ending lasts until a double bar. If it runs on into another repeat, it is as long as the one before."""
    endings = [list(run) for _, run in groupby(bars, lambda bar: bar.ending)]
    for before, ending, after in zip(endings, endings[1:], [*endings[2:], None], strict=False):
        turns, next_turns = ending[0].ending, after[0].ending if after else frozenset()
        is_last = bool(turns and before[-1].ending) and 1 not in turns and (1 in next_turns or not next_turns)
        if is_last and len(ending) > len(before) and (ending[-1].closes_repeat or next_turns):
            for bar in ending[len(before) :]:
                bar.ending = frozenset()
    return bars
