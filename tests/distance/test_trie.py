import numpy as np
import pytest

from ncdtree.distance.neighbours.measure import view_of
from ncdtree.distance.phrase_trie import PhraseTrie, fits_a_trie
from ncdtree.encodings.item import EncodedItem, packed


def plain_phrases(data, length):
    return {data[k : k + size] for size in (length - 1, length) for k in range(len(data) - size + 1)}


@pytest.mark.parametrize("length", [2, 4, 7])
def test_a_trie_and_the_seam_count_what_plain_sets_do(length):
    rng = np.random.default_rng(length)
    items = [rng.choice([0, 1, 255], size).astype(np.uint8).tobytes() for size in (*range(9), 40, 300, 2_000)]
    others = view_of(packed([EncodedItem((item,), compressed=(0,)) for item in items]), 0)
    for x in items:
        own = plain_phrases(x, length)
        assert PhraseTrie(x, length).count_shared(others).tolist() == [
            len(own & plain_phrases(y, length)) for y in items
        ]
        seams = [plain_phrases(b"".join(sorted((x, y))), length) - own - plain_phrases(y, length) for y in items]
        assert PhraseTrie(x, length).count_seams(others).tolist() == list(map(len, seams))


def test_the_longest_item_that_is_said_to_fit_does():
    size = max(size for size in range(20_000, 30_000) if fits_a_trie(size, 4))
    item = np.random.default_rng(0).bytes(size)
    others = view_of(packed([EncodedItem((item,), compressed=(0,))]), 0)
    assert PhraseTrie(item, 4).count_shared(others).tolist() == [len(plain_phrases(item, 4))]
