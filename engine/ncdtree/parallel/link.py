"""What the ranks need of a transport, and the transport of a process that is alone."""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

Wait = Callable[[Callable[[], bool]], None]  # returns once its argument gives True


class Link(Protocol):
    """Nothing here blocks by spinning: whatever must wait does so through the caller's `wait`."""

    rank: int
    size: int
    version: str
    node_rank: int  # its place among the ranks of its node
    node_size: int
    on_first_node: bool  # that of rank 0

    def send(self, ranks: Sequence[int], tag: int, message: Any) -> None:
        """Start sending a message of any size. It is pickled once, for all these ranks."""

    def receive(self, tag: int) -> tuple[int, Any] | None:
        """Return the sender and the message that has arrived with this tag, if one has."""

    def share(self, array: np.ndarray | None, wait: Wait) -> np.ndarray:
        """Return rank 0's array on every rank; a large one is held once on each node. It must not be changed."""

    def watch(self, limit: float) -> None:
        """From now on, end all ranks if a node is silent for so many seconds."""

    def close(self, wait: Wait) -> None:
        """Finish all sends."""

    def abort(self, status: int) -> None:
        """End all ranks at once."""


class SoloLink:
    """One rank with no MPI, for notebooks and for the commands other than `run`."""

    rank = 0
    size = 1
    version = "no MPI"
    node_rank = 0
    node_size = 1
    on_first_node = True

    def __init__(self) -> None:
        self._queues: defaultdict[int, deque[Any]] = defaultdict(deque)

    def send(self, ranks: Sequence[int], tag: int, message: Any) -> None:
        self._queues[tag].extend(message for _ in ranks)

    def receive(self, tag: int) -> tuple[int, Any] | None:
        return (0, self._queues[tag].popleft()) if self._queues[tag] else None

    def share(self, array: np.ndarray | None, wait: Wait) -> np.ndarray:
        assert array is not None
        return array

    def watch(self, limit: float) -> None:
        return

    def close(self, wait: Wait) -> None:
        return

    def abort(self, status: int) -> None:
        return
