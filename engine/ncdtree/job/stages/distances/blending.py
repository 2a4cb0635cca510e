"""Rank 0 adds each complete view to a running sum, so that it never holds all views at once."""

from ncdtree.arrays import Floats
from ncdtree.distance.blend import added, most_shared, normalise, sum_to_distances
from ncdtree.job.context import Run


class ViewSum:
    """The sum of the views so far. The record holds it too if the views themselves are not kept."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._sum = run.record.view_sum if run.team.is_root else None

    def add(self, name: str, matrix: Floats, weight: float) -> None:
        """Add a complete view, whose matrix is overwritten. A job with one view needs no sum."""
        record = self._run.record
        keep = self._run.settings.distance.keep_views
        view = record.views[name]
        if len(record.views) == 1:
            return
        if keep and view.distances is matrix:
            self._run.keep_view(name, matrix)
        view.most_shared = most_shared(matrix, view.compressed_size)
        view.normalisation = normalise(matrix, view.compressed_size, weight)
        self._sum = added(self._sum, matrix)
        if not keep:
            view.distances = None
            record.view_sum = self._sum
        self._run.checkpoint()

    def finish(self) -> None:
        """Turn the sum of all views into the record's matrix."""
        record = self._run.record
        if self._sum is not None:
            spread = sum_to_distances(self._sum)
            record.matrix = self._sum
            record.view_sum = None
            for view in record.views.values():
                view.normalisation = view.normalisation and view.normalisation.scaled(spread)
