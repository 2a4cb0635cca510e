"""Take the evidence of an old result over to the items of an update. `origin` is each item's old number, or NEW."""

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.distance.landmarks import NEW
from ncdtree.result.works import LINK, Evidence, Fingerprints


def carried_fingerprints(old: Fingerprints, origin: Ints, *of_the_new: np.ndarray) -> Fingerprints:
    """Return those of all items, given the rows and the hashes of any new ones."""
    new_rows, new_hashes = of_the_new or (old.rows[:0], old.hashes[:0])
    rows = np.append(old.rows, new_rows)
    hashes = np.append(old.hashes, new_hashes)
    places = np.where(origin == NEW, len(old.rows) + (origin == NEW).cumsum() - 1, origin)
    counts = rows["listed"][places]
    moves = rows["listed"].cumsum()[places] - counts.cumsum()
    taken = np.arange(counts.sum(), dtype=np.int32) + moves.astype(np.int32).repeat(counts)
    return old._replace(rows=rows[places], hashes=hashes[taken], background=old.background[origin])


def carried_links(old: Evidence, origin: Ints) -> np.ndarray:
    """Return those whose items are both still there. Where these have changed their order, so do their values."""
    now = np.full(len(old.junk) + 1, NEW)
    now[origin] = np.arange(len(origin))
    links = old.links.copy()
    links["items"] = now[links["items"]]
    links = links[(links["items"] != NEW).all(axis=1)]
    is_turned = np.greater(*links["items"].T)
    for name in (name for name in LINK.names or () if LINK[name].shape):
        links[name][is_turned] = links[name][is_turned, ::-1]
    return np.asarray(links)
