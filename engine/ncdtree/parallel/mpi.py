"""The transport over MPI. Importing this module starts MPI."""

import contextlib
import os
import shutil
import signal
import sys
import time
from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
from mpi4py import MPI

from ncdtree.arrays import Ints
from ncdtree.errors import Stopped
from ncdtree.parallel.link import Wait
from ncdtree.parallel.watch import Watch

_SHARE_FROM = 8 << 20  # bytes; smaller arrays are copied, which asks nothing of /dev/shm
_PIECE = 256 << 20  # MPI counts in 32 bits
_ABORT_SECONDS = 5  # after which a rank ends itself, if its abort waits for a launcher that is out of reach


class MpiLink:
    """Non-blocking messages between the ranks of a communicator."""

    def __init__(self, comm: MPI.Intracomm = MPI.COMM_WORLD) -> None:
        self._comm = comm
        self.rank, self.size = comm.rank, comm.size
        self.version = " ".join(MPI.Get_library_version().strip("\0").splitlines()[0].split(",")[0].split()).replace(
            " Version:", ""
        )
        self._node = MPI.Intracomm(comm.Split_type(MPI.COMM_TYPE_SHARED, key=comm.rank))
        self.node_rank, self.node_size = self._node.rank, self._node.size
        self.node_leader, self.on_first_node = self.node_rank == 0, self._node.bcast(self.rank == 0)
        self._leaders = comm.Split(0 if self.node_leader else MPI.UNDEFINED, comm.rank)
        # Of each rank's node, the leader's place among the leaders.
        self._homes = np.array(comm.allgather(self._node.bcast(self._leaders.rank if self.node_leader else None)))
        self._sending: deque[MPI.Request] = deque()
        self._arriving: defaultdict[int, deque[tuple[int, MPI.Request]]] = defaultdict(deque)
        self._windows: list[MPI.Win] = []
        self._watch: Watch | None = None

    def send(self, rank: int, tag: int, message: Any) -> None:
        self._sending.append(self._comm.isend(message, rank, tag))

    def receive(self, tag: int) -> tuple[int, Any] | None:
        self._sent()
        status, arriving = MPI.Status(), self._arriving[tag]
        while found := self._comm.improbe(MPI.ANY_SOURCE, tag, status):
            arriving.append((status.source, found.irecv()))
        if not arriving:
            return None
        done, message = arriving[0][1].test()
        return (arriving.popleft()[0], message) if done else None

    def share(self, array: np.ndarray | None, wait: Wait) -> np.ndarray:
        wait(self._comm.Ibarrier().Test)  # from here on every rank is at hand, so blocking calls are brief
        shape, dtype = self._comm.bcast(None if array is None else (array.shape, array.dtype))
        nbytes = int(np.prod(shape)) * dtype.itemsize
        copy = self._window(nbytes)
        shared = copy is not None
        if copy is None:
            copy = np.empty(nbytes, np.uint8) if array is None else array.reshape(-1).view(np.uint8)
        elif array is not None:
            copy[:] = array.reshape(-1).view(np.uint8)
        if self.node_leader:
            _spread(self._leaders, copy)
        self._show_to_node(copy, shared, wait)
        return np.ndarray(shape, dtype, copy)

    def share_rows(self, rows: np.ndarray, counts: Ints, wait: Wait) -> np.ndarray:
        starts, here = np.cumsum([0, *counts]), self._homes == self._homes[self.rank]
        shape = int(starts[-1]), rows.shape[1]
        with self._in_rows(rows, wait) as row:
            window = self._window(shape[0] * row.size)
            matrix = np.empty(shape, rows.dtype) if window is None else np.ndarray(shape, rows.dtype, window)
            places = [matrix, counts[here].tolist(), starts[:-1][here].tolist(), row]
            self._node.Gatherv([rows, len(rows), row], places if self.node_leader else None)
        if self.node_leader:
            for home, run in groupby(range(self.size), self._homes.__getitem__):
                ranks = list(run)
                _spread(self._leaders, matrix[starts[ranks[0]] : starts[ranks[-1] + 1]], int(home))
        self._show_to_node(matrix, window is not None, wait)
        return matrix

    def watch(self, limit: float) -> None:
        if self.node_size < self.size and MPI.Query_thread() == MPI.THREAD_MULTIPLE:
            self._watch = Watch(self._comm, limit, self._give_up)

    def close(self, wait: Wait) -> None:
        wait(self._sent)
        wait(self._comm.Ibarrier().Test)
        if self._watch:
            self._watch.end()
        while self._windows:
            self._windows.pop().Free()

    def abort(self, status: int) -> None:
        if self.size > 1:
            sys.stderr.flush()
            time.sleep(0.3)  # lets the launcher pass on the last words
            self._comm.Abort(status)

    @contextlib.contextmanager
    def _in_rows(self, rows: np.ndarray, wait: Wait) -> Iterator[MPI.Datatype]:
        """Yield the type of a row, by which no count outgrows 32 bits, once every rank is at hand."""
        wait(self._comm.Ibarrier().Test)
        row = MPI.BYTE.Create_contiguous(rows.shape[1] * rows.itemsize).Commit()
        yield row
        row.Free()

    def _show_to_node(self, array: np.ndarray, is_shared: bool, wait: Wait) -> None:
        """Return once all ranks of this node have what its leader has in the array."""
        if not is_shared:
            _spread(self._node, array)
        wait(self._node.Ibarrier().Test)

    def _give_up(self, message: str | None) -> None:
        if message:
            print(f"ncdtree: stopped: {message} (silence_limit). The same command goes on.", file=sys.stderr)
        signal.alarm(_ABORT_SECONDS)
        self.abort(Stopped.status)
        os._exit(Stopped.status)  # MPICH only asks the launcher to end the ranks, and returns

    def _window(self, nbytes: int) -> np.ndarray | None:
        """Return memory that all ranks of this node see, or on all of them None."""
        if self._node.size == 1 or nbytes < _SHARE_FROM or not self._node.bcast(_has_room(nbytes)):
            return None
        memory = None
        with contextlib.suppress(MPI.Exception):  # as under Open MPI's `--mca osc ucx`, which many sites set
            window = MPI.Win.Allocate_shared(nbytes * self.node_leader, comm=self._node)
            memory = np.asarray(window.Shared_query(0)[0]).view(np.uint8)[:nbytes]
        if not self._node.allreduce(memory is not None and len(memory) == nbytes, MPI.LAND):
            return None
        self._windows.append(window)
        return memory

    def _sent(self) -> bool:
        while self._sending and self._sending[0].Test():
            self._sending.popleft()
        return not self._sending


def _spread(comm: MPI.Comm, array: np.ndarray, source: int = 0) -> None:
    """Broadcast a contiguous array of any size."""
    content = array.reshape(-1).view(np.uint8)
    for start in range(0, len(content), _PIECE):
        comm.Bcast(content[start : start + _PIECE], source)


def _has_room(nbytes: int) -> bool:
    """Tell whether shared memory can hold an array: overfilling it, as in a container, ends in SIGBUS."""
    try:
        return shutil.disk_usage("/dev/shm").free > nbytes + (32 << 20)
    except OSError:
        return True
