"""Which items of a work to keep. An item goes only if a better one that stays holds its music."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ncdtree.analysis.linked_sets import linked_sets
from ncdtree.analysis.works.corrections import Corrections
from ncdtree.analysis.works.junk import reported_junk
from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.distance.holding import Fit
from ncdtree.formats.file_kinds import kinds_of_file
from ncdtree.result.record import Record
from ncdtree.result.works import Advice, Evidence, Junk, Why

# A file may have these faults beside a third one, so a reason names them only if the two themselves show them.
_SHOWN_BY = {Why.CUT: Fit.CUT, Why.THINNER: Fit.THINNER, Why.PADDED: Fit.WITH_SILENCE}


class _Sides:
    """The links within works, each seen from both its items."""

    def __init__(self, links: np.ndarray) -> None:
        self.item = links["items"].ravel()
        self.other = links["items"][:, ::-1].ravel()
        self.fit = links["fit"].ravel()
        self.held = links["held"].ravel()
        self.likeness = (1 - links["distance"]).repeat(2)
        self.is_excerpt = links["is_excerpt"].repeat(2)


def advice_for(
    record: Record, evidence: Evidence, work: Ints, links: np.ndarray, prefer: Sequence[str], said: Corrections
) -> Advice:
    """Go through the items from the best to the worst. `links` are those within works."""
    count = len(work)
    sides = _Sides(links)
    junk = evidence.junk | reported_junk(record)
    junk[sides.item[(sides.fit == Fit.CUT) & sides.is_excerpt]] |= np.uint8(Junk.CUT_SHORT)
    faults = _faults(record, evidence, sides, junk, prefer)
    order = np.lexsort((*_tie_breaks(record), *list(faults.values())[::-1]))
    rank = np.argsort(order)

    twin = linked_sets(count, links["items"][links["is_same"]])  # the same notes hold, and are held by, the same
    holders = defaultdict[int, set[int]](set)
    fits_in = defaultdict[tuple[int, int], set[int]](set)
    may_go = np.isin(sides.fit, [fit for fit in Fit if fit.may_go])
    for item, other, fit in np.column_stack([twin[sides.item], twin[sides.other], sides.fit])[may_go].tolist():
        holders[item].add(other)
        fits_in[item, other].add(fit)

    advice = Advice(np.ones(count, bool), np.full(count, Why.ALONE, np.int8), np.arange(count, dtype=np.int32), junk)
    kept_of = dict[int, int]()  # each set of twins
    for item in order[np.bincount(work)[work[order]] > 1].tolist():
        kept = [kept_of[each] for each in holders.get(twin[item], ()) if each in kept_of]
        if kept and item not in said.keep:
            holder = min(kept, key=rank.__getitem__)
            advice.keep[item] = False
            advice.other[item] = holder
            fits = fits_in[twin[item], twin[holder]]
            worse = (why for why, fault in faults.items() if fault[item] > fault[holder])
            advice.why[item] = next((why for why in worse if why not in _SHOWN_BY or _SHOWN_BY[why] in fits), Why.EQUAL)
        elif said.keep.get(item, (True,))[0]:
            kept_of.setdefault(twin[item], item)
    for item, (keeps, why) in said.keep.items():
        if item < count:
            advice.keep[item] = keeps
            advice.why[item] = why
    _explain_the_kept(advice, work, sides, rank)
    return advice


def _faults(
    record: Record, evidence: Evidence, sides: _Sides, junk: Ints, prefer: Sequence[str]
) -> dict[Why, Floats | Ints | Flags]:
    """Return what speaks against each item, the weightiest first."""
    count = len(junk)
    is_sound = junk[sides.other] == 0

    def marked(items: Ints) -> Flags:
        return np.bincount(items, minlength=count) > 0

    kinds = _kinds(record, np.unique(sides.item))
    preferred = np.zeros(count, int)
    lossy = np.zeros(count)
    is_no_score = np.zeros(count, bool)
    bit_rates = record.metadata.of_headers.get("bit_rate")
    for item, own in kinds.items():
        preferred[item] = next((place for place, kind in enumerate(prefer) if kind in own), len(prefer))
        rate = float(bit_rates[item] or 0) if bit_rates else 0  # hiss raises it too, so only doublings count
        lossy[item] = ("lossy" in own) / (1 + round(math.log2(1 + rate)))
        is_no_score[item] = "score" not in own
    return {
        Why.JUNK: np.bitwise_count(junk),
        Why.PREFERRED: preferred,
        Why.CUT: marked(sides.item[(sides.fit == Fit.CUT) & is_sound]),
        Why.THINNER: marked(sides.item[(sides.fit == Fit.THINNER) & is_sound]),
        Why.PADDED: marked(sides.other[sides.fit == Fit.PADDED]) | marked(sides.item[sides.fit == Fit.WITH_SILENCE]),
        Why.LOSSY: lossy,
        Why.AGREEMENT: -np.bincount(sides.item, sides.likeness, count).round(6),
        Why.SCORE: is_no_score,
        Why.DISORDER: evidence.disorder.round(3),
    }


def _kinds(record: Record, items: Ints) -> dict[int, set[str]]:
    if not record.files:
        return {}
    codecs = record.metadata.of_headers.get("codec")
    paths = record.files.path
    return {item: kinds_of_file(paths[item], codecs[item] if codecs else "") for item in items.tolist()}


def _tie_breaks(record: Record) -> list[Ints | Flags]:
    """Of equals, the one that was kept before an update stays, and else the one with the shortest label."""
    lengths = np.array([len(label) for label in record.labels])
    return [lengths, record.update.keep != 1] if record.update else [lengths]


def _explain_the_kept(advice: Advice, work: Ints, sides: _Sides, rank: Ints) -> None:
    """Name for each the kept item that holds most of it, or else the best of its work."""
    is_open = advice.keep & (advice.why == Why.ALONE) & (np.bincount(work)[work] > 1)
    best_first = np.lexsort((rank, ~advice.keep))
    works, firsts = np.unique(work[best_first], return_index=True)
    best = best_first[firsts][works.searchsorted(work)]
    advice.why[is_open] = Why.OWN_MUSIC
    advice.other[is_open] = best[is_open]
    is_telling = is_open[sides.item] & advice.keep[sides.other]
    telling = np.flatnonzero(is_telling)[np.lexsort((sides.held[is_telling], sides.fit[is_telling] > 0))][::-1]
    items, most = np.unique(sides.item[telling], return_index=True)
    fit = sides.fit[telling[most]]
    reasons = Why.OWN_MUSIC, Why.PADDED_THERE
    advice.why[items] = np.select([fit == Fit.NONE, fit == Fit.PADDED], reasons, Why.HELD_BY_WORSE)
    advice.other[items] = sides.other[telling[most]]
    is_best = is_open & (best == np.arange(len(work)))
    advice.why[is_best] = Why.BEST
    advice.other[is_best] = best[is_best]
