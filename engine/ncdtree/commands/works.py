"""The works of a result file, for the API and for `evaluate --works`."""

from pathlib import Path

from ncdtree.analysis.works import works_in
from ncdtree.errors import InputError
from ncdtree.model.record import Record
from ncdtree.model.works import FoundWorks
from ncdtree.store.read import read_record
from ncdtree.words import printable


def read_works(result: Path) -> tuple[Record, FoundWorks]:
    """Return a result with its works, or name it in the error."""
    record = read_record(result)
    try:
        return record, works_in(record)
    except InputError as error:
        raise InputError(f"{printable(result)}: {error}") from error
