"""The process that converts scores, so that none can crash or hang a rank. It ends when its input does.

Each score gets a fork of its own, with bounded time and memory, which can open no file and no socket. So the library
also forgets each score before the next.
"""

import contextlib
import encodings.cp1252
import encodings.utf_8_sig
import encodings.utf_16
import encodings.utf_16_be
import encodings.utf_16_le
import encodings.utf_32  # noqa: F401 - a fork cannot import them
import json
import os
import resource
import signal
import sys
from collections.abc import Callable, Mapping

from ncdtree.errors import InputError, reason
from ncdtree.formats.scores.abc import read_abc
from ncdtree.formats.scores.kern import read_kern
from ncdtree.formats.scores.library import toolkit
from ncdtree.formats.scores.mei import read_mei
from ncdtree.formats.scores.musicxml import read_musicxml
from ncdtree.formats.scores.pipe_messages import receive, send
from ncdtree.formats.scores.playing import Played

Readers = Mapping[str, Callable[[bytes], Played]]
READERS: Readers = {"kern": read_kern, "musicxml": read_musicxml, "mei": read_mei, "abc": read_abc}
_MOST_MEMORY = 4 << 30  # bytes
_IDLE = 10  # times its processor time, for which a fork may last by the clock


def serve(readers: Readers) -> None:
    """Answer each request, which is a format's name, a number of seconds and a file, with JSON."""
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2):  # they are meant for the rank
        signal.signal(stop, signal.SIG_IGN)
    answers, nowhere = os.fdopen(os.dup(1), "wb"), os.open(os.devnull, os.O_WRONLY)
    toolkit()
    for stream in (1, 2):  # the library prints
        os.dup2(nowhere, stream)
    while request := receive(sys.stdin.buffer):
        name, seconds, data = request.split(b" ", 2)
        send(answers, _apart(readers[name.decode()], data, int(seconds)))


def _apart(read: Callable[[bytes], Played], data: bytes, seconds: int) -> bytes:
    ours, theirs = os.pipe()
    if not (fork := os.fork()):
        try:
            os.close(ours)
            _confine(seconds)
            with os.fdopen(theirs, "wb") as pipe:
                pipe.write(json.dumps(_answer(read, data)).encode())
            os._exit(0)
        finally:
            os._exit(1)
    os.close(theirs)
    with os.fdopen(ours, "rb") as pipe:
        answer = pipe.read()
    if not (status := os.waitstatus_to_exitcode(os.waitpid(fork, 0)[1])):
        return answer
    if -status in (signal.SIGXCPU, signal.SIGALRM):
        fault = f"it was not read within {seconds} s, which is the limit for its size"
    else:
        fault = f"it crashed the reader of scores ({signal.strsignal(-status) if status < 0 else f'status {status}'})"
    return json.dumps({"fault": fault, "lasting": status == -signal.SIGXCPU}).encode()


def _confine(seconds: int) -> None:
    limits = {resource.RLIMIT_CPU: seconds, resource.RLIMIT_AS: _MOST_MEMORY, resource.RLIMIT_CORE: 0}
    for kind, most in limits.items():
        soft, hard = resource.getrlimit(kind)
        with contextlib.suppress(ValueError):  # macOS has no limit on memory
            resource.setrlimit(kind, (most if soft == resource.RLIM_INFINITY else min(most, soft), hard))
    resource.setrlimit(resource.RLIMIT_NOFILE, (0, 0))
    signal.alarm(_IDLE * seconds)


def _answer(read: Callable[[bytes], Played], data: bytes) -> dict[str, object]:
    try:
        return {"played": read(data), "lasting": True}
    except InputError as error:
        return {"fault": str(error), "lasting": True}
    except MemoryError:
        return {"fault": "it takes too much memory to read", "lasting": False}
    except (ValueError, ArithmeticError, LookupError, RecursionError) as error:
        return {"fault": f"it is damaged: {reason(error)}", "lasting": True}


if __name__ == "__main__":
    serve(READERS)
