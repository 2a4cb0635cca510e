"""The closer look at a pair: how strongly it is linked, what it shares where, and whether one item holds the other."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.borrowing.seeds import SEEDS_WARM_UP
from ncdtree.analysis.works.candidates import ALL, DOUBTFUL
from ncdtree.analysis.works.note_holding import Copy, holding
from ncdtree.analysis.works.performances import Order, are_one_score
from ncdtree.analysis.works.phrase_lists import music_in
from ncdtree.arrays import Ints, distinct_values
from ncdtree.distance.holding import Fit, Holding
from ncdtree.distance.overlap import Overlap, PhraseSet, in_both, overlap
from ncdtree.distance.rare_phrases import PHRASE, Code, learn
from ncdtree.encodings.versions import phrases_in
from ncdtree.encodings.works_rule import WorksRule
from ncdtree.formats.notes import DEFAULT_TEMPO, Notes, Piece
from ncdtree.formats.packed_notes import pack, pieces_in
from ncdtree.jit import WarmUp
from ncdtree.result.record import Record
from ncdtree.result.works import LINK, Junk

_MOSTLY = 0.5  # a share that links two items even if it is all loops
_OF_ONE_SCORE = 10.0  # the strength of two performances' link
_MAY_BE_HELD = 0.5  # of an item's phrases, which a copy has at least
_ABOVE_THE_BASS = 0.2  # of what two items share, unless one has hardly more there itself
_PART = 2 / 3  # of a piece's length, up to which a stretch of it is only a part


class Music(NamedTuple):
    """What a rank is sent of an item."""

    notes: bytes
    junk: int  # that its sketch has shown


class _Item:
    """What is worked out of an item's notes, each at most once."""

    def __init__(self, music: Music, code: Code) -> None:
        self.has_noise = bool(music.junk & Junk.NOISE)
        self.pieces = music_in(music.notes)[0] if self.has_noise else [each.bare() for each in pieces_in(music.notes)]
        found = [phrases_in(piece) for piece in self.pieces]
        rows = np.frombuffer(code.applied(b"".join(rows.tobytes() for rows, _ in found)), PHRASE)
        self.phrases = PhraseSet(rows)
        self._high = np.concatenate([np.empty(0, np.uint32), *(rows["hash"][is_high] for rows, is_high in found)])

    @cached_property
    def high_phrases(self) -> tuple[Ints, Ints]:
        """The hashes and the bits of those that come above the bass."""
        hashes = distinct_values(self._high)
        return hashes, self.phrases.rows["bits"][in_both(self.phrases.hashes, hashes)[0]]

    @cached_property
    def is_mostly_bass(self) -> bool:
        return bool(self.high_phrases[1].sum() < _ABOVE_THE_BASS * self.phrases.bits)

    @cached_property
    def copy(self) -> Copy:
        return Copy(self.pieces[0])

    @cached_property
    def order(self) -> Order:
        return Order.of(self.pieces[0])


def links_of_notes(candidates: np.ndarray, notes: dict[int, Music], code: Code, threshold: float) -> np.ndarray:
    """Return rows of LINK for those of the candidates that are at least doubtful."""
    distinct = {own: _Item(own, code) for own in set(notes.values())}
    rows = []
    for pair, _, background, has_same_pitches, weight in candidates.tolist():
        a, b = (distinct[notes[item]] for item in pair)
        common = overlap(a.phrases, b.phrases)
        closeness, strength = _strengths(common, background)
        if math.isfinite(strength):
            strength *= _beyond_the_bass(a, b, common)
        enough = _OF_ONE_SCORE if weight == 1 else threshold  # for one of a sample
        if has_same_pitches and strength < enough and are_one_score(a.order, b.order):
            strength = _OF_ONE_SCORE
        held = [Holding(), Holding()]
        if a is b:
            held = [Holding(Fit.EQUAL, 1.0)] * 2
        elif strength >= threshold or common.has_same_pitches:
            held = [_held(a, b, common, 0), _held(b, a, common, 1)]
        is_same = common.has_same_pitches and not (a.has_noise or b.has_noise) and min(held) == (Fit.EQUAL, 1.0)
        rows.append((*_link(pair, common, closeness, strength, held, is_same or a is b), weight))
    return _doubtful_or_more(rows, threshold)


def _held(ours: _Item, theirs: _Item, common: Overlap, side: int) -> Holding:
    may_be_held = common.shares[side] >= _MAY_BE_HELD or common.has_same_pitches
    return holding(ours.copy, theirs.copy) if may_be_held and len(ours.pieces) == len(theirs.pieces) == 1 else Holding()


def _beyond_the_bass(a: _Item, b: _Item, common: Overlap) -> float:
    """Return how fully a link counts. Many songs have one bass, so some of what they share must lie above it."""
    if a.is_mostly_bass or b.is_mostly_bass:
        return 1.0
    hashes, bits = a.high_phrases
    is_shared = in_both(hashes, b.high_phrases[0])[0]
    enough = max(_ABOVE_THE_BASS * common.shares[0] * a.phrases.bits, 1)
    return float(min(bits[is_shared].sum() / enough, 1))


def links_by_rule(candidates: np.ndarray, encoded: dict[int, bytes], rule: WorksRule, threshold: float) -> np.ndarray:
    """Return the same for an encoding that has a rule of its own."""
    rows = []
    for pair, distance, background, _, weight in candidates.tolist():
        a, b = (encoded[item] for item in pair)
        common = rule.overlap(a, b, distance)
        closeness, strength = _strengths(common, background)
        held = [rule.holding(a, b), rule.holding(b, a)] if strength >= threshold else [Holding(), Holding()]
        rows.append((*_link(pair, common, closeness, strength, held, a == b), weight))
    return _doubtful_or_more(rows, threshold)


def without_false_copies(links: np.ndarray, record: Record) -> np.ndarray:
    """By its sound, a recording may pass for a score, or for another artist's. Neither is a copy of it."""
    assert record.files
    blank = [""] * len(record.labels)
    codec, artist = (record.metadata.of_headers.get(name, blank) for name in ("codec", "artist"))
    hashes = record.files.sha256

    def may_be_copies(a: int, b: int) -> bool:
        artists = {artist[a].casefold(), artist[b].casefold()} - {""}
        return hashes[a] == hashes[b] or bool(codec[a] and codec[b] and len(artists) < 2)

    links["fit"][~np.array([may_be_copies(a, b) for a, b in links["items"].tolist()], bool)] = Fit.NONE
    return links


def _strengths(common: Overlap, background: float) -> tuple[float, float]:
    """Return how many times their background two items share: in all, and less what chance may explain."""
    share = math.sqrt(common.shares[0] * common.shares[1])
    if share >= ALL:
        return share / background, math.inf
    return share / background, (share if share >= _MOSTLY else min(share, common.evidence)) / background


def _link(
    pair: Ints, common: Overlap, closeness: float, strength: float, held: Sequence[Holding], is_same: bool
) -> tuple[object, ...]:
    shares = (1.0, 1.0) if is_same else common.shares
    ratio = common.length_ratio
    is_excerpt = (ratio <= _PART and shares[0] >= shares[1]) or (1 / ratio <= _PART and shares[1] >= shares[0])
    fits, held_shares = zip(*held, strict=True)
    strength = math.inf if is_same else strength
    return pair, 1 - min(shares), shares, common.sections, closeness, strength, is_same, is_excerpt, fits, held_shares


def _doubtful_or_more(rows: list[tuple[object, ...]], threshold: float) -> np.ndarray:
    links = np.array(rows, LINK)
    return np.compress(are_doubtful_or_more(links, threshold), links)


def are_doubtful_or_more(links: np.ndarray, threshold: float) -> np.ndarray:
    """Tell the links that come near the threshold, or that would reach it if loops and stock patterns counted."""
    return np.asarray((links["strength"] >= DOUBTFUL * threshold) | (links["closeness"] >= threshold))


def _look_at_a_scale() -> None:
    ticks = np.arange(8)
    piece = Piece([Notes(ticks, ticks + 1, ticks + 60, ticks + 1, ticks < 0)], 1, None, {0: DEFAULT_TEMPO}, [])
    item = _Item(Music(pack(piece), 0), Code(*np.array(learn([np.zeros(1, np.uint32)]), np.uint32)))
    overlap(item.phrases, item.phrases)
    are_one_score(item.order, item.order)
    holding(Copy(piece), Copy(piece))


CLOSER_LOOK_WARM_UPS = [WarmUp(_look_at_a_scale, 4), SEEDS_WARM_UP]
