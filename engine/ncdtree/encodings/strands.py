"""DNA may be written along either strand, and no compressor sees that the two are alike."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Ints

_COMPLEMENT = bytes.maketrans(b"ACGTURYKMBVDH", b"TGCAAYRMKVBHD")
_CODES = bytes.maketrans(b"ACGTU", b"\0\1\2\3\3")
_WORD, _SKETCH, _PIECE = 16, 2_000, 1 << 21  # letters; words that stand for a sequence; letters at a time
_BEYOND_CHANCE = 3.0  # standard deviations


class Sketch(NamedTuple):
    """What stands for a sequence."""

    digest: bytes
    sketch: Ints


def sketch_of(sequence: bytes) -> Sketch:
    """Sum up a sequence in a size that does not grow with it."""
    return Sketch(hashlib.sha256(sequence).digest(), _least_words(sequence))


def reverse_complement(sequence: bytes) -> bytes:
    """Return the reverse complement."""
    other = sequence.translate(_COMPLEMENT)[::-1]
    return other.replace(b"T", b"U") if b"U" in sequence and b"T" not in sequence else other


def on_other_strand(sequences: Sequence[Sketch], fixed: int = 0) -> list[int]:
    """Return the sequences that share more words with their kin when they are turned. The first `fixed` stay."""
    order = sorted(range(len(sequences)), key=lambda k: (k >= fixed, sequences[k].digest))
    seen, placed = dict[int, tuple[int, int]](), dict[int, tuple[int, int]]()  # a family, and a sense of 1 or -1
    for patient in (True, False):  # one with no kin so far waits, since a later one may link it
        for k in (k for k in order if k not in placed):
            words = sequences[k].sketch.tolist()
            shared = [(seen[abs(word)], 1 if word > 0 else -1) for word in words if abs(word) in seen]
            votes = sum(theirs * ours for (_, theirs), ours in shared)
            if votes**2 > _BEYOND_CHANCE**2 * len(shared):
                family = Counter(family for (family, _), _ in shared).most_common(1)[0][0]
                placed[k] = family, 1 if votes > 0 or k < fixed else -1
            elif patient and placed and k >= fixed:
                continue
            family, sense = placed.setdefault(k, (k, 1))
            for word in words:
                seen.setdefault(abs(word), (family, sense if word > 0 else -sense))
    usual = Counter[int]()
    for family, sense in placed.values():
        usual[family] += sense
    return sorted(k for k, (family, sense) in placed.items() if sense == (1 if usual[family] < 0 and not fixed else -1))


def _least_words(sequence: bytes) -> Ints:
    """Return the least hashes of a sequence's words, each signed by the strand on which it stands. Protein has none."""
    least = np.empty(0, np.int64)
    if 10 * len(sequence.translate(None, b"ACGTUN")) > len(sequence):
        return least
    letters = np.frombuffer(sequence.translate(_CODES, bytes(set(range(256)) - set(b"ACGTU"))), np.uint8)
    for start in range(0, len(letters) - _WORD + 1, _PIECE):
        piece = letters[start : start + _PIECE + _WORD - 1].astype(np.int64)
        forward = _words(piece)
        backward = _words(3 - piece[::-1])[::-1]
        hashes = 1 + (np.minimum(forward, backward) * 0x2545F491 & 0xFFFFFFFF)
        signed = hashes * np.sign(backward - forward)
        bound = np.partition(hashes, min(_SKETCH, len(hashes) - 1))[min(_SKETCH, len(hashes) - 1)]
        least = np.union1d(least, signed[(hashes <= bound) & (signed != 0)])
        least = least[np.argsort(np.abs(least), kind="stable")[:_SKETCH]]
    return least[~np.isin(-least, least)]


def _words(letters: Ints) -> Ints:
    for width in (1, 2, 4, 8):
        letters = letters[:-width] << 2 * width | letters[width:]
    return letters
