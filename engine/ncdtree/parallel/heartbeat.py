"""Notice a node that falls silent. Launchers see a process die, but not a machine that freezes or loses its network."""

import threading
import time
from collections.abc import Callable

from mpi4py import MPI

from ncdtree.parallel.team import FAN, children

_BEAT, _CLOSING, _ALARM = range(3)  # tags
_POLL_EVERY = 0.2  # seconds
_POLL_AT_THE_END = 0.01
_BEATS_IN_A_LIMIT = 10


class Heartbeat:
    """A thread on each rank that exchanges beats with its neighbours in a tree of all ranks, whatever the rank does.

    `lost` ends the rank. It is given a message if this rank is the one that missed another.
    """

    def __init__(self, comm: MPI.Intracomm, limit: float, lost: Callable[[str | None], None]) -> None:
        self._comm = comm.Dup()
        self._limit = limit
        self._lost = lost
        self._hosts = self._comm.allgather(MPI.Get_processor_name())
        self._peers = [*([(comm.rank - 1) // FAN] if comm.rank else []), *children(comm.rank, comm.size)]
        # Silence is summed over this thread's sleeps, and not read off the clock: a suspended job has missed nothing.
        self._silence = dict.fromkeys(self._peers, 0.0)
        self._sending: list[MPI.Request] = []
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def end(self) -> None:
        """Return once all peers are ending too, so that no beat is left under way."""
        self._ending.set()
        self._thread.join()

    def _run(self) -> None:
        since_beat = 0.0
        while not self._ending.wait(_POLL_EVERY):
            since_beat += _POLL_EVERY
            if since_beat >= self._limit / _BEATS_IN_A_LIMIT:
                since_beat = 0.0
                self._send(_BEAT)
            self._poll(_POLL_EVERY)
        self._send(_CLOSING)
        while self._silence:
            time.sleep(_POLL_AT_THE_END)
            self._poll(_POLL_AT_THE_END)
        MPI.Request.Waitall(self._sending)

    def _send(self, tag: int) -> None:
        self._sending = [request for request in self._sending if not request.Test()]
        self._sending += [self._comm.Isend(b"", peer, tag) for peer in self._peers]

    def _poll(self, slept: float) -> None:
        self._silence = {peer: seconds + slept for peer, seconds in self._silence.items()}
        status = MPI.Status()
        while message := self._comm.Improbe(status=status):
            message.Recv(bytearray())
            self._silence[status.source] = 0.0
            if status.tag == _CLOSING:
                del self._silence[status.source]
            elif status.tag == _ALARM:
                self._raise_alarm(None)
        for peer, seconds in self._silence.items():
            if seconds > self._limit:
                self._raise_alarm(f"rank {peer} on {self._hosts[peer]} has been silent for {self._limit:g} s")

    def _raise_alarm(self, message: str | None) -> None:
        """Pass the word on first, since the launcher may be out of this node's reach."""
        self._send(_ALARM)
        self._lost(message)
