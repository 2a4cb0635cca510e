"""The works of a result, for the API and for `evaluate --works`."""

from ncdtree.analysis.works import works_in
from ncdtree.commands.opened import Opened
from ncdtree.model.works import FoundWorks


def works_of(result: Opened) -> FoundWorks:
    """Return a result's works, or name it in the error."""
    with result.naming() as record:
        return works_in(record)
