"""Rank 0's log: a progress bar on a terminal, and plain timed lines anywhere else."""

import sys
import time

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from ncdtree.config.durations import format_duration
from ncdtree.log import Log

_FIRST_LINE, _LONGEST_SILENCE = 2.0, 60.0  # seconds; a stage's lines grow rarer as it goes on


class Lines(Log):
    """Timed lines on standard error, and the summary on standard output."""

    def __init__(self, started: float) -> None:
        self._started = self._last_event = time.monotonic()
        self._origin, self._stage, self._next_line = started, "", 0.0

    def line(self, text: str) -> None:
        self._last_event = time.monotonic()
        minutes, seconds = divmod(self._last_event - self._origin, 60)
        self._write(f"[{int(minutes) // 60}:{int(minutes) % 60:02}:{int(seconds):02}] {text}")

    def warning(self, text: str) -> None:
        self.line(f"warning: {text}")

    def begin(self) -> None:
        self._last_event = time.monotonic()

    def progress(self, stage: str, share: float, detail: str = "") -> None:
        now = time.monotonic()
        if stage != self._stage:
            self._stage, self._started, self._next_line = (stage, self._last_event, self._last_event + _FIRST_LINE)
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

    def _write(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)


class Bar(Lines):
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
            self._bar.update(self._bar.task_ids[0], completed=share, description=text, refresh=True)

    def _write(self, text: str) -> None:
        self.close()
        super()._write(text)
