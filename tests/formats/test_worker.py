"""The process that converts scores, with readers that misbehave."""

import ctypes
import os
import signal
import socket
from pathlib import Path

import pytest

from ncdtree.errors import InputError
from ncdtree.formats.scores import convert, worker
from tests.scores import abc, kern

GOOD = abc("CD|")


def _misbehaving(data):
    if data == b"crash":
        ctypes.string_at(0)
    while data == b"hang":
        pass
    if data == b"greed":
        bytearray(8 << 30)
    try:
        if data == b"file":
            Path(__file__).read_bytes()
        if data == b"socket":
            socket.socket()
    except OSError as error:
        raise InputError(f"refused: {error.strerror}") from error
    return worker.READERS["abc"](data)


@pytest.fixture
def misbehaving(monkeypatch, tmp_path):
    convert.stop_worker()
    monkeypatch.setattr(convert, "WORKER", ["-m", "tests.formats.test_worker"])
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
    monkeypatch.setattr(convert, "LEAST_SECONDS", 1)
    monkeypatch.setattr(convert, "_folder", lambda: tmp_path)
    yield
    convert.stop_worker()


def test_a_score_that_misbehaves_is_one_unusable_file(misbehaving):
    causes = {
        b"crash": "crashed",
        b"hang": "not read within 1 s",
        b"greed": "memory",
        b"file": "refused",
        b"socket": "refused",
    }
    for data, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            convert.converted("abc", data)
        assert convert.converted("abc", GOOD).tracks[0].pitch.tolist() == [60, 62]


def test_a_worker_outlives_a_stop_and_is_replaced_when_killed(misbehaving):
    convert.converted("abc", abc("C|"))
    first = convert._workers[os.getpid()]
    first.send_signal(signal.SIGUSR1)
    convert.converted("abc", abc("D|"))
    assert convert._workers[os.getpid()] is first
    first.kill()
    assert convert.converted("abc", GOOD).tracks[0].pitch.tolist() == [60, 62]


def test_a_slow_conversion_is_made_once_unless_its_cache_is_damaged(misbehaving, monkeypatch, tmp_path):
    monkeypatch.setattr(convert, "_WORTH_KEEPING", 0)
    asked, ask = [], convert._ask
    monkeypatch.setattr(convert, "_ask", lambda request: asked.append(request) or ask(request))
    for _ in range(2):
        assert convert.converted("kern", kern("4c")).tracks[0].pitch.tolist() == [60]
    assert len(asked) == 1
    (cached,) = tmp_path.iterdir()
    cached.write_bytes(cached.read_bytes()[:-1])
    assert convert.converted("kern", kern("4c")).tracks[0].pitch.tolist() == [60] and len(asked) == 2


if __name__ == "__main__":
    worker.serve(worker.READERS | {"abc": _misbehaving})
