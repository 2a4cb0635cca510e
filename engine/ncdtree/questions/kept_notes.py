"""The notes that a result keeps, for the questions that need them."""

from ncdtree.analysis.borrowing.families import index_by_works
from ncdtree.analysis.borrowing.search import Collection
from ncdtree.config.schema import stored_settings
from ncdtree.errors import InputError
from ncdtree.formats.table import MUSIC
from ncdtree.result.record import Record
from ncdtree.store.lookup import NO_MUSIC

ADD_NOTES = "ncdtree run JOB.yaml --update --set distance.keep_items=true"


def collection_of(record: Record) -> Collection:
    """Return a record's index and notes, or say why it has none. Its versions count as one family."""
    check_has_notes(record)
    if not (record.index and record.items):
        raise InputError("its index of passages is not yet made; run its job further first")
    return Collection(index_by_works(record) if record.found_works else record.index, record.items.notes)


def check_has_notes(record: Record) -> None:
    """Raise unless a record keeps the notes of its items."""
    if record.items and record.items.has_notes:
        return
    if record.is_shareable:
        raise InputError(NO_MUSIC)
    if not record.files:
        raise InputError("it was made from ready distances, so it has no notes")
    encoding = stored_settings(record.config).encoding()
    if encoding.reads_recordings:
        raise InputError(
            f"it is of recordings ({encoding.name}), and passages are looked up only in the notes of MIDI files and "
            "scores. `ncdtree compare A B` finds the stretches that two recordings share"
        )
    if encoding.formats is not MUSIC:
        raise InputError(f"it was made with {encoding.name}, so it has no notes")
    if record.status != "complete":
        raise InputError("it gets its notes as its job ends; run that further first")
    raise InputError(f"it does not keep the notes of its pieces. This adds them: {ADD_NOTES}")
