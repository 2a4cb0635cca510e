"""The `ncdtree` command: flags in, text out.

A command hands its flags to the function of the Python API that has its name, so the two cannot drift apart. It loads
what it needs only when it runs, so --help is quick. `main` turns any error into a message and an exit status.
"""

import contextlib
import gc
import io
import os
import sys
import time

import click

from ncdtree.cli import jobs, questions, results  # noqa: F401 (each adds its commands)
from ncdtree.cli.group import command_line
from ncdtree.errors import NcdtreeError


def main() -> None:
    """Run a command and exit: 0 done, 2 a fault in the job or its input, 75 resumable, 1 anything else."""
    started = time.monotonic()
    # No stage uses BLAS, whose idle threads would spin on cores that belong to other ranks.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing and compiling make millions of objects, and looking them over so often takes a fifth of the time.
    gc.set_threshold(100_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        sys.exit(command_line(obj=started, prog_name="ncdtree", standalone_mode=False) or 0)
    except click.ClickException as error:
        from ncdtree.parallel.launch import tell_once

        tell_once(error.show)
        sys.exit(error.exit_code)
    except click.Abort:
        sys.exit(1)
    except (NcdtreeError, OSError) as error:  # the latter, such as a full disk behind standard output
        with contextlib.suppress(OSError):
            print(f"ncdtree: error: {error}", file=sys.stderr)
        sys.exit(error.status if isinstance(error, NcdtreeError) else 1)
    finally:
        gc.freeze()  # spares the last collection, of what is about to go anyway
