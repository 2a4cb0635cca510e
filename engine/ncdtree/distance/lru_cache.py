"""Keep the work done on recent items, in bounded memory."""

from collections import OrderedDict
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")

KEPT_BYTES = 3 << 20  # of items; what is made of them takes 10 to 16 bytes for each of theirs


class LruCache(Generic[T]):
    """Calls `make` on an item's bytes unless it did so lately. Each item counts `overhead` beyond its length."""

    def __init__(self, make: Callable[[bytes], T], overhead: int = 200) -> None:
        self._make = make
        self._overhead = overhead
        self._made: OrderedDict[bytes, T] = OrderedDict()
        self._kept = 0

    def __call__(self, data: bytes) -> T:
        if data not in self._made:
            self._kept += len(data) + self._overhead
            while self._kept > KEPT_BYTES and len(self._made) > 1:  # the pair's other item stays
                self._kept -= len(self._made.popitem(last=False)[0]) + self._overhead
            self._made[data] = self._make(data)
        self._made.move_to_end(data)
        return self._made[data]
