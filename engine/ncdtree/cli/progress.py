"""Rank 0's log: a progress bar on a terminal, and plain timed lines anywhere else."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from ncdtree.config.durations import format_duration
from ncdtree.log import Log

_FIRST_LINE, _LONGEST_SILENCE = 2.0, 20.0  # seconds; a stage's lines grow rarer as it goes on
_GRACE = 4.0  # seconds more, after which a thread speaks for a step that cannot


class Lines(Log):
    """Timed lines on standard error, and the summary on standard output."""

    def __init__(self, started: float) -> None:
        self._started = self._last_event = time.monotonic()
        self._origin = started
        self._stage = ""
        self._next_line = 0.0
        self._last_line = self._last_event

    def line(self, text: str) -> None:
        self._last_event = self._last_line = time.monotonic()
        self._write(self._timed(text))

    @contextlib.contextmanager
    def never_silent(self) -> Iterator[None]:
        """Meanwhile, have a thread say that the job is at work whenever one long step says nothing."""
        has_ended = threading.Event()

        def watch() -> None:
            while not has_ended.wait(_GRACE / 4):
                if time.monotonic() - self._last_line > _LONGEST_SILENCE + _GRACE:
                    self._last_line = time.monotonic()
                    stage = self._stage and f"{self._stage}: "
                    with contextlib.suppress(OSError):
                        Lines._write(self, self._timed(f"{stage}still at work"))

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            has_ended.set()

    def warning(self, text: str) -> None:
        self.line(f"warning: {text}")

    def begin(self) -> None:
        self._last_event = time.monotonic()

    def progress(self, stage: str, share: float, detail: str = "") -> None:
        now = time.monotonic()
        if stage != self._stage:
            self._stage = stage
            self._started = self._last_event
            self._next_line = self._last_event + _FIRST_LINE
        spent = now - self._started
        if share >= 1:
            self.close()
            self.line(f"{stage}: done in {format_duration(spent)} ({detail})")
            self._stage = ""
        else:
            left = f", about {format_duration(spent * (1 - share) / share)} left" if share > 0 else ""
            self._show(stage, share, f"{detail}{left}", now)

    def summary(self, lines: list[str]) -> None:
        self.close()
        print("\n".join(["", *lines]), flush=True)

    def _show(self, stage: str, share: float, text: str, now: float) -> None:
        if now >= self._next_line:
            self._next_line = now + min(max(_FIRST_LINE, (now - self._started) / 2), _LONGEST_SILENCE)
            self.line(f"{stage}: {share:.0%}, {text}")

    def _timed(self, text: str) -> str:
        minutes, seconds = divmod(time.monotonic() - self._origin, 60)
        return f"[{int(minutes) // 60}:{int(minutes) % 60:02}:{int(seconds):02}] {text}"

    def _write(self, text: str) -> None:
        print(f"{text}\n", end="", file=sys.stderr, flush=True)


class ProgressBar(Lines):
    """The same, with a bar in place of the lines of progress."""

    _bar: Progress | None = None

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None

    def _show(self, stage: str, share: float, text: str, now: float) -> None:
        if self._bar is None:
            self._bar = Progress(
                TextColumn(stage),
                BarColumn(bar_width=16),
                TaskProgressColumn(),
                TextColumn("{task.description}", markup=False),
                console=Console(stderr=True, force_terminal=True),
                transient=True,
                auto_refresh=False,
            )
            self._bar.add_task(text, total=1.0)
            self._bar.start()
            self._next_line = now
        if now >= self._next_line:
            self._next_line = now + 0.1
            self._last_line = now
            self._bar.update(self._bar.task_ids[0], completed=share, description=text, refresh=True)

    def _write(self, text: str) -> None:
        self.close()
        super()._write(text)
