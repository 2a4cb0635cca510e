"""Why each file stays or goes, in words."""

import numpy as np

from ncdtree.config.schema import stored_settings
from ncdtree.result.record import Record
from ncdtree.result.works import HOLDS_ITS_MUSIC, Advice, FoundWorks, Junk, Why
from ncdtree.words import counted, listing

_STAYS = {
    Why.ALONE: "stays: it is the only file of its work",
    Why.UNCHECKED: "stays: this result cannot tell whether {other} holds all of it",
    Why.DECIDED: "stays: the file of decisions says so",
    Why.IN_MANIFEST: "stays: the manifest's column keep says so",
    Why.BEST: "stays: it is the best file of its work{others}",
    Why.OWN_MUSIC: "stays: it is of one work with {other}, but no kept file holds all its music",
    Why.PADDED_THERE: "stays: {other} holds nearly all of it, but has more besides, which may be other music",
    Why.HELD_BY_WORSE: "stays: {other} holds it too, but is the worse copy",
}
_DECIDED = {Why.DECIDED: "the file of decisions says so", Why.IN_MANIFEST: "the manifest's column keep says so"}
_WORSE = {
    Why.JUNK: ", and this file is flagged ({flags})",
    Why.PREFERRED: ", and is of a kind that works.prefer puts first",
    Why.CUT: ", and this file is cut",
    Why.THINNER: ", and this file lacks a part",
    Why.PADDED: ", and this file is padded",
    Why.LOSSY: ", and has lost less to its codec",
    Why.AGREEMENT: ", and is more like the work's other files",
    Why.SCORE: ", and is a score",
    Why.DISORDER: ", and is the cleaner of the two",
    Why.EQUAL: "",
}
_GOES = {why: f"goes: {words}" for why, words in _DECIDED.items()}
_GOES |= {why: f"goes: {{other}} {HOLDS_ITS_MUSIC}{words}" for why, words in _WORSE.items()}
UNREADABLE = "unreadable"


class Reasons:
    """The reason of each item of a record."""

    def __init__(self, record: Record, advice: Advice) -> None:
        self._labels = record.labels
        self._advice = advice
        dropped = np.flatnonzero(~advice.keep)
        holders = advice.other[dropped]
        self._displaced = np.bincount(holders[holders != dropped], minlength=len(advice.keep))

    def __getitem__(self, item: int) -> str:
        advice = self._advice
        count = int(self._displaced[item])
        return (_STAYS if advice.keep[item] else _GOES)[Why(advice.why[item])].format(
            other=self._labels[advice.other[item]],
            others=f", and holds the music of {counted(count, 'other')}" if count else "",
            flags=Junk(int(advice.junk[item])).words,
        )


def reason_of_unreadable(fault: str, path: str, keeps: bool) -> str:
    """Return that of an input that was skipped."""
    if not keeps:
        return _GOES[Why.DECIDED]
    fault = fault.partition("\n")[0].removeprefix(f"{path}: ")
    return f"stays: it could not be read, so no file is known to hold its music ({fault})"


def unchecked_note(record: Record) -> list[str]:
    """Return the note on a result whose job has not looked at the music of its works."""
    if record.evidence:
        return []
    if record.files and stored_settings(record.config).encoding().has_works:
        return ["an earlier release made it, so only identical files may go; `ncdtree run JOB --update` advises on all"]
    return ["these are near-duplicates alone, and only identical files may go; works are found in notes and by chroma"]


def lost_note(record: Record, works: FoundWorks) -> list[str]:
    """Return the note on the works of which a person has dropped every file."""
    is_lost = np.bincount(works.work, works.advice.keep)[works.work] == 0
    labels = [record.labels[item] for item in np.flatnonzero(is_lost)]
    return [f"by your own decisions, no file of these works is kept: {listing(labels)}"] if labels else []
