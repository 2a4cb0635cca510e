"""What the last update changed, in and out."""

import h5py
import numpy as np

from ncdtree.result.update import Changes, Numbers, Update
from ncdtree.store.hdf5 import write_numbers, write_texts


def write_update(file: h5py.File, update: Update) -> None:
    """Write the group `update`."""
    group = file.create_group("update")
    numbers = [*update.levels, update.works]
    group.attrs.update(base=update.base, full_run=update.full_run, drift=update.drift, main_level=update.main_level + 1)
    for name, labels in update.changes._asdict().items():
        write_texts(group, name, labels, f"the labels of the items that were {name}")
    write_numbers(group, "origin", update.origin, "each item's number in the result before; -1 if it was measured anew")
    write_numbers(group, "tree", update.tree, "the tree before, from which the search went on")
    before = np.column_stack([each.of_items for each in numbers])
    write_numbers(group, "numbers", before, "each item's clusters on each level before, and last its work; 0 if new")
    write_numbers(group, "keep", update.keep.astype(np.int8), "each item's keep before; -1 if it is new")
    write_numbers(group, "highest", np.array([each.highest for each in numbers]), "the highest of those ever given")


def read_update(file: h5py.File, n: int) -> Update | None:
    """Return the update, if there has been one."""
    group = file.get("update")
    if group is None:
        return None
    changes = Changes(*(list(group[name].asstr()[...]) for name in Changes._fields))
    *levels, works = map(Numbers, group["numbers"][...].T.copy(), group["highest"][...].tolist())
    origin = group["origin"][...]
    if not len(origin) == len(works.of_items) == n:
        raise ValueError("its update is not that of its items")
    main, full_run, drift = (int(group.attrs[name]) for name in ("main_level", "full_run", "drift"))
    keep = group["keep"][...] if "keep" in group else np.full(n, -1)
    tree = group["tree"][...]
    return Update(group.attrs["base"], changes, origin, tree, levels, main - 1, works, keep, full_run, drift)
