"""Where a command's answer and its messages go."""

import contextlib
import json
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeVar

import click

from ncdtree.errors import InputError

Answer = TypeVar("Answer")


def is_standard_output(path: Path | None) -> bool:
    """Tell whether `-o` names it."""
    return str(path) in ("-", "/dev/stdout")


def tell(kind: str, *messages: str) -> None:
    """Print notes or warnings on standard error."""
    for message in messages:
        click.echo(f"ncdtree: {kind}: {message}", err=True)


@contextlib.contextmanager
def telling(kind: str) -> Iterator[None]:
    """Print in that way the warnings that a public function passes on, as they come."""

    def show(message: Warning | str, category: type[Warning], *_: object) -> None:
        if category is UserWarning:
            tell(kind, str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def print_answer(answer: Answer, as_json: bool, in_words: Callable[[Answer], str]) -> None:
    """Print an answer for a program, or for a person."""
    click.echo(json.dumps(answer, indent=2) if as_json else in_words(answer))


def print_bytes(parts: Iterable[bytes]) -> None:
    """Write to standard output, whatever its encoding."""
    sys.stdout.buffer.writelines(parts)
    sys.stdout.buffer.flush()


def write_output(output: Path, parts: Iterable[bytes], source: Path) -> None:
    """Write to a file that is not the command's input, or to standard output."""
    from ncdtree.store.saving import save

    if is_standard_output(output):
        print_bytes(parts)
    elif os.path.exists(output) and os.path.exists(source) and output.samefile(source):
        raise InputError(f"{output}: that is the input, which would be overwritten")
    else:
        save(output, parts)


@contextlib.contextmanager
def drawing(output: Path) -> Iterator[None]:
    """Turn matplotlib's warning for each missing letter into one note."""
    with warnings.catch_warnings(record=True) as caught:
        yield
    if any("Glyph" in str(warning.message) for warning in caught) and output.suffix.lower() != ".svg":
        tell("note", "the font lacks some labels' letters; .svg and .html use your system's")
