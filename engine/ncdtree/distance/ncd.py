"""The normalized compression distance, and the compressed sizes of pairs that it is made of."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.distance.compressors import Compressor, Indexed, by_blocks

_CHECK_ONE_IN, _CHECK_AT_LEAST = 400, 2
_CHECKS_OF_A_BLOCK = 8  # an index takes a pair so quickly that one in 400 would be most of the work


class Checks:
    """One rank's choice of the pairs to hold against the library, and how those of its present task went."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._made_ever = 0
        self.start(0)

    def start(self, task: int) -> None:
        """Begin to count again, with this task's draws."""
        self._rng = np.random.default_rng([self._seed, task])
        self.made = 0
        self.differed = False

    def note(self, is_right: bool) -> None:
        """Count one check."""
        self.made += 1
        self._made_ever += 1
        self.differed |= not is_right

    def of_block(self, rows: Sequence[int], columns: Sequence[int], most: int = _CHECKS_OF_A_BLOCK) -> list[list[int]]:
        """Draw a few places among pairs that are all computed at once."""
        count = min(most, 1 + len(rows) * len(columns) // 100)
        places = self._rng.integers((len(rows), len(columns)), size=(count, 2))
        return [[rows[row], columns[column]] for row, column in places.tolist()]

    def of_single_pairs(self, pairs: int) -> set[int]:
        """Draw a small share of some pairs, and one at least until this rank has checked a few."""
        draws = self._rng.random(pairs)
        least = draws.min(initial=1.0) if self._made_ever < _CHECK_AT_LEAST else 0.0
        return set(np.flatnonzero(draws <= max(1 / _CHECK_ONE_IN, least)).tolist())


class Effort(NamedTuple):
    """How a caller wants some pairs to be worked on."""

    checks: Checks | None = None
    poll: Callable[[], object] = lambda: None  # is called often, and raises to drop the pairs in hand


UNWATCHED = Effort()


def ncd(both: Ints, x: Ints, y: Ints) -> Floats:
    """Return max(0, C(xy) - min(C(x), C(y))) / max(C(x), C(y)), given the three lengths."""
    return np.asarray(np.maximum(both - np.minimum(x, y), 0) / np.maximum(np.maximum(x, 1), y))


def pair_sizes(
    compressor: Compressor,
    rows: Sequence[bytes],
    columns: Sequence[bytes],
    wanted: Flags,
    shortcuts: bool,
    effort: Effort = UNWATCHED,
) -> Ints:
    """Return rows x columns of C(xy), the bytewise smaller item first. Pairs that are not wanted may have any value."""
    checks = effort.checks
    if by_blocks(compressor, shortcuts):
        both, sample = _all_at_once(compressor, rows, columns, wanted, checks)
    else:
        both, sample = _one_by_one(compressor, rows, columns, wanted, shortcuts, effort)
    for row, column in sample:
        assert checks
        checks.note(both[row, column] == compressor.size(b"".join(sorted((rows[row], columns[column])))))
    return both


def _all_at_once(
    compressor: Indexed, rows: Sequence[bytes], columns: Sequence[bytes], wanted: Flags, checks: Checks | None
) -> tuple[Ints, list[list[int]]]:
    """Return the sizes, and the pairs to check. Only the rows and columns that hold a wanted pair are computed."""
    both = np.zeros(wanted.shape, np.int64)
    in_rows = np.flatnonzero(wanted.any(axis=1)).tolist()
    in_columns = np.flatnonzero(wanted.any(axis=0)).tolist()
    if not in_rows:
        return both, []
    block = compressor.all_pairs([rows[k] for k in in_rows], [columns[k] for k in in_columns])
    both[np.ix_(in_rows, in_columns)] = block
    return both, checks.of_block(in_rows, in_columns) if checks and compressor.has_library else []


def _one_by_one(
    compressor: Compressor,
    rows: Sequence[bytes],
    columns: Sequence[bytes],
    wanted: Flags,
    shortcuts: bool,
    effort: Effort,
) -> tuple[Ints, list[list[int]]]:
    """Return the sizes, and the pairs to check: the first that took a shortcut from each drawn one on."""
    both = np.zeros(wanted.shape, np.int64)
    drawn = effort.checks.of_single_pairs(int(wanted.sum())) if effort.checks else set()
    sample = []
    is_due = False
    for number, (row, column) in enumerate(np.argwhere(wanted).tolist()):
        effort.poll()
        x, y = sorted((rows[row], columns[column]))
        quick = compressor.shortcut(x, y) if shortcuts else None
        both[row, column] = compressor.size(x + y) if quick is None else quick
        is_due |= number in drawn
        if is_due and quick is not None:
            sample.append([row, column])
            is_due = False
    return both, sample
