"""The ranks of a job, acting together. One rank is a team too.

MPI's own collectives spin while they wait, which steals the processor from a working rank on the same core.
These sleep instead, and while they sleep they still pass on a request to stop.
"""

import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numpy as np

from ncdtree.errors import NcdtreeError
from ncdtree.parallel.link import Link, SoloLink

T = TypeVar("T")

TASK, RESULT, _NOTICE, _UP, _DOWN, _SCATTER = range(6)
FAN = 8  # each rank hears from, and speaks to, at most this many in a level of a collective

_POLL_EVERY = 0.002  # seconds between two polls for messages while working


def children(rank: int, size: int) -> range:
    """Return the ranks just below one, in the tree of all ranks that has rank 0 at its top."""
    return range(rank * FAN + 1, min(size, rank * FAN + FAN + 1))


class Team:
    """Every rank must call the same collective methods in the same order."""

    def __init__(self, link: Link | None = None, signal: Callable[[], str | None] = lambda: None) -> None:
        self.link = link or SoloLink()
        self.rank, self.size = self.link.rank, self.link.size
        self.is_root = self.rank == 0
        self.stop_reason: str | None = None  # why the launch is ending, as far as this rank has heard
        self.time_is_up = False  # of the search
        self.walltime_at: float | None = None  # on rank 0's clock, which decides for all
        self.time_limit_at: float | None = None
        self.on_poll: Callable[[], None] = lambda: None  # done now and then, whether working or waiting
        self.waited = 0.0  # seconds, for other ranks
        self._signal = signal
        self._limit_is_past = False
        self._next_poll = 0.0
        self._notices = [0, 0]  # sent, received
        self._turn = 0  # counts collectives, so that one's messages are never taken for another's
        self._early: dict[tuple[int, int, Any], Any] = {}
        self._shared_error: BaseException | None = None

    def stopping(self) -> bool:
        """Tell whether to drop the work in hand. Call it often: it also keeps messages moving."""
        now = time.monotonic()
        if now >= self._next_poll:
            self._next_poll = now + _POLL_EVERY
            self._poll(now)
        return self.stop_reason is not None or self.time_is_up

    def request_stop(self, reason: str) -> None:
        """Ask all ranks to stop."""
        if self.stop_reason is None:
            self.stop_reason = reason
            self._notify(reason)

    def await_stop_reason(self) -> None:
        """On rank 0, which knows that some rank has stopped: wait for its notice, which may come after its work."""
        self.wait(lambda: self.stop_reason is not None)

    def lift_time_limit(self) -> None:
        """Let the work after the search go on, even if word of the search's limit is still under way."""
        self.time_limit_at = None
        self.time_is_up = False
        self._limit_is_past = True

    def wait(self, done: Callable[[], bool]) -> None:
        """Sleep until `done()`, looking less often the longer it takes."""
        started = time.monotonic()
        while not done():
            now = time.monotonic()
            self._poll(now)
            time.sleep(min(0.00002 + (now - started) / 20, 0.01))
        self.waited += time.monotonic() - started

    def broadcast(self, value: T | None) -> T:
        """Return rank 0's value. A rank pickles it once, for all that it passes it on to."""
        if self.size == 1:
            return cast(T, value)
        self._turn += 1
        value = value if self.is_root else self._take(_DOWN, None)
        self.link.send(children(self.rank, self.size), _DOWN, (self._turn, None, value))
        return cast(T, value)

    def reduce(self, values: dict[int, T], count: int, combine: Callable[[list[T]], T]) -> T | None:
        """Combine values 0 to count-1, where rank k % size holds value k, and return the result on rank 0.

        They are combined FAN at a time in a tree that depends on `count` alone, never on the ranks.
        """
        self._turn += 1
        values = dict(values)
        stride = 1
        while stride < count:
            for key in [key for key in values if key % (stride * FAN)]:
                self.link.send([(key - key % (stride * FAN)) % self.size], _UP, (self._turn, key, values.pop(key)))
            for key in values:
                others = range(key + stride, min(count, key + stride * FAN), stride)
                values[key] = combine([values[key], *(self._take(_UP, other) for other in others)])
            stride *= FAN
        return values.get(0)

    def gather(self, value: T) -> list[T]:
        """Return every rank's value on rank 0, and nothing on the others."""
        return self.reduce({self.rank: [value]}, self.size, lambda lists: [v for part in lists for v in part]) or []

    def scatter(self, values: Sequence[T]) -> T:
        """Return to each rank its own of rank 0's values."""
        self._turn += 1
        for rank, value in enumerate(values if self.is_root else ()):
            self.link.send([rank], _SCATTER, (self._turn, None, value))
        return cast(T, self._take(_SCATTER, None))

    def on_root(self, work: Callable[[], T]) -> T:
        """Do something on rank 0, and return its result, or raise its NcdtreeError, on every rank."""
        outcome: T | NcdtreeError | None = None
        if self.is_root:
            try:
                outcome = work()
            except NcdtreeError as error:
                outcome = error
        outcome = self.broadcast(outcome)
        if isinstance(outcome, NcdtreeError):
            self._shared_error = outcome
            raise outcome
        return outcome

    def for_root(self, work: Callable[[], T]) -> T | None:
        """Do likewise, but return the result on rank 0 alone."""
        kept: list[T] = []
        self.on_root(lambda: kept.append(work()))
        return next(iter(kept), None)

    def shares(self, error: BaseException) -> bool:
        """Tell whether every rank has raised this error."""
        return self.size == 1 or error is self._shared_error

    def share(self, array: np.ndarray | None) -> np.ndarray:
        """Return rank 0's array on every rank, held once on each node if it is large."""
        return self.link.share(array, self.wait)

    def first_node_then_others(self, work: Callable[[], object]) -> None:
        """Do something on the ranks of rank 0's node, and once they are done on all the others."""
        for turn in (True, False):
            if self.link.on_first_node == turn:
                work()
            self.broadcast(self.gather(None))

    def close(self) -> None:
        """Leave no message under way, as MPI demands before it ends."""
        self.stop_reason = self.stop_reason or "the end"
        self.time_is_up = True  # no more notices are sent
        while True:
            counts = np.sum(self.gather(tuple(self._notices)), axis=0)
            if self.broadcast(self.is_root and counts[0] == counts[1]):
                break
            self._poll(time.monotonic())
        self.link.close(self.wait)

    def _poll(self, now: float) -> None:
        while notice := self.link.receive(_NOTICE):
            self._notices[1] += 1
            if notice[1] is None:
                self.time_is_up = self.time_is_up or not self._limit_is_past
            elif self.is_root:
                self.request_stop(notice[1])
            else:
                self.stop_reason = self.stop_reason or notice[1]
        if signal := self._signal():
            self.request_stop(signal)
        if self.walltime_at is not None and now >= self.walltime_at:
            self.request_stop("walltime")
        if self.time_limit_at is not None and now >= self.time_limit_at and not self.time_is_up:
            self.time_is_up = True
            self._notify(None)
        self.on_poll()

    def _notify(self, reason: str | None) -> None:
        """Tell rank 0, or from there tell all. No reason means that the search's time is up."""
        ranks = range(1, self.size) if self.is_root else [0]
        self.link.send(ranks, _NOTICE, reason)
        self._notices[0] += len(ranks)

    def _take(self, tag: int, key: int | None) -> Any:
        def arrived() -> bool:
            while message := self.link.receive(tag):
                turn, sent_key, value = message[1]
                self._early[tag, turn, sent_key] = value
            return (tag, self._turn, key) in self._early

        self.wait(arrived)
        return self._early.pop((tag, self._turn, key))
