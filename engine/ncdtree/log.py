"""Where a job tells of itself."""


class Log:
    """The silent log, of ranks other than 0 and of the Python API."""

    def line(self, text: str) -> None:
        """Tell of an event."""

    def warning(self, text: str) -> None:
        """Tell of something that may spoil the result."""

    def begin(self) -> None:
        """Note that a stage's work starts now."""

    def progress(self, stage: str, share: float, detail: str = "") -> None:
        """Tell how far a stage has come."""

    def summary(self, lines: list[str]) -> None:
        """Tell what was found."""

    def close(self) -> None:
        """Take down whatever is on the screen."""
