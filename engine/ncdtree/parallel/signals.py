"""Turn the signals that ask a job to stop into a flag. This module loads nothing heavy, so it can come first."""

import signal


class Signals:
    """Remembers the first of USR1, TERM and INT."""

    def __init__(self) -> None:
        self.received: str | None = None
        self.listen()

    def listen(self) -> None:
        """Set the handlers. Call it again after MPI has started, since MPICH takes USR1 for itself."""
        for number in (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT):
            signal.signal(number, self._note)

    def ignore(self) -> None:
        """Let no late signal change the exit status while Python shuts down."""
        for number in (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT):
            signal.signal(number, signal.SIG_IGN)

    def _note(self, number: int, _frame: object) -> None:
        self.received = self.received or signal.Signals(number).name
