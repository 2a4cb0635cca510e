"""The compiled path against libbz2."""

import bz2

import numpy as np
import pytest

from ncdtree.distance.bzip2.item import block_bytes
from ncdtree.distance.bzip2.suffixes import suffix_array
from ncdtree.distance.compressors import Bzip2
from ncdtree.encodings.table import ENCODINGS


def noise(rng, size, letters=256):
    return rng.integers(letters, size=size, dtype=np.uint8).tobytes()


def runs(rng):
    lengths = rng.choice([1, 1, 2, 3, 4, 5, 254, 255, 256, 259, 510, 511], rng.integers(3, 30))
    return b"".join(bytes([rng.choice([0, 1, 4, 251, 255])]) * int(length) for length in lengths)


def periodic(rng):
    return (noise(rng, rng.integers(1, 9), 3) * 300)[: rng.integers(10, 300)]


def skewed(rng):
    """Frequencies that fall so steeply that Huffman codes grow past bzip2's limit of 17 bits."""
    return np.minimum(rng.geometric(0.42, 300_000), 255).astype(np.uint8).tobytes()


def prefix(rng):
    x = noise(rng, 600, 4)
    return x, x[: rng.integers(3, 600)]


def seam(rng):
    left, right = (b"z" * int(rng.choice([1, 2, 3, 4, 127, 128, 251, 254, 255, 256])) for _ in range(2))
    return right + noise(rng, 50, 3) + left, right + noise(rng, 50, 3) + left


def shared_ending(rng):
    motif = noise(rng, rng.integers(1, 60), 3)
    return tuple(motif + noise(rng, 40, 3) + motif * 3 + noise(rng, 9, 3) + motif * 2 for _ in range(2))


def edited(rng):
    x = noise(rng, 2_000, 5)
    cut = rng.integers(2_000)
    return x, x[:cut] + b"!" + x[cut:]


# Each kind of pair, and the share of them that the compiled path must take itself.
KINDS = {
    "tiny": (lambda rng: (noise(rng, rng.integers(9), 2), noise(rng, rng.integers(9), 2)), 0.05),
    "few letters": (lambda rng: (noise(rng, rng.integers(20, 3_000), 2), noise(rng, rng.integers(20, 300), 3)), 0.99),
    "all bytes": (lambda rng: (bytes(range(256)) + noise(rng, rng.integers(3_000)), noise(rng, 500)), 0.99),
    "runs": (lambda rng: (runs(rng), runs(rng)), 0.7),
    "runs across the seam": (seam, 0.99),
    "periodic": (lambda rng: (periodic(rng), periodic(rng)), 0.02),
    "periodic with a flaw": (lambda rng: tuple(periodic(rng) + b"!?" + periodic(rng) for _ in range(2)), 0.5),
    "equal": (lambda rng: (noise(rng, 300, 3),) * 2, 0),
    "prefix": (prefix, 0.9),
    "shared ending": (shared_ending, 0.9),
    "edited": (edited, 0.9),
}


def taken(compressor, x, y):
    """Check both orders, and return how many of them the compiled path took."""
    lengths = [(compressor.shortcut(a, b), a + b) for a, b in ((x, y), (y, x))]
    for length, both in lengths:
        assert length in (None, len(bz2.compress(both, compressor.level)))
    return sum(length is not None for length, _ in lengths)


@pytest.mark.parametrize("kind", KINDS)
def test_hard_pairs_have_libbz2s_length(kind):
    (pair, share), rng, compressor = KINDS[kind], np.random.default_rng(0), Bzip2()
    assert sum(taken(compressor, *pair(rng)) for _ in range(300)) >= share * 600


def test_empty_and_one_byte_items():
    compressor, items = Bzip2(), [b"", b"a", b"ab", b"aaaa", b"a" * 255, b"a" * 256, b"abcde"]
    assert sum(taken(compressor, x, y) for x in items for y in items) < len(items) ** 2


def test_every_number_of_tables():
    rng, compressor = np.random.default_rng(1), Bzip2()
    x, y = noise(rng, 2_500), noise(rng, 20)
    assert all(
        taken(compressor, x[: size - 20], y) == 2
        for edge in (200, 600, 1_200, 2_400)
        for size in range(edge - 6, edge + 6)
    )


def test_codes_that_would_be_too_long():
    rng = np.random.default_rng(2)
    assert taken(Bzip2(), skewed(rng) + bytes(range(256)), skewed(rng)) == 2


@pytest.mark.parametrize("level", [1, 9])
def test_sizes_around_the_block_limit(level):
    rng, compressor = np.random.default_rng(level), Bzip2(level)
    x, y = noise(rng, compressor.window - 1_000), noise(rng, 1_100)
    room = compressor.window - len(block_bytes(x))
    assert [taken(compressor, x, y[: room + extra]) for extra in (-2, -1, 0, 1, 20)] == [2, 2, 0, 0, 0]


@pytest.mark.parametrize("seed", range(4))
def test_suffixes_are_sorted(seed):
    rng = np.random.default_rng(seed)
    for text in [b"a", b"ab", b"ba", b"\0\0\0", *(periodic(rng) + noise(rng, rng.integers(40), 2) for _ in range(100))]:
        assert suffix_array(np.frombuffer(text, np.uint8)).tolist() == sorted(range(len(text)), key=lambda k: text[k:])


def test_real_piano_rolls_and_genomes(data):
    rolls = [
        ENCODINGS["piano-roll"].encode(path.read_bytes()).views[0] for path in sorted(data.glob("piano/*/*.mid"))[::5]
    ]
    items, compressor = rolls + [path.read_bytes() for path in sorted(data.glob("mammals/*"))[:3]], Bzip2()
    assert len(items) > len(rolls) > 1
    assert all(taken(compressor, x, y) == 2 for k, x in enumerate(items) for y in items[:k])
