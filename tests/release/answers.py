"""What the commands say of a stored result, and the inputs that they need for it."""

import contextlib
import io
import json
import shutil
import time
from pathlib import Path

from ncdtree.cli.group import command_line

FIXTURES = Path(__file__).parents[1] / "fixtures"
NEW_PIECE = "new.mid"


def printed(*arguments):
    """Run a command in this process, and return its standard output."""
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")) as out:
        command_line([str(word) for word in arguments], obj=time.monotonic(), standalone_mode=False)
        out.flush()
        return out.buffer.getvalue().decode()


def write_inputs():
    """Write all that the stored jobs read into the current folder."""
    for name in ("music", "songs", "recordings"):
        shutil.copytree(FIXTURES / name, name)
    # In this manifest the pieces make works in twos, and one is in a wrong group.
    files = sorted(Path("music").glob("*/*"))
    groups = ["steps", *(file.parent.name for file in files[1:])]
    rows = (f"{file},{group},work{(k + 1) // 2}\n" for k, (file, group) in enumerate(zip(files, groups, strict=True)))
    Path("works.csv").write_text("path,group,work\n" + "".join(rows))
    # This file is in no result, but has the notes of one that is. The releases placed that member so.
    Path(NEW_PIECE).write_bytes(Path("music/leaps/leaps3.mid").read_bytes() + b"\0")


def answers(result):
    """Return what the commands say of a finished result."""
    formats = ("newick", "nexus", "clusters", "neighbours", "works", "pairs")
    return {
        "show": json.loads(printed("show", result, "--json")),
        "place": json.loads(printed("place", result, NEW_PIECE, "--json")),
        "similar": json.loads(printed("similar", result, NEW_PIECE, "-k", 3, "--json")),
        "evaluate": json.loads(printed("evaluate", result, "--json")),
        "export": {name: printed("export", result, "--format", name) for name in formats},
    }
