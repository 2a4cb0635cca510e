"""Where a command's output goes."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

import click

from ncdtree.errors import InputError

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
