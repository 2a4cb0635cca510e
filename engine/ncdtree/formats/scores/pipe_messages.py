"""Messages between a rank and its worker: a length, and so many bytes."""

from typing import IO


def send(pipe: IO[bytes], message: bytes) -> None:
    """Write a message."""
    pipe.write(len(message).to_bytes(8) + message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    """Return the next message, or nothing if the other side has gone."""
    message = pipe.read(length := int.from_bytes(pipe.read(8)))
    return message if len(message) == length else b""
