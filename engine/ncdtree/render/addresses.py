"""The addresses by which a page finds recordings. They are relative, so a folder that holds both can be copied.

The way from the page to the files may pass through a user's name, or spell out a whole absolute path. The page then
goes through hidden links beside it, which stay behind when the page is passed on.
"""

import contextlib
import os
import pwd
import re
import socket
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from ncdtree.disk.paths import is_home


def addresses(recordings: Sequence[Path | None], page: Path | None) -> list[str | None]:
    """Return each file's. A page that is not saved is taken to lie in the current folder, and can have no links."""
    here = Path(os.path.abspath(page.parent if page else "."))
    files = [file and Path(os.path.abspath(file)) for file in recordings]
    private_names = _private_names()
    ways: dict[Path, Path | None] = {}
    telling = []
    for folder in dict.fromkeys(file.parent for file in files if file):
        ways[folder] = way = Path(os.path.relpath(folder, here))
        if _tells_too_much(folder, way, private_names):
            telling.append(folder)
    for number, folder in enumerate(telling, 1):
        ways[folder] = _link(page, number, folder) if page else None

    def address(file: Path | None) -> str | None:
        way = ways[file.parent] if file else None
        return f"./{quote(os.fsencode(way / file.name))}" if file and way else None

    return list(map(address, files))


def _tells_too_much(folder: Path, way: Path, private_names: set[str]) -> bool:
    """Near the top of a file system, folders are named after users and machines."""
    down = [name for name in way.parts if name != ".."]
    shared_folders = len(folder.parts) - 1 - len(down)
    if (shared_folders == 0 and down) or (shared_folders == 1 and len(down) > 2):
        return True
    if any(is_home(each) for each in [folder, *folder.parents][: len(down)]):
        return True
    return any(private_names & {name.casefold(), *re.split(r"[\W_]+", name.casefold())} for name in down)


def _private_names() -> set[str]:
    names = {Path.home().name, socket.gethostname().partition(".")[0]}
    with contextlib.suppress(KeyError):  # a container's user may have no name
        names.add(pwd.getpwuid(os.getuid()).pw_name)
    return {name.casefold() for name in names if name}


def _link(page: Path, number: int, target: Path) -> Path | None:
    """Return a link's way from the page, or None where there can be no links."""
    link = page.parent / f".{page.name}.recordings" / str(number)
    try:
        link.parent.mkdir(exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(os.path.relpath(os.path.realpath(target), os.path.realpath(link.parent)))
    except OSError:
        return None
    return link.relative_to(page.parent)
