"""The traits of a sparse job, which the ranks count in its notes. Of many items only a sample's are stored, unless the
result is to keep no notes.
"""

import numpy as np

from ncdtree.analysis import counted_traits
from ncdtree.arrays import Ints
from ncdtree.distance.landmarks import choose_landmarks
from ncdtree.encodings.files import named_traits_of_notes, traits_of_notes
from ncdtree.job.context import Run
from ncdtree.job.stages.compiling import compile_kernels
from ncdtree.job.stages.parts import Step, in_tasks
from ncdtree.job.stages.reading.encode import reading_warm_ups

ITEMS_A_TASK = 64
_STAGE = "traits"


def count_traits(run: Run) -> None:
    """On every rank: give a sparse record the traits that it lacks."""
    team = run.team
    wanted = team.on_root(lambda: _items_to_count(run))
    if wanted is None:
        return
    encoding = run.settings.encoding()
    is_of_all = team.on_root(lambda: len(wanted) == len(run.record.labels))

    def notes_of(places: Ints) -> list[bytes]:
        assert run.record.items
        return run.record.items.notes(wanted[places])

    def count(notes: list[bytes]) -> list[np.ndarray]:
        named = named_traits_of_notes(notes)
        return [named, traits_of_notes(encoding, notes)] if is_of_all and encoding.with_traits else [named]

    compile_kernels(run, "the traits", reading_warm_ups(run.settings, encoding))
    step = Step(_STAGE, f"counting {len(wanted)}", (0.0, 0.99))
    tables = in_tasks(run, step, len(wanted), ITEMS_A_TASK, notes_of, count)
    if team.is_root:
        record = run.record
        record.named_traits = tables[0]
        record.traits = tables[1] if len(tables) > 1 else None
        record.trait_sample = None if is_of_all else wanted
        record.parts = {name: part for name, part in record.parts.items() if not name.startswith(step.name)}
        run.gains.add("its traits")
        run.log.progress(_STAGE, 1.0, f"{len(wanted):,} items")


def _items_to_count(run: Run) -> Ints | None:
    record = run.record
    settings = run.settings
    if not (settings.distance.neighbours and record.items and record.items.has_notes):
        return None
    if not settings.encoding().names_traits:
        return None
    has_some = record.named_traits is not None or record.items.named_traits(np.arange(1)) is not None
    if has_some and (settings.keeps_items or record.trait_sample is None):
        return None
    return choose_landmarks(record.labels, counted_traits.SAMPLE if settings.keeps_items else len(record.labels))
