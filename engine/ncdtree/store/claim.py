"""Keep two live jobs off one output, without file locks, which some network file systems lack.

A job writes a hidden claim file and touches it every second. A claim made on this machine is live while its
process is; one made elsewhere is live if it changes while it is watched. So a killed job blocks nobody.
"""

import contextlib
import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ncdtree.errors import InputError, NcdtreeError, reason
from ncdtree.words import printable

_BEAT, _WATCH, _SETTLE = 1.0, 10.0, 0.3  # seconds


class Claim:
    """One job's hold on an output. Taking it also shows that the folder can be written."""

    def __init__(self, output: Path, note: Callable[[str], None] = lambda _: None) -> None:
        self._output = printable(output)
        real = Path(os.path.realpath(output))
        self._path = real.with_name(f".{real.name}.claim")
        self._own = {
            "token": uuid.uuid4().hex,
            "host": socket.gethostname(),
            "pid": os.getpid(),
            "job": os.environ.get("SLURM_JOB_ID"),
            "machine": _machine(),
            "started": _start_of(os.getpid()),
        }
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._take(note)
        except OSError as error:
            raise InputError(f"{self._output}: its folder cannot be written: {reason(error)}") from error
        self._released = threading.Event()
        self._heart = threading.Thread(target=self._beat, daemon=True)
        self._heart.start()

    def verify(self) -> None:
        """Raise if another job took the output over while this one stood still."""
        other = self._read()
        if other and other.get("token") != self._own["token"]:
            raise NcdtreeError(f"{self._output}: taken over by {_named(other)}, so this job leaves it alone")

    def release(self) -> None:
        """Give the output up."""
        self._released.set()
        self._heart.join()
        if self._is_own():
            with contextlib.suppress(OSError):
                self._path.unlink()

    def _take(self, note: Callable[[str], None]) -> None:
        while True:
            try:
                self._write("x", 0)
                return
            except FileExistsError:
                pass
            except OSError:
                with contextlib.suppress(OSError):
                    self._path.unlink()
                raise
            other = self._read()
            if not other:  # its owner may be just about to write it
                time.sleep(_SETTLE)
                other = self._read()
            if not (other and self._is_live(other, note)):
                # Of several jobs that found the same dead claim, the last to write stays.
                self._path.unlink(missing_ok=True)
                with contextlib.suppress(FileExistsError):
                    self._write("x", 0)
                time.sleep(_SETTLE)
                if self._is_own():
                    return
                continue
            raise InputError(
                f"{self._output}: {_named(other)} is writing it; wait for that job, or choose another output"
            )

    def _is_live(self, other: dict[str, Any], note: Callable[[str], None]) -> bool:
        if self._own["machine"] and other.get("machine") == self._own["machine"]:
            return _start_of(other.get("pid")) == other.get("started")
        note(f"{_named(other)} claimed the output; watching for {_WATCH:.0f} s to see whether it still runs")
        until = time.monotonic() + _WATCH
        while time.monotonic() < until:
            time.sleep(_BEAT / 4)
            now = self._read()
            if now != other:
                return bool(now)
        return False

    def _beat(self) -> None:
        beats = 0
        while not self._released.wait(_BEAT):
            beats += 1
            if self._is_own():
                with contextlib.suppress(OSError):
                    self._write("r+", beats)

    def _write(self, mode: str, beats: int) -> None:
        with self._path.open(mode) as file:
            file.write(json.dumps(self._own | {"beat": f"{beats:012}"}))

    def _read(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self._path.read_text()))
        except (OSError, ValueError, TypeError):
            return {}

    def _is_own(self) -> bool:
        return self._read().get("token") == self._own["token"]


def _named(claim: dict[str, Any]) -> str:
    job = f"SLURM job {claim['job']}, " if claim.get("job") else ""
    return f"another job ({job}process {claim.get('pid')} on {claim.get('host')})"


def _machine() -> str | None:
    """Name this boot of this machine, as this user sees it: where it is the same, process numbers are too."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {Path('/proc/self/ns/pid').readlink()} {os.getuid()}"
    except OSError:
        return None


def _start_of(pid: object) -> str | None:
    """Return when a living process started, which tells it from a later one with its number."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return None
    return None if fields[0] in "ZX" else fields[19]
