"""The quick parts of the search for works, each beside a slow and obvious one."""

from collections import Counter

import numpy as np
import pytest

from ncdtree.analysis.linked_sets import linked_sets
from ncdtree.analysis.works.candidates import NEAREST
from ncdtree.analysis.works.note_holding import begun_near
from ncdtree.analysis.works.performances import common_length
from ncdtree.analysis.works.phrase_lists import PhraseLists
from ncdtree.distance.overlap import in_both
from ncdtree.distance.rare_phrases import MOST_BITS, OF_ALL_NOTES, PHRASE, Code, learn
from ncdtree.encodings.versions import hashes_in, phrases_in
from tests import make


def hashes(rng, count, among):
    return np.unique(rng.integers(among, size=count)).astype(np.uint32)


@pytest.mark.parametrize("among", [600, 40_000], ids=["full lists", "short lists"])
def test_the_nearest_by_phrases_are_those_of_a_count_over_all_pairs(among):
    rng = np.random.default_rng(0)
    items = [hashes(rng, rng.integers(120), among) for _ in range(70)]
    items += [items[3], items[3][::2]]
    code = learn(items[:50])
    known = dict(zip(code.hashes.tolist(), code.bits.tolist(), strict=True))
    bits = [Counter({own: known.get(own, int(code.bits[-1])) for own in item.tolist()}) for item in items]
    lists = PhraseLists.of(np.concatenate(items), list(map(len, items)), code)
    found = lists.nearest(np.arange(2, len(items)))
    assert lists.sizes.tolist() == [own.total() for own in bits]
    for row, own in enumerate(bits[2:]):
        shared = {k: (own & other).total() for k, other in enumerate(bits) if k != row + 2}
        expected = sorted((1 - both / max(own.total(), bits[k].total()), k) for k, both in shared.items() if both)
        expected = (expected + [(1, -1)] * NEAREST)[:NEAREST]
        assert list(zip(found.distance[row], found.item[row], strict=True)) == expected


@pytest.mark.parametrize("counts", [(0, 5), (5, 0), (80, 30), (200, 200)])
def test_the_hashes_in_both_are_those_of_a_set(counts):
    rng = np.random.default_rng(0)
    ours, theirs = (hashes(rng, count, 150) * np.uint32(2**24) for count in counts)
    np.testing.assert_equal(in_both(ours, theirs), (np.isin(ours, theirs), np.isin(theirs, ours)))


def test_notes_begun_near_are_those_of_a_look_at_all_pairs():
    rng = np.random.default_rng(0)
    times, their_times = np.sort(rng.integers(400, size=(2, 300))) / 4
    classes, their_classes = rng.integers(13, size=(2, 300))
    expected = ((abs(times[:, None] - their_times) <= 1) & (classes[:, None] == their_classes)).any(axis=1)
    assert begun_near(times, classes, their_times, their_classes, 1.0).tolist() == expected.tolist()
    assert 50 < expected.sum() < 250


@pytest.mark.parametrize("counts", [(0, 9), (9, 0), (70, 130), (64, 64), (200, 257)])
def test_the_common_length_is_that_of_the_whole_table(counts):
    ours, theirs = (np.random.default_rng(count).integers(60, 66, count) for count in counts)
    table = np.zeros((len(ours) + 1, len(theirs) + 1), int)
    for i, j in np.ndindex(len(ours), len(theirs)):
        table[i + 1, j + 1] = max(table[i, j + 1], table[i + 1, j], table[i, j] + (ours[i] == theirs[j]))
    assert common_length(ours, theirs) == table[-1, -1]


def test_linked_sets_are_those_of_a_closure():
    links = np.random.default_rng(0).integers(60, size=(45, 2))
    reached = np.eye(60, dtype=int)
    reached[tuple(links.T)] = reached[tuple(links.T[::-1])] = 1
    for _ in range(6):
        reached = (reached @ reached > 0).astype(int)
    assert linked_sets(60, links).tolist() == reached.argmax(axis=1).tolist()


@pytest.mark.parametrize("among", [50, 1 << 32], ids=["crowded", "spread"])
def test_code_lengths_are_those_of_a_dictionary(among):
    rng = np.random.default_rng(0)
    known = np.append(hashes(rng, 3_000, among), np.uint32(2**32 - 1))
    code = Code(known, np.append(rng.integers(MOST_BITS, size=len(known) - 1), MOST_BITS).astype(np.uint32))
    item = np.zeros(len(own := np.union1d(known[::7], hashes(rng, 200, among))), PHRASE)
    item["hash"] = own
    lengths = dict(zip(known.tolist(), code.bits.tolist(), strict=True))
    assert np.frombuffer(code.applied(item.tobytes()), PHRASE)["bits"].tolist() == [
        lengths.get(each, MOST_BITS) for each in own.tolist()
    ]


def test_a_sample_of_the_hashes_is_taken_from_all_phrases():
    piece = make.song(0)
    rows = phrases_in(piece)[0]
    is_taken = (rows["hash"] % 5 == 0) | (rows["pace"] == OF_ALL_NOTES)
    assert (
        hashes_in([piece, piece], 5).tolist() == rows["hash"][is_taken].tolist() and 20 < is_taken.sum() < len(rows) / 3
    )
