"""The length of `bz2.compress(x + y)`, without sorting x or y again and without writing a bit.

bzip2 shortens runs (`item.py`), sorts the block's rotations (`merge.py`, from each item's order in `suffixes.py`), and
codes the sorted rotations' last bytes by move-to-front and Huffman tables (`entropy.py`). `pairs.py` joins these steps.
"""

from ncdtree.distance.bzip2.entropy import stream_length
from ncdtree.distance.bzip2.item import Counts, SortedBlock, count_rows, prepare
from ncdtree.distance.bzip2.merge import last_column
from ncdtree.distance.lru_cache import LruCache

_LONGEST_PAIR = 8_000_000  # even a block of nothing but runs seldom holds more


class PairLengths:
    """Gives `len(bz2.compress(x + y))` for blocks below `limit` bytes, or None where libbz2 has to."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._index = LruCache(lambda data: prepare(data, limit))
        self._host: tuple[SortedBlock, Counts] | None = None

    def __call__(self, x: bytes, y: bytes) -> int | None:
        """Return a pair's length. It is quickest if successive pairs share their longer item."""
        if len(x) + len(y) > _LONGEST_PAIR:
            return None
        host_first = (len(x), x) >= (len(y), y)
        host = self._index(x if host_first else y)
        guest = host and self._index(y if host_first else x)
        if host is None or guest is None or len(host.core) + len(guest.core) >= self._limit:
            return None
        if self._host is None or self._host[0] is not host:
            self._host = None  # frees the old counts before the new are built
            self._host = host, count_rows(host)
        runs = last_column(host, self._host[1], guest, host_first, self._limit)
        return stream_length(runs) if len(runs) else None
