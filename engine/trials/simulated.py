"""Points in groups and works, whose true accuracy of attribution can be measured."""

import numpy as np
from scipy.spatial.distance import cdist, pdist, squareform

from ncdtree.analysis.attribution import Regression
from ncdtree.analysis.similarity_kernel import NewPiece
from ncdtree.questions.evaluate.leave_one_out import evaluation
from ncdtree.result.dense import DenseDistances
from ncdtree.result.record import Record

DIMENSIONS, FURTHER = 10, 300


def evaluated(seed, groups, works, pieces, apart):
    """Return what `evaluate` finds, and how often the same model is right of further works, each placed alone."""
    rng = np.random.default_rng(seed)
    centres, group = rng.normal(0, apart, (groups, DIMENSIONS)), np.repeat(np.arange(groups), works)
    points = np.repeat(rng.normal(centres[group], 0.9), pieces, axis=0)
    points += rng.normal(0, 0.4, points.shape)
    names, work = np.repeat(group, pieces).astype(str).tolist(), (np.arange(len(points)) // pieces).astype(str).tolist()
    record = Record(list(map(str, range(len(points)))), names, DenseDistances(squareform(pdist(points))), works=work)
    model, truth = Regression(record.matrix, names, work, None), rng.integers(groups, size=FURTHER)
    further = rng.normal(centres[truth], np.hypot(0.9, 0.4))
    rows = cdist(further, points)
    scores = np.vstack([model.standing_of(NewPiece(row, row, None)).scores for row in rows])
    return evaluation(record), float(np.mean(scores.argmax(axis=1) == truth))
