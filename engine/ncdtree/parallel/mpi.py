"""The transport over MPI. Importing this module starts MPI."""

import contextlib
import os
import pickle
import shutil
import signal
import sys
import time
from collections import defaultdict, deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from mpi4py import MPI

from ncdtree.errors import Stopped
from ncdtree.parallel.heartbeat import Heartbeat
from ncdtree.parallel.link import Wait

_SHARE_FROM = 8 << 20  # bytes; smaller arrays are copied, which asks nothing of /dev/shm
_PIECE = 256 << 20  # bytes of a message or a broadcast at most, since MPI counts in 32 bits
_ABORT_SECONDS = 5  # after which a rank ends itself, if its abort waits for a launcher that is out of reach


class MpiLink:
    """Non-blocking messages between the ranks of a communicator."""

    def __init__(self, comm: MPI.Intracomm = MPI.COMM_WORLD) -> None:
        self._comm = comm
        self.rank = comm.rank
        self.size = comm.size
        self.version = " ".join(MPI.Get_library_version().strip("\0").splitlines()[0].split(",")[0].split()).replace(
            " Version:", ""
        )
        self._node = MPI.Intracomm(comm.Split_type(MPI.COMM_TYPE_SHARED, key=comm.rank))
        self.node_rank, self.node_size = self._node.rank, self._node.size
        self.node_leader = self.node_rank == 0
        self.on_first_node = self._node.bcast(self.rank == 0)
        self._leaders = comm.Split(0 if self.node_leader else MPI.UNDEFINED, comm.rank)
        self._sending: deque[MPI.Request] = deque()
        self._arriving: defaultdict[int, deque[tuple[int, bytearray, MPI.Request]]] = defaultdict(deque)
        self._begun: defaultdict[tuple[int, int], bytearray] = defaultdict(
            bytearray
        )  # long messages, by tag and sender
        self._windows: list[MPI.Win] = []
        self._heartbeat: Heartbeat | None = None

    def send(self, ranks: Sequence[int], tag: int, message: Any) -> None:
        pickled = memoryview(pickle.dumps(message, pickle.HIGHEST_PROTOCOL) if ranks else b"")
        for rank in ranks:
            for start in range(0, len(pickled) + 1, _PIECE):  # the last piece is short, if need be empty
                self._sending.append(self._comm.Isend(pickled[start : start + _PIECE], rank, tag))

    def receive(self, tag: int) -> tuple[int, Any] | None:
        self._sent()
        status = MPI.Status()
        arriving = self._arriving[tag]
        while found := self._comm.Improbe(MPI.ANY_SOURCE, tag, status):
            piece = bytearray(status.Get_count())
            arriving.append((status.source, piece, found.Irecv(piece)))
        while arriving and arriving[0][2].Test():
            source, piece, _ = arriving.popleft()
            if len(piece) == _PIECE:
                self._begun[tag, source] += piece
            elif begun := self._begun.pop((tag, source), None):
                begun += piece
                return source, pickle.loads(begun)
            else:
                return source, pickle.loads(piece)
        return None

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
            _broadcast(self._leaders, copy)
        if not shared:
            _broadcast(self._node, copy)
        wait(self._node.Ibarrier().Test)
        return np.ndarray(shape, dtype, copy)

    def watch(self, limit: float) -> None:
        if self.node_size < self.size and MPI.Query_thread() == MPI.THREAD_MULTIPLE:
            self._heartbeat = Heartbeat(self._comm, limit, self._give_up)

    def close(self, wait: Wait) -> None:
        wait(self._sent)
        wait(self._comm.Ibarrier().Test)
        if self._heartbeat:
            self._heartbeat.end()
        while self._windows:
            self._windows.pop().Free()

    def abort(self, status: int) -> None:
        if self.size > 1:
            sys.stderr.flush()
            time.sleep(0.3)  # lets the launcher pass on the last words
            self._comm.Abort(status)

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


def _broadcast(comm: MPI.Comm, array: np.ndarray) -> None:
    """Broadcast a contiguous array of any size."""
    content = array.reshape(-1).view(np.uint8)
    for start in range(0, len(content), _PIECE):
        comm.Bcast(content[start : start + _PIECE])


def _has_room(nbytes: int) -> bool:
    """Tell whether shared memory can hold an array: overfilling it, as in a container, ends in SIGBUS."""
    try:
        return shutil.disk_usage("/dev/shm").free > nbytes + (32 << 20)
    except OSError:
        return True
