"""Where a command's output goes."""

import os
import sys
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ncdtree.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STANDARD_OUTPUT = ("-", "/dev/stdout")


def tell(kind: str, *messages: str) -> None:
    """Print notes or warnings on standard error."""
    for message in messages:
        click.echo(f"ncdtree: {kind}: {message}", err=True)


def write_output(output: Path | None, parts: Iterable[bytes], source: Path) -> None:
    """Write to a file, whole or not at all, or to standard output."""
    from ncdtree.store.atomic import replacing

    if output is None or str(output) in STANDARD_OUTPUT:
        sys.stdout.buffer.writelines(parts)
        sys.stdout.buffer.flush()
        return
    if os.path.exists(output) and os.path.exists(source) and output.samefile(source):
        raise InputError(f"{output}: that is the input, which would be overwritten")
    with replacing(output, InputError) as partial, partial.open("wb") as file:
        file.writelines(parts)


def write_figure(output: Path, draw: Callable[[], "Figure"], source: Path) -> None:
    """Draw a figure, and write it in the format that the extension names."""
    from ncdtree.report.figure import figure_bytes

    with warnings.catch_warnings(record=True) as caught:
        data = figure_bytes(draw(), output)
    if any("Glyph" in str(warning.message) for warning in caught) and output.suffix.lower() != ".svg":
        tell("note", "the font lacks some labels' letters; .svg and .html use your system's")
    write_output(output, [data], source)
