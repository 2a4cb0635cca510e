"""`page`: one self-contained HTML page for a result at any stage.

The page's scripts ask a *source* for what they show. A saved page holds all its answers, and `serve` gives them on
demand. Both take them from `Collection`.
"""

from pathlib import Path

from ncdtree.config.schema import stored_settings
from ncdtree.disk.paths import PathLike
from ncdtree.disk.spelling import real_path
from ncdtree.errors import InputError
from ncdtree.formats.reading import by_suffix
from ncdtree.formats.table import AUDIO
from ncdtree.questions.page.checks import about_the_job, checks
from ncdtree.questions.page.collection import Collection
from ncdtree.questions.subject import Subject, opened
from ncdtree.render.addresses import addresses
from ncdtree.render.matrix_digest import listed_few
from ncdtree.render.options import PLAIN, TreeOptions
from ncdtree.render.private import with_short_paths
from ncdtree.render.template import filled
from ncdtree.result.record import Record
from ncdtree.store.saving import save_text
from ncdtree.threads import in_background

MOST_ON_A_PAGE = 250_000  # items, which take about 100 MB
TOO_MANY = f"a saved page holds {MOST_ON_A_PAGE:,} items at most. `ncdtree serve` shows a result of any size"


def page(
    result: Subject,
    path: PathLike | None = None,
    *,
    whole: bool | None = None,
    clusters: int | None = None,
    group_by: str | None = None,
    colour_by: str | None = None,
    lengths: bool = False,
    root: str | None = None,
    support: str | None = None,
) -> str:
    """Return the HTML page of `ncdtree report`, and save it if given a path."""
    target = None if path is None else Path(path)
    source = opened(result, group_by, clusters, needs_tree=True).with_decisions(is_acted_on=False)
    is_a_file = source.name.endswith(".h5")
    title = Path(source.name if is_a_file or not target else target).stem
    with source.naming() as record:
        text = html_page(record, title, whole, TreeOptions(lengths, root, support), colour_by, target)
    if target:
        save_text(target, text)
    return text


def html_page(
    record: Record,
    title: str,
    whole: bool | None = None,
    options: TreeOptions = PLAIN,
    colour_by: str | None = None,
    path: Path | None = None,
) -> str:
    """Return the page. It opens on the whole tree or on the clusters, by default as the tree's size suggests.

    `path` is where it will lie, from which it finds recordings.
    """
    if len(record.labels) > MOST_ON_A_PAGE:
        raise InputError(TOO_MANY)
    recordings = _recordings(record, path)
    record = with_short_paths(record)
    collection = Collection(record, whole, options, colour_by)
    checked = in_background(lambda: checks(record, options))
    count = collection.neighbours_shown
    columns = {
        "labels": record.labels,
        "groups": record.groups,
        "markNames": collection.marking.names,
        "paths": collection.paths,
        "metadata": list(record.metadata.columns.items()),
        "nearest": listed_few(record.distances.nearest(count), count),
        "recordings": recordings,
        "outline": collection.clusters and collection.clusters.all_of_them(),
        "works": collection.works and collection.works.all_of_them(),
    }
    data = collection.opening(f"{title}.h5") | columns | collection.whole_tree() | about_the_job(record)
    return filled("page", title, data | checked())


def _recordings(record: Record, page: Path | None) -> list[str | None] | None:
    """Return the address of each item that is a recording."""
    if not record.files or record.is_shareable or not stored_settings(record.config).encoding().reads_recordings:
        return None
    return addresses([file if by_suffix(AUDIO, file) else None for file in map(real_path, record.files.path)], page)
