"""Jobs whose every stage takes a while, for the tests that break them off."""

import sys
from unittest import mock

import numpy as np
import yaml

from ncdtree.store.read import read_record
from tests import make, scores, sounds
from tests.running import is_sparse, run_here

LANDMARKS = 50  # so that most items are none
_EAGER = f"""
import time
from ncdtree.distance import measure, overlap
from ncdtree.distance.compressors import EditScript, Indexed
from ncdtree.distance.measure import Rows
from ncdtree.distance.neighbours.cells import Cells
from ncdtree.job.stages import evidence, index, support, traits
from ncdtree.job.stages.distances import dense
from ncdtree.job.stages.search import dense as matrix_chains, sparse as graph_chains
from ncdtree.job.stages.reading import encode
from ncdtree.job import checkpoints
from ncdtree.result import record
from ncdtree.tree.bounds import Slices

def linger(owner, name, seconds):
    function = getattr(owner, name)
    setattr(owner, name, lambda *given, **named: (time.sleep(seconds), function(*given, **named))[1])

checkpoints._WORK_PER_SAVE, record._SMALL_VIEWS = 2, 0
measure.LANDMARKS = measure.COSTLY_LANDMARKS = {LANDMARKS}
Indexed.widest = EditScript.widest = 40  # so that each view has several tiles
linger(encode, "encode_files", 0.006)
linger(Rows, "saved", 0.001)
linger(graph_chains, "SubtreeMover", 0.01)
linger(overlap, "_order", 0.02)
linger(Slices, "compute", 0.04)
linger(dense, "tile_distances", 0.03)
linger(matrix_chains, "stream", 0.02)
evidence.ITEMS_A_TASK, evidence.PAIRS_A_TASK = 10, 4
linger(evidence, "fingerprints_of", 0.04)
linger(Cells, "visits_from", 0.04)
traits.ITEMS_A_TASK = 10
linger(traits, "named_traits_of_notes", 0.03)
index.ITEMS_A_RUN = 10
linger(index, "run_of", 0.05)
linger(support, "replicate", 0.1)
linger(support, "transfer_distances", 0.05)
from ncdtree.cli import main
main()
"""
# It saves often, lingers in each stage, and treats views as a large job would.
PROGRAM = (sys.executable, "-c", _EAGER)
IN_SMALL_TILES = (sys.executable, "-c", _EAGER.replace("widest = 40", "widest = 4"))  # so that a stop comes in time


def of_texts(folder):
    make.texts(folder / "texts", 90, 5_000)
    search = {"bounds": "estimate", "max_rounds": 20, "patience": 20}
    source = {"paths": "texts", "encoding": "raw"}
    return make.job(folder, source, search=search, support={"replicates": 6}, checkpoint_every="0s")


def of_music(folder, encoding="melody", keep_views=True):
    """Write a job of MIDI files and of scores in every format."""
    make.tunes(folder / "music", 112, length=40)
    for k in range(2):
        pitches = [f"{step}4" for step in np.random.default_rng(k).choice(list("CDEFGAB"), 40)]
        for suffix, content in scores.in_formats(pitches).items():
            (folder / f"music/{suffix}{k}.{suffix}").write_bytes(content)
    return make.job(
        folder,
        {"paths": "music", "encoding": encoding, "formats": "all"},
        distance={"keep_views": keep_views},
        search={"bounds": "estimate", "focus": "neighbours", "max_rounds": 10, "patience": 10},
        support={"replicates": 6},
        checkpoint_every="0s",
    )


def of_music_without_views(folder):
    return of_music(folder, "style", keep_views=False)


def of_music_sparse(folder):
    """Write a sparse job with every step: its alignments are of candidates alone."""
    job = yaml.safe_load(of_music(folder).read_text())
    sections = {"distance": {"neighbours": 8, "candidates": 20}, "search": {"max_rounds": 10, "patience": 10}}
    return make.job(folder, job["input"], checkpoint_every="0s", **sections)


def of_music_by_sketch(folder):
    """Write a sparse job whose pairs the sketches choose."""
    make.with_versions(folder / "music", 200)
    sections = {"distance": {"neighbours": 3, "candidates": 3}, "search": {"max_rounds": 10, "patience": 10}}
    return make.job(folder, {"paths": "music", "encoding": "style"}, checkpoint_every="0s", **sections)


def of_versions(folder):
    """Write a sparse job that learns its code, and finds works and passages."""
    make.with_versions(folder / "music", 80)
    sections = {"distance": {"neighbours": 20}, "search": {"max_rounds": 10, "patience": 10}}
    source = {"paths": "music", "encoding": "versions"}
    return make.job(folder, source, passages=True, checkpoint_every="0s", **sections)


def of_recordings(folder):
    """Write a dense job of recordings and their scores, which finds works."""
    for k in range(20):
        sounds.write(folder / f"music/{k}.flac", sounds.sound(k, bars=8))
        sounds.write(folder / f"music/{k} again.wav", sounds.sound(k, "organ", 2, 1.1, bars=8))
    make.write_pieces(folder / "music", {f"{k} score": sounds.piece(k, 8) for k in range(20)})
    sections = {"search": {"bounds": "estimate", "max_rounds": 10, "patience": 10}, "support": {"replicates": 6}}
    return make.job(folder, {"paths": "music", "encoding": "chroma"}, checkpoint_every="0s", **sections)


def few_landmarks(count=LANDMARKS):
    return mock.patch.multiple("ncdtree.distance.measure", LANDMARKS=count, COSTLY_LANDMARKS=count)


def with_result(folder, write):
    """Return a job, and its unbroken result on one rank."""
    job = write(folder)
    with few_landmarks():
        return job, run_here(job)


def assert_same(output, unbroken):
    record = read_record(output)
    assert record.status == "complete"
    (_assert_same_neighbours if is_sparse(unbroken) else _assert_same_matrices)(record, unbroken)
    np.testing.assert_equal(record.scalings, unbroken.scalings)
    np.testing.assert_equal(record.found_works, unbroken.found_works)
    np.testing.assert_equal((_evidence_of(record), record.parts), (_evidence_of(unbroken), {}))
    assert record.distances.recall == unbroken.distances.recall
    assert unbroken.named_traits is None or record.named_traits.tobytes() == unbroken.named_traits.tobytes()
    assert_same_index(record, unbroken)
    assert (record.tree.newick, record.tree.score) == (unbroken.tree.newick, unbroken.tree.score)
    assert [row[2:] for row in record.progress.history] == [row[2:] for row in unbroken.progress.history]
    beside = {path.name for path in output.parent.iterdir()}
    assert beside == {output.with_suffix(suffix).name for suffix in (".h5", ".nwk", ".html")}


def _evidence_of(record):
    evidence = record.evidence
    return evidence and evidence._replace(fingerprints=evidence.fingerprints and evidence.fingerprints())


def assert_same_index(record, other):
    def arrays(index):
        return index and [index.item, index.family, index.size, index.figures, index.turns, index.blocks().entries()]

    np.testing.assert_equal(arrays(record.index), arrays(other.index))
    np.testing.assert_equal(record.passages, other.passages)
    assert not record.index_runs


def _assert_same_matrices(record, unbroken):
    assert np.array_equal(record.matrix, unbroken.matrix)
    for view, other in zip(record.views.values(), unbroken.views.values(), strict=True):
        assert view.distances is other.distances is None or np.array_equal(view.matrix, other.matrix)
        assert np.array_equal(view.most_shared, other.most_shared)
    assert np.array_equal(record.tree.support.transfer, unbroken.tree.support.transfer)
    assert np.array_equal(record.findings.stability, unbroken.findings.stability)


def _assert_same_neighbours(record, unbroken):
    def arrays(each):
        items = each.items.read(np.arange(len(each.labels))).data
        return [*each.distances.lists, *each.distances.of_landmarks, items, each.findings.levels]

    assert all(map(np.array_equal, arrays(record), arrays(unbroken)))
