"""The counters of phrases, held to plain sets."""

import numpy as np
import pytest

from ncdtree.distance.phrases.seams import count_at_seams
from ncdtree.distance.phrases.shared import count_shared, index_of, packed_view
from tests.slow import phrases as slow_phrases


@pytest.mark.parametrize(("length", "rows"), [(2, 70), (3, 1), (4, 600), (5, 40), (7, 513)])
def test_shared_phrases_are_counted_exactly(length, rows):
    """Few letters make common phrases, many make rare ones, and some items are shorter than a phrase."""
    rng = np.random.default_rng(length)
    sizes = [*range(9), *rng.integers(300, size=rows + 12), 3_000]
    items = [bytes(rng.integers(rng.choice([2, 7, 256]), size=size, dtype=np.uint8)) for size in sizes]
    ours, others = (items[::-1] if rows < 9 else [items[-1], *items])[:rows], items[:9] + items[-12:]
    sets = [slow_phrases(item, length) for item in ours]
    expected = [[len(own & slow_phrases(other, length)) for own in sets] for other in others]
    assert count_shared(index_of(packed_view(ours), length), packed_view(others)).tolist() == expected


def test_counts_pass_16_bits():
    item = np.random.default_rng(0).bytes(50_000)
    shared = count_shared(index_of(packed_view([item] * 5), 4), packed_view([item]))
    assert shared.tolist() == [[len(slow_phrases(item, 4))] * 5] and shared[0, 0] > 1 << 16


@pytest.mark.parametrize("length", [2, 4, 7])
def test_the_phrases_at_a_seam_are_those_that_neither_item_has(length):
    rng = np.random.default_rng(length)
    items = [rng.choice([0, 1, 255], size).astype(np.uint8).tobytes() for size in (*range(9), 40, 300, 2_000)]

    def at_seam(x, y):
        return len(slow_phrases(b"".join(sorted((x, y))), length) - slow_phrases(x, length) - slow_phrases(y, length))

    assert count_at_seams(items, items[1:], length).tolist() == [[at_seam(x, y) for y in items[1:]] for x in items]
