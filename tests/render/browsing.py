"""Pages of made-up distances."""

import dataclasses

import numpy as np

from ncdtree.questions.page import html_page
from ncdtree.result.dense import DenseDistances
from ncdtree.store.read import read_record
from trials.peers import agglomerated


def written(awkward, path, matrix, groups, **changes):
    """Write the page of a matrix and its tree, and return their record."""
    n, small = len(matrix), read_record(awkward[0])
    tree = dataclasses.replace(small.tree, joins=agglomerated(matrix, "average"), repeatability=np.ones(2 * n - 3))
    changes = {"labels": [f"item{k}!" for k in range(n)], "views": {}, "findings": None, "files": None} | changes
    changes = {"named_traits": None, "items": None, "found_works": None, "evidence": None} | changes
    record = dataclasses.replace(small, groups=groups, distances=DenseDistances(matrix), tree=tree, **changes)
    path.write_text(html_page(record, "<title>"))
    return record


def families(count, size):
    rng = np.random.default_rng(0)
    return np.repeat(rng.normal(size=(count, 16)) * 4, size, axis=0) + rng.normal(size=(count * size, 16))
