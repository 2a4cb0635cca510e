"""`similar --notes`: the pieces that hold a typed fragment, and where."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ncdtree.config.schema import stored_settings
from ncdtree.errors import InputError
from ncdtree.formats.table import MUSIC
from ncdtree.questions.similar.answer import Holder, Holders, Occurrence
from ncdtree.questions.similar.files import read_items_again
from ncdtree.questions.similar.fragments import find_fragment, mistakes_allowed, places_in
from ncdtree.questions.similar.query import item_facts
from ncdtree.questions.similar.typed_notes import Fragment, readings_of
from ncdtree.result.kept import KeptItems
from ncdtree.store.lookup import Lookup
from ncdtree.words import printable

_COMMON_SHARE, _COMMON_FROM = 0.02, (10, 100)  # of all pieces; but from so many pieces at least, and at most
_MOST_PLACES = 100  # of one piece


def fragment_answers(
    lookup: Lookup, typed: Sequence[str], count: int, known_at: Sequence[Path], warnings: list[str]
) -> list[Holders]:
    """Return an answer for each fragment."""
    fragments = list(map(readings_of, typed))
    yardsticks = lookup.yardsticks()
    settings = stored_settings(yardsticks.config)
    if not lookup.has_files or settings.encoding().formats is not MUSIC:
        made = f"with {settings.input.encoding}" if lookup.has_files else "from ready distances"
        raise InputError(f"{lookup.name}: it was made {made}, so it has no notes to look through")
    kept = yardsticks.items
    if not kept or kept.lines(np.arange(1)) is None:
        kept = read_items_again(lookup, known_at, warnings, with_lines=True).items
    assert kept
    answers = [_answer(lookup, kept, *each, count) for each in zip(typed, fragments, strict=True)]
    warnings += [
        f'"{answer["query"]}" is too common to tell pieces apart: {answer["equally_good"]:,} of {lookup.count:,} hold '
        "it equally well. Add some notes, or take a more striking passage"
        for answer in answers
        if answer["too_common"]
    ]
    return answers


def _answer(lookup: Lookup, kept: KeptItems, text: str, readings: list[Fragment], count: int) -> Holders:
    items, mistakes = find_fragment(kept, readings)
    notes = len(readings[0].pitches)
    shown = items[:count]
    lines = kept.lines(shown) if len(shown) else None
    holders: list[Holder] = []
    for item, wrong, own_lines in zip(item_facts(lookup, shown.tolist()), mistakes.tolist(), lines or [], strict=False):
        places = places_in(own_lines, readings)
        listed = [Occurrence(track=at.track, note=at.note, seconds=at.seconds) for at in places[:_MOST_PLACES]]
        holders.append(
            {**item, "distance": wrong / notes, "wrong_notes": wrong, "times": len(places), "places": listed}
        )
    equally_good = int(np.count_nonzero(mistakes == mistakes[0])) if len(items) else 0
    common_from = min(np.clip(_COMMON_SHARE * lookup.count, *_COMMON_FROM), max(lookup.count, _COMMON_FROM[0] // 2))
    return Holders(
        query=printable(text),
        notes=[fragment.names for fragment in readings],
        cluster=None,
        wrong_notes_allowed=mistakes_allowed(notes),
        matches=len(items),
        equally_good=equally_good,
        too_common=bool(equally_good >= common_from),
        neighbours=holders,
    )
