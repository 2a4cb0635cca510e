"""Take a piece once that lies in one folder under one name, but in several formats, or both packed and unpacked."""

from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from ncdtree.disk.compressed import plain_name
from ncdtree.disk.paths import inside, size_of
from ncdtree.formats.reading import by_suffix, pieces_in
from ncdtree.formats.table import AUDIO
from ncdtree.inputs.kinds import Kinds
from ncdtree.inputs.labels import bare_name
from ncdtree.inputs.sources import Found
from ncdtree.words import listing, printable


def one_of_each(files: list[Path], kinds: Kinds, named: Collection[Path], found: Found) -> list[Path]:
    """Return the files less their twins, and warn which was taken of each piece."""
    sets = [alike for alike in _namesakes(files) if len(alike) > 1]
    stored = {_tail(path.rpartition("/#")[0] or path) for path in kinds.stored} if sets else set()
    left_out = set[Path]()
    told = []
    for alike in sets:
        ranks = {file: _rank(file, kinds) for file in alike}
        best = min(ranks.values())
        taken = [file for file in alike if file in named or _tail(printable(file)) in stored]
        taken = taken or [file for file in alike if ranks[file] == best]
        for file in alike:
            twin = next((each for each in taken if _may_stand_for(each, file, kinds)), None)
            if twin and file not in taken:
                left_out.add(file)
                told.append(printable(f"{_name(twin)} and not {_name(file)}"))
    if told:
        found.passed_over["that are there in another form too"] = len(told)
        found.warnings.append(
            f"of a piece that is there twice under one name, took {listing(told)}; input.formats: all takes both"
        )
    return [file for file in files if file not in left_out]


def _namesakes(files: list[Path]) -> list[list[Path]]:
    """Return the files by folder and name. A member of an archive counts where it would be unpacked."""
    alike = defaultdict[tuple[str, ...], list[Path]](list)
    members = []
    for file in files:
        if place := inside(file):
            members.append((file, place))
        else:
            alike[(*file.parts[:-1], _title(file))].append(file)
    on_disk = set(alike)
    for file, (archive, parts) in members:
        within = (*parts[:-1], _title(file))
        unpacked = [(*archive.parts[:-1], *within), (*archive.parts[:-1], bare_name(archive), *within)]
        alike[next((key for key in unpacked if key in on_disk), (*archive.parts, *within))].append(file)
    return list(alike.values())


def _title(file: Path) -> str:
    """Recordings sound different in each format, so their extension counts."""
    return plain_name(file).name if by_suffix(AUDIO, file) else bare_name(file)


def _rank(file: Path, kinds: Kinds) -> tuple[bool, bool, int]:
    """An empty file comes last, a plain one before a packed one, and else the first in the table of formats."""
    is_packed = plain_name(file) != file or inside(file) is not None
    names = [kind.name for kind in kinds.formats]
    name = kinds.name_of(file)
    return size_of(file) == 0, is_packed, names.index(name) if name else len(names)


def _may_stand_for(taken: Path, file: Path, kinds: Kinds) -> bool:
    """An archive may hold other pieces under the same names, and a book of tunes is no twin of one piece."""
    if taken.parent != file.parent:
        return taken.name == file.name and size_of(taken) == size_of(file)
    if plain_name(taken) == plain_name(file):
        return True
    are_single = pieces_in(kinds.formats, taken) == pieces_in(kinds.formats, file) == 1
    return are_single and kinds.name_of(taken) != kinds.name_of(file)


def _tail(path: str) -> tuple[str, ...]:
    """A collection may have moved, so a file is known by its folder's name and its own."""
    return Path(path).parts[-2:]


def _name(file: Path) -> str:
    place = inside(file)
    return "/".join([place.archive.name, *place.parts]) if place else file.name
