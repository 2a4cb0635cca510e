"""Which kinds of file a folder yields, and what to tell of the others."""

import contextlib
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ncdtree.disk.archives import archive_stem
from ncdtree.disk.compressed import plain_name
from ncdtree.disk.paths import is_hidden, is_litter
from ncdtree.errors import InputError
from ncdtree.formats.not_read import FOR_AUDIO, kind_and_cure
from ncdtree.formats.reading import Formats, by_suffix, read_content, takes_any_file
from ncdtree.formats.scores.xml import root_of
from ncdtree.formats.table import AUDIO, MUSIC, SEQUENCES
from ncdtree.words import counted

_NOTES = "music", "input.encoding: style reads them"


@dataclass(frozen=True)
class Kinds:
    """The formats that an encoding reads, and a job's `input.formats`."""

    formats: Formats
    chosen: Collection[str] = ("auto",)  # or "all", or the names of formats
    takes_hidden: bool = False
    stored: Sequence[str] = ()  # the paths in the result that the job goes on from
    waits_for_update: Callable[[str], bool] = lambda name: False  # since that result was made without such names

    def hides(self, name: str) -> bool:
        """Tell whether a file or folder is passed over as hidden."""
        return is_hidden(name) and (not self.takes_hidden or is_litter(name))

    def name_of(self, file: Path) -> str | None:
        """Return the format of a file that the encoding reads. Any other XML than a score has none."""
        kinds = by_suffix(self.formats, file)
        if len(kinds) > 1:
            with contextlib.suppress(InputError):
                data = read_content(self.formats, file)
                if root_of(data):
                    kinds = [kind for kind in kinds if kind.recognises(data)]
        return kinds[0].name if kinds else None

    def allows(self, name: str) -> bool:
        """Tell whether the job takes this format."""
        return bool({"auto", "all", name} & set(self.chosen))


def known_kinds(files: Iterable[Path]) -> Counter[tuple[str, str]]:
    """Count the files of each kind that we know but this job does not read, with the advice for it."""
    return Counter(filter(None, map(_known, files)))


def _known(file: Path) -> tuple[str, str] | None:
    suffix = plain_name(file).suffix.lower()
    if by_suffix(MUSIC, file) and suffix != ".xml":
        return _NOTES
    if by_suffix(SEQUENCES, file):
        return "FASTA", "input.encoding: fasta reads them"
    if by_suffix(AUDIO, file):
        return "audio", FOR_AUDIO
    if known := kind_and_cure(file):
        return known
    if archive_stem(file.name) or plain_name(file) != file:
        return "packed", "unpack them first, since packed bytes show no likeness"
    return None


def advice(others: Collection[Path], or_raw: bool) -> list[str]:
    """Say what to do about the files that were passed over, when too few are left."""
    if known := known_kinds(others):
        return [f"passed over {counted(count, f'{kind} file')}: {cure}" for (kind, cure), count in known.most_common()]
    return (
        [f"passed over {counted(len(others), 'file')} of other kinds: input.encoding: raw takes any file"]
        if others and or_raw
        else []
    )


def unread_music_warnings(formats: Formats, taken: Iterable[Path], others: Collection[Path]) -> list[str]:
    """Tell of the recordings, or the notes beside them, that a job passes over or takes as mere bytes."""
    if any(kind.stream for kind in formats):
        written = known_kinds(others)[_NOTES]
        told = f"passed over {counted(written, 'file')} of notes: input.encoding: chroma reads them too"
        return [told] if written else []
    files, done = (taken, "took the bytes of") if takes_any_file(formats) else (others, "passed over")
    count = sum(bool(by_suffix(AUDIO, file)) for file in files)
    return [f"{done} {counted(count, 'audio file')}: {FOR_AUDIO}"] if count else []
