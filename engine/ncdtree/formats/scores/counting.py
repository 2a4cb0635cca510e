"""Count bars against their metres: their numbers, their upbeats, and those that are overfull or short."""

import functools
from itertools import groupby

from ncdtree.formats.notation import Metre
from ncdtree.formats.scores.bars import Bar, Time, Warnings
from ncdtree.words import listing

_NAMED = 5  # bars, in one warning


@functools.lru_cache(256)
def _full(metre: Metre | None, quarter: int) -> Time:
    length = metre.quarters() * quarter if metre else 0
    return length.numerator if length.denominator == 1 else length


def count_bars(bars: list[Bar], quarter: int) -> None:
    """Give each bar a number if it has none, and an offset if it is an upbeat or completes the bar before it."""
    following = None
    for place, bar in enumerate(bars):
        before = bars[place - 1] if place else None
        after = bars[place + 1] if place + 1 < len(bars) else None
        full = _full(bar.metre, quarter)
        if before and _goes_on(before, bar, full):
            bar.offset, bar.number = before.offset + before.length, bar.number or before.number
        elif after and 0 < bar.length < full and _begins_section(before, bar) and not _goes_on(bar, after, full):
            bar.offset = full - bar.length
            bar.number = bar.number or (before.number if before else "")
        if not bar.number:
            if following is None:
                is_next_known = after is not None and after.number.isdecimal()
                following = max(int(after.number) - 1, 0) if after and is_next_known else int(not bar.offset)
            bar.number = str(following)
        if bar.number.isdecimal():
            following = int(bar.number) + bar.count


def _goes_on(before: Bar, bar: Bar, full: Time) -> bool:
    """Tell whether two short bars are the parts of one."""
    if bar.number and bar.number == before.number and not bar.ending - before.ending:
        return before.offset + before.length < full or not full
    is_other_ending = bool(bar.ending and before.ending and bar.ending != before.ending)
    together = before.offset + before.length + bar.length
    return not is_other_ending and before.metre == bar.metre and together == full


def _begins_section(before: Bar | None, bar: Bar) -> bool:
    """Tell whether a short bar would be an upbeat, and no end of a section."""
    if bar.ending or bar.closes_repeat or bar.ends_double:
        return before is None
    return before is None or _is_border(before, bar)


def _is_border(before: Bar, bar: Bar) -> bool:
    is_marked = before.ends_double or before.closes_repeat or bar.opens_repeat or before.signs or bar.signs
    return bool(is_marked) or (before.ending, before.metre) != (bar.ending, bar.metre) or before.section != bar.section


def check_lengths(bars: list[Bar], quarter: int, movement: str, warnings: Warnings) -> None:
    """Warn of bars that do not fit their metre. One may be short where a section begins or ends."""
    overfull, short = list[Bar](), list[Bar]()
    for place, bar in enumerate(bars):
        full = _full(bar.metre, quarter) * bar.count
        end = bar.offset + bar.length
        if end == full or not full or not bar.length or bar.is_irregular:
            continue
        after = bars[place + 1] if place + 1 < len(bars) else None
        is_last = after is None or _is_border(bar, after)
        if end > full and not (is_last and all(bar.offset + note.start < full for note in bar.notes)):  # a final long
            overfull.append(bar)
        elif end < full and after and not (is_last or after.offset or not place or _is_border(bars[place - 1], bar)):
            short.append(bar)
    for kind, found in (("longer", overfull), ("shorter", short)):
        if found:
            verb = "is {} than its metre, and was" if len(found) == 1 else "are {} than their metre, and were"
            warnings.setdefault(kind, f"{bars_named(found, movement)} {verb.format(kind)} played as written")


def name_warnings(bars: list[Bar], movement: str, warnings: Warnings) -> None:
    """Give the warnings that bars carry, each after its bar's name."""
    for bar in bars:
        for kind, told in bar.warnings.items():
            warnings.setdefault(kind, f"{bars_named([bar], movement)} {told}")


def bars_named(bars: list[Bar], movement: str) -> str:
    """Return words such as `bars 3, 7 of tune 2`."""
    numbers = [number for number, _ in groupby(bar.number for bar in bars)]
    return f"{'bar' if len(bars) == 1 else 'bars'} {listing(numbers, _NAMED)}{movement and f' of {movement}'}"
