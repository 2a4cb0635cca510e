"""A rank's side of reading a score: it asks its worker, unless the cache has the notes."""

import atexit
import contextlib
import functools
import hashlib
import json
import os
import subprocess
import sys
import threading
import time
import zlib
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from ncdtree.cache import read_cached, source_digest, usable_folder, write_cached
from ncdtree.errors import InputError, NcdtreeError
from ncdtree.formats.notes import DEFAULT_TEMPO, Notes, Piece
from ncdtree.formats.scores.pipe_messages import receive, send

WORKER = ["-m", "ncdtree.formats.scores.worker"]
LEAST_SECONDS, _MOST_SECONDS, _BYTES_A_SECOND = 30, 300, 15_000  # of the processor, for a score
_WORTH_KEEPING = 0.02  # seconds
_workers: dict[int, subprocess.Popen[bytes]] = {}  # by the process that started it, which may since have forked
_one_at_a_time = threading.Lock()


def converted(name: str, data: bytes) -> Piece:
    """Return the notes of a score in the format of this name."""
    request = b"%s %d %s" % (name.encode(), min(LEAST_SECONDS + len(data) // _BYTES_A_SECOND, _MOST_SECONDS), data)
    place = (folder := _folder()) and folder / hashlib.sha256(request).hexdigest()
    if place and (known := read_cached(place)):
        return _piece(json.loads(zlib.decompress(known)))
    started = time.monotonic()
    answer = json.loads(text := _ask(request))
    if place and answer["lasting"] and time.monotonic() - started > _WORTH_KEEPING:
        write_cached(place, zlib.compress(text, 1))
    return _piece(answer)


def _piece(answer: dict[str, Any]) -> Piece:
    if "fault" in answer:
        raise InputError(answer["fault"])
    per_beat, tracks, tempos, warnings = answer["played"]
    columns = (np.array(track, np.int64).T.copy() for track in tracks)
    notes = [Notes(start, end, pitch, velocity, drum > 0) for start, end, pitch, velocity, drum in columns]
    return Piece(notes, per_beat, None, {0: DEFAULT_TEMPO} | dict(tempos), warnings)


@functools.cache
def _folder() -> Path | None:
    """Return the cache of this very code and library."""
    try:
        library = metadata.version("verovio")
    except metadata.PackageNotFoundError:
        raise NcdtreeError("reading scores needs verovio; install ncdtree again") from None
    return usable_folder(f"scores-{library}-{source_digest()}")


def _ask(request: bytes) -> bytes:
    """A worker that has gone is started again, once. It is the machine's fault, and no score's."""
    with _one_at_a_time:
        for _ in range(2):
            worker = _workers[os.getpid()] = _workers.get(os.getpid()) or _started()
            answer = b""
            assert worker.stdin and worker.stdout
            try:
                with contextlib.suppress(BrokenPipeError):
                    send(worker.stdin, request)
                    answer = receive(worker.stdout)
            finally:
                if not answer:
                    stop_worker()
            if answer:
                return answer
    raise NcdtreeError("the process that reads scores does not run; its own message, if it has one, is above")


def _started() -> subprocess.Popen[bytes]:
    paths = os.pathsep.join(filter(None, [str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH")]))
    return subprocess.Popen(
        [sys.executable, "-P", *WORKER],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": paths},
    )


@atexit.register
def stop_worker() -> None:
    """End this process's worker, if it has one."""
    if worker := _workers.pop(os.getpid(), None):
        worker.kill()
        with contextlib.suppress(BrokenPipeError), worker:
            pass
