"""The steps of the search for sources, each beside a slow and obvious version."""

import itertools
import math
from collections import defaultdict

import numpy as np
import pytest

from ncdtree.analysis.borrowing import code, following, indexing, votes
from ncdtree.analysis.borrowing.entries import gathered
from ncdtree.analysis.borrowing.seeds import distinct_seeds
from ncdtree.analysis.borrowing.widening import Side
from ncdtree.examples.variations import cut, performed
from ncdtree.formats.midi import MIDI
from ncdtree.formats.packed_notes import pack
from ncdtree.result import seed_index
from ncdtree.result.passages import PAIR
from ncdtree.result.seed_index import NO_SEED, Blocks, SeedIndex
from tests import make


def walk(seed, length=80):
    """Few steps, so that pieces share many seeds."""
    return MIDI.read(make.midi(make.tune(seed, (-2, 2), length), make.tune([seed, 1], (-2, 2), 7)))


def merged_ranges(pieces, each=7):
    count = len(pieces)
    batches = (np.arange(first, min(first + each, count)) for first in range(0, count, each))
    runs = [indexing.Sorted(indexing.run_of([pack(pieces[k]) for k in some], some, count)) for some in batches]
    return list(map(indexing.merged, indexing.ranges_of(runs, indexing.borders_of(runs, count), count)))


def index_of(pieces, family=None):
    parts, items = merged_ranges(pieces), np.arange(len(pieces))
    blocks, counts = Blocks.joined([part.blocks for part in parts]), zip(*(part.counts for part in parts), strict=True)
    tables = sum(part.sizes for part in parts), *map(sum, counts)
    return SeedIndex(items, items if family is None else family, *tables, blocks.first, blocks.take)


def holders_by_seed(pieces):
    found = defaultdict(list)
    for item, piece in enumerate(pieces):
        for seed in distinct_seeds([piece]).tolist():
            found[seed].append(item)
    return found


def looked_up(index, tunes):
    seeds = np.unique(tunes.seed[tunes.seed != NO_SEED])
    return index.holders(seeds, seeds + 1), seeds.searchsorted(tunes.seed)


def test_two_notes_have_one_seed_just_if_their_next_steps_and_turns_are_alike():
    tunes = Side(walk(0, 2_000)).tunes

    def plain(note):
        notes = [k for k in range(note, min(note + 6, len(tunes.line))) if tunes.line[k] == tunes.line[note]]
        ratios = np.diff(tunes.time[notes])[1:] / np.diff(tunes.time[notes])[:-1]
        turns = tuple(int(ratio > 1.42) - int(ratio < 0.7) for ratio in ratios) if len(notes) == 6 else ()
        return (tuple(np.diff(tunes.pitch[notes]) % 12), turns) if len(notes) >= 5 else None

    pairs = {(plain(note), seed) for note, seed in enumerate(tunes.seed.tolist())}
    assert len(pairs) == len(dict(pairs)) == len(set(tunes.seed)) > 500 and dict(pairs)[None] == NO_SEED


@pytest.mark.parametrize("lengths", [(1,), (4, 5, 6), (7, 2, 300, 5)])
def test_the_seeds_are_the_numbers_that_results_store(lengths):
    piece = MIDI.read(make.midi(*(make.tune(length, range(-9, 10), length) for length in lengths)))
    tunes = Side(piece).tunes

    def plain(note):
        notes = [k for k in range(note, min(note + 6, len(tunes.line))) if tunes.line[k] == tunes.line[note]]
        if len(notes) < 5:
            return NO_SEED
        steps = np.append(np.diff(tunes.pitch[notes]) % 12, 12)[:5]
        waits = np.diff(tunes.time[notes])
        turns = [(b > 2**0.5 * a) + 2 * (a > 2**0.5 * b) for a, b in itertools.pairwise(waits) if len(notes) == 6]
        return np.ravel_multi_index([*steps, *(turns or [0] * 4)], (12, 12, 12, 12, 13, 3, 3, 3, 3))

    assert tunes.seed.tolist() == list(map(plain, range(sum(lengths))))


def test_the_index_lists_each_seeds_holders_however_it_is_cut(monkeypatch):
    monkeypatch.setattr(seed_index, "BLOCK", 16)
    monkeypatch.setattr(indexing, "_BLOCKS_OF_A_RUN", 0)
    monkeypatch.setattr(indexing, "_BLOCKS_A_RANGE", 20)
    pieces = list(map(walk, range(30)))
    index, expected = index_of(pieces), holders_by_seed(pieces)
    seeds = np.array([0, *sorted(expected), seed_index.SEEDS - 1])
    found = index.holders(seeds, seeds + 1)
    lists = [(found.entries[a:b] - least).tolist() for a, b, least in zip(*found[:3], strict=True)]
    assert lists == [expected[seed] for seed in seeds.tolist()] and len(merged_ranges(pieces)) > 5
    assert index.size.tolist() == [len(distinct_seeds([piece])) for piece in pieces]


def test_a_lookup_reads_only_its_own_blocks(monkeypatch):
    monkeypatch.setattr(seed_index, "BLOCK", 16)
    index, read = index_of(list(map(make.song, range(30)))), []
    take, index.read = index.read, lambda numbers: read.extend(numbers) or take(numbers)
    looked_up(index, Side(cut(make.song(3), 0.5, 0.55)).tunes)
    assert 0 < len(read) < len(index.first) / 10


def test_a_long_list_is_cut_to_the_sample(monkeypatch):
    monkeypatch.setattr(seed_index, "BLOCK", 2)
    pieces = list(map(walk, range(60)))
    expected = holders_by_seed(pieces)
    seeds = np.array(sorted(expected))
    found = index_of(pieces).holders(seeds, seeds + 1, 20)
    for seed, start, stop, least, count in zip(seeds.tolist(), *found[:3], found.total, strict=True):
        listed = (found.entries[start:stop] - least).tolist()
        assert listed == [item for item in expected[seed] if item < 20 or count < 60]
        assert count == 60 if len(expected[seed]) > 5 else count in (60, len(listed))
    assert 0 < (found.total == 60).sum() < len(seeds) / 2


def test_the_code_is_a_plain_count_of_the_families_that_go_on():
    pieces = [*map(walk, range(20)), *(cut(walk(99), 0, 0.3 + k / 40) for k in range(16))]
    family = np.array([*range(34), 0, 33])
    index, tunes = index_of(pieces, family), Side(walk(99)).tunes
    held = defaultdict(set, {seed: set(family[items]) for seed, items in holders_by_seed(pieces).items()})
    plain = code._plain_chances(index, tunes)
    chance = plain.copy()
    for note in np.flatnonzero(tunes.line[5:] == tunes.line[:-5]):
        for length in (1, 2, 4, 8, 16):
            if note >= length and tunes.line[note - length] == tunes.line[note]:
                tried = set.intersection(*(held[seed] for seed in tunes.seed[note - length : note]))
                went_on = max(len(tried & held[tunes.seed[note]]) - 3, 0)
                corrected = (went_on + 2 * chance[note + 5]) / (max(len(tried) - 3, 0) + 2)
                chance[note + 5] = max(chance[note + 5], corrected)
    expected = np.minimum(-np.log2(chance), 6) * np.interp(tunes.pitch, [48, 57], [0.65, 1])
    assert code.step_bits(index, tunes, *looked_up(index, tunes)) == pytest.approx(expected)
    assert (chance > 2 * plain).sum() > 20


def test_votes_are_a_plain_sum_in_each_window():
    pieces, rng = list(map(walk, range(30))), np.random.default_rng(0)
    index, tunes = index_of(pieces), Side(walk(5)).tunes
    (holders, _), by_seed = looked_up(index, tunes), holders_by_seed(pieces)
    seeds = np.unique(tunes.seed[tunes.seed != NO_SEED])
    window, voter, weights = np.sort(rng.integers(9, size=200)), rng.integers(len(seeds), size=200), rng.random(99) + 1
    handicap = np.append(rng.random(29), np.inf)
    expected = np.zeros((9, 30))
    for own, number in zip(window, voter, strict=True):
        for item in set(by_seed[seeds[number]]) - {29}:
            expected[own, item] += weights[number] - handicap[item]
    best, lead = votes._count(holders, window, voter, weights, handicap)
    assert best == pytest.approx(expected.max(axis=0)) and np.flatnonzero(lead).tolist() == [5]


def plainly_followed(a, b, i, j, way, ratio):
    pairs, earned = [], [0]
    while earned[-1] > max(earned) - 5:
        steps = []
        for p, q in itertools.product(range(1, 5), repeat=2):
            x, y = i + way * p, j + way * q
            if 0 <= x < len(a.time) and 0 <= y < len(b.time) and (a.line[x], b.line[y]) == (a.line[i], b.line[j]):
                off = abs(math.log((b.time[y] - b.time[j]) / (a.time[x] - a.time[i]) / ratio, 1.25))
                if (b.pitch[y] - a.pitch[x] - b.pitch[j] + a.pitch[i]) % 12 == 0 and off < (3 if p + q == 2 else 1):
                    gain = -0.5 if off >= 1 else 1 - (0.6 * (p - 1) ** 2 if p == q else 1.5 + 0.5 * (p + q - 2))
                    steps.append((p + q, p, x, y, gain))
        if not steps:
            break
        *_, x, y, gain = min(steps)
        ratio += 0.2 * ((b.time[y] - b.time[j]) / (a.time[x] - a.time[i]) - ratio) * (gain > 0)
        i, j = x, y
        pairs.append((i, j))
        earned.append(earned[-1] + gain)
    return pairs[: np.argmax(earned)]


def test_a_match_is_its_seed_followed_plainly_in_both_directions():
    song = MIDI.read(make.midi(make.tune(0, (-5, -3, -2, -1, 1, 2, 3, 4), 1_500)))
    a, b = Side(performed(song, np.random.default_rng(0))).tunes, Side(song).tunes
    found = following.matches(a, b, np.full(len(a.time), 3.0), 20)
    for first, stop in itertools.pairwise(found.starts):
        pairs = list(zip(found.ours[first:stop].tolist(), found.theirs[first:stop].tolist(), strict=True))
        ratios = {(i, j): (b.time[j + 4] - b.time[j]) / (a.time[i + 4] - a.time[i]) for i, j in pairs[:-4]}
        assert any(
            pairs == [*plainly_followed(a, b, *pair, -1, ratio)[::-1], pair, *plainly_followed(a, b, *pair, 1, ratio)]
            for pair, ratio in ratios.items()
            if a.seed[pair[0]] == b.seed[pair[1]]
        )
    assert len(set(found.ours)) > 0.8 * len(a.time) and (np.diff(found.ours) == 2).any()


def test_a_figure_earns_its_bits_once():
    pitches = [60, 67, 64, 71, 62, 69] * 10
    tunes = Side(MIDI.read(make.midi([(100 * k, 100 * k + 90, pitch) for k, pitch in enumerate(pitches)]))).tunes
    found = following.matches(tunes, tunes, np.ones(60), 1)
    assert found.starts.tolist() == [0, 60] and found.bits.tolist() == [
        6 + 1
    ]  # the line's first steps are a figure too


def test_pairs_with_a_place_in_common_are_one_entry():
    def pair(a, b, semitones, bits):
        return (a[0], 0, 0, *a[1:]), (b[0], 0, 0, *b[1:]), semitones, 30, bits, 0

    rows = [
        pair((0, 0, 90), (1, 50, 140), 2, 60),
        pair((2, 0, 90), (1, 60, 140), -3, 70),
        pair((0, 80, 900), (3, 0, 9), 0, 50),
    ]
    entries = gathered(np.array(rows, PAIR), np.array([0, 1, 0, 3]))
    assert [[(place.item, place.semitones) for place in entry.places] for entry in entries] == [
        [(2, 0), (1, -3), (0, -5)],
        [(0, 0), (3, 0)],
    ]
    assert [(entry.bits, entry.works) for entry in entries] == [(70, 2), (50, 2)]
