"""The failures that ncdtree explains, each with its exit status, and the warnings of the Python API."""

import warnings


class NcdtreeError(Exception):
    """A failure whose message says all that the user needs: no traceback is shown."""

    status = 1


class InputError(NcdtreeError, ValueError):
    """A fault in the job or in its input."""

    status = 2


class Stopped(NcdtreeError):
    """The job was told to stop early, and the same command resumes it."""

    status = 75


def reason(error: BaseException) -> str:
    """Return an error's cause in words, without the path and number that OSError adds."""
    return getattr(error, "strerror", None) or str(error) or type(error).__name__


def pass_on(messages: list[str]) -> None:
    """Give warnings to whoever called the public function that calls this."""
    for message in messages:
        warnings.warn(message, stacklevel=3)
