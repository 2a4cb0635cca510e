"""The works, and the advice on them. Rank 0 draws them from the evidence at each launch, as the job then asks."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ncdtree.analysis.works.corrections import Corrections, of_manifest, with_decisions
from ncdtree.analysis.works.found import works_by
from ncdtree.analysis.works.revising import decisions_beside
from ncdtree.config.schema import Job, Settings, stored_settings
from ncdtree.errors import InputError
from ncdtree.inputs.decisions import read_decisions
from ncdtree.job.context import Run
from ncdtree.job.stages.evidence import measure_evidence
from ncdtree.questions.works.reasons import lost_note
from ncdtree.result.record import Record
from ncdtree.result.works import FoundWorks, Kind
from ncdtree.store.set_aside import SetAside
from ncdtree.store.works import named_files_in
from ncdtree.words import counted, listing, printable


def needs_items_for_works(settings: Settings, record: Record) -> bool:
    """Tell whether a record must have its items for its works. A finished one with no evidence may stay without."""
    if not (record.views and settings.encoding().has_works):
        return False
    if record.evidence:
        return settings.works.threshold < record.evidence.threshold
    return record.status != "complete" or settings.works != stored_settings(record.config).works


def corrections_for(run: Run) -> Corrections:
    """On rank 0: return what a person has said, or raise. The files that it names are noted in the record."""
    settings, record = run.settings, run.record
    file = _decisions_of(run)
    if not file:
        return of_manifest(record)
    remembered = record.named_files
    if not remembered and isinstance(settings, Job):  # an update and a restart begin with a new record
        remembered = named_files_in(settings.output) or named_files_in(SetAside.of(settings.output).previous)
    warnings = list[str]()
    said = with_decisions(record, file, read_decisions(file, settings.input.code_page, warnings), remembered)
    said.warnings += warnings
    if said.named_files != record.named_files:
        record.named_files = said.named_files
        run.gains.add("its decisions")
    return said


def _decisions_of(run: Run) -> Path | None:
    """A job that names no file takes the one that `serve` has begun beside its result."""
    settings = run.settings
    named = settings.works.decisions
    if not (isinstance(settings, Job) and run.record.files and run.encoding.has_works):
        return named
    begun = decisions_beside(settings.output)
    if not (named or begun.exists()) and (run.record.named_files or named_files_in(settings.output)):
        raise InputError(
            f"{printable(begun)} is not there, and the result's decisions would be lost; put it back, name your file "
            "as works.decisions, or leave an empty file there to drop them"
        )
    if not begun.exists():
        return named
    if named and os.path.realpath(named) != os.path.realpath(begun):
        raise InputError(
            f"{printable(begun)}: these decisions would be lost, since works.decisions names another file; "
            f"move its rows into {printable(named)}, and delete it"
        )
    return begun


def find_works(run: Run, said: Corrections | None) -> None:
    """Give a record whose distances are known its works. Only rank 0 has what is `said`."""
    team = run.team
    if team.on_root(lambda: _can_gain_evidence(run)):
        measure_evidence(run)
    if not (said and run.record.evidence):
        return
    record = run.record
    asked = run.settings.works
    works = works_by(record, asked.threshold, asked.prefer, said)
    for warning in (*said.warnings, *_beside_the_manifest(record, works, said), *lost_note(record, works)):
        run.log.warning(warning)  # the result keeps none of these, since they end with the next edit
    if record.found_works and record.found_works.equals(works):
        return
    record.found_works = works
    run.gains.add("new works")
    run.log.progress("works", 1.0, counted(len(np.unique(works.work)), "work"))
    if record.status != "complete":
        run.checkpoint(milestone=True)


def _can_gain_evidence(run: Run) -> bool:
    record = run.record
    if not (record.views and run.encoding.has_works):
        return False
    if record.evidence:
        return run.settings.works.threshold < record.evidence.threshold
    if run.encoding.works:
        return bool(run.items or record.items)
    return bool(record.items and record.items.has_notes)


def _beside_the_manifest(record: Record, works: FoundWorks, said: Corrections) -> Iterator[str]:
    pairs = works.pairs.items[works.pairs.kind < Kind.EXCERPT]
    names = record.works or [""] * len(record.labels)
    parted = pairs[np.not_equal(*works.work[pairs].T)].tolist()
    if named := [f"{record.labels[a]} and {record.labels[b]}" for a, b in parted if names[a] and names[b]]:
        yield f"these seem to be one piece, but stay two works, as the manifest says: {listing(named, 4)}"
    if kept := [record.labels[item] for item in said.advised_to_go if works.advice.keep[item]]:
        yield f"the manifest's reason for dropping these is no longer true, so they stay: {listing(kept)}"
