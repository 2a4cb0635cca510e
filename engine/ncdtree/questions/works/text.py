"""The works in words, for `show` and the log, and as the page takes them."""

from collections import defaultdict
from itertools import groupby

from ncdtree.distance.rare_phrases import SECTIONS
from ncdtree.questions.works.answer import ChangedAdvice, NewCopy, WorkCounts
from ncdtree.result.record import Record
from ncdtree.result.works import FoundWorks, Kind
from ncdtree.words import counted, listing

_WORKS_SHOWN, _LINES_A_WORK, _NEWS_SHOWN = 10, 6, 20


def works_overview(facts: WorkCounts) -> list[tuple[str, str]]:
    """Return the counts as (heading, sentence)."""
    works = f"{facts['count']:,}; no two items are the same piece"
    if several := facts["with_copies"]:
        works = (
            f"{facts['count']:,}, of which {several:,} {'has' if several == 1 else 'have'} several copies, "
            f"up to {facts['largest']:,}; {counted(facts['may_go'], 'item')} may go"
        )
    rows = [("Works", works), ("Pairs", _by_kind(facts["pairs"])), ("Flagged", _by_kind(facts["flagged"]))]
    return [(heading, text) for heading, text in rows if text]


def _by_kind(counts: dict[str, int]) -> str:
    return ", ".join(f"{kind}: {count:,}" for kind, count in counts.items() if count)


def news_lines(copies: list[NewCopy], changed: list[ChangedAdvice]) -> list[str]:
    """Return what an update has done to the works."""
    of_copies = [
        f"new: {row['label']} {'stays' if row['keep'] else 'may go'}; {row['kind']}: {row['of']}" for row in copies
    ]
    of_advice = [f"advice changed: {row['label']} now {row['reason']}" for row in changed]
    lines = []
    for own in (of_copies, of_advice):
        lines += own[:_NEWS_SHOWN]
        if len(own) > _NEWS_SHOWN:
            lines.append(f"and {len(own) - _NEWS_SHOWN:,} more; `ncdtree show --json` has all")
    return lines


def works_lines(record: Record, works: FoundWorks) -> list[str]:
    """Return the largest works, each with what its nearest pairs share."""
    sets = works.sets()
    lines = list[str]()
    own, across = _pairs_by_work(works)
    for items in sets[:_WORKS_SHOWN]:
        number = int(works.work[items[0]])
        kept = [record.labels[item] for item in items if works.advice.keep[item]]
        lines.append(f"{number:>4}: {len(items):>5}  keep {listing(kept, 3) or 'none'}")
        lines += _pair_lines(record, works, own[number])
    more = len(sets) - _WORKS_SHOWN
    if more > 0:
        lines.append(f"  and {more:,} more; `ncdtree export --format works` gives all")
    lines = ["", "Works with several copies (size, the copies to keep, pairs):", *lines] if lines else []
    if across:
        lines += ["", "Pairs that share music but are not one work, as a medley and its parts:"]
    return lines + _pair_lines(record, works, across)


def _pair_lines(record: Record, works: FoundWorks, pairs: list[int]) -> list[str]:
    lines = []
    shown = pairs[:_LINES_A_WORK]
    shares = works.pairs.shares[shown]
    for pair, of_each in zip(shown, shares.tolist(), strict=True):
        kind = Kind(works.pairs.kind[pair])
        a, b = (record.labels[k] for k in works.pairs.items[pair])
        if kind in (Kind.VERSION, Kind.EXCERPT):
            sides = zip(of_each, (a, b), map(_where, works.pairs.sections[pair].tolist()), strict=True)
            a, b = (f"{share:.0%} of {label}{where}" for share, label, where in sides)
        lines.append(f"{'':<13}{kind.words}: {a} and {b}")
    more = len(pairs) - len(shown)
    if more > 0:
        lines.append(f"{'':<13}and {more:,} more; `ncdtree export --format pairs` gives all")
    return lines


def _where(sections: int) -> str:
    """Name the longest shared stretch of a piece, if that is most of what it shares but not most of the piece."""
    runs = [list(run) for is_in, run in groupby(range(SECTIONS), lambda k: sections >> k & 1) if is_in]
    longest = max(runs, key=len, default=[])
    if not sections.bit_count() < 2 * len(longest) < 1.5 * SECTIONS:
        return ""
    return f" (from {longest[0] / SECTIONS:.0%} to {(longest[-1] + 1) / SECTIONS:.0%} of its length)"


def _pairs_by_work(works: FoundWorks) -> tuple[dict[int, list[int]], list[int]]:
    """Return the numbers of the pairs within each work, and of those between two."""
    own = defaultdict[int, list[int]](list)
    across = list[int]()
    for pair, (a, b) in enumerate(works.work[works.pairs.items].tolist()):
        (own[a] if a == b else across).append(pair)
    return own, across
