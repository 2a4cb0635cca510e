"""The `melody` encoding, and its kernel against a plain alignment."""

import json

import numpy as np
import pytest

import ncdtree
from ncdtree.distance import alignment as costs
from ncdtree.encodings.lines import melody_of
from ncdtree.encodings.melody import views
from ncdtree.formats.midi.read import read_piece
from tests import make
from tests.running import command, run_here


def plain_saving(x, y):
    a, b = (np.frombuffer(item, np.uint8).reshape(-1, 4).astype(int).tolist() for item in sorted((x, y)))
    p, q = (costs.profile(item).tolist() for item in sorted((x, y)))

    def fit(shift):
        return sum(p[k] * q[k + shift] for k in range(len(p)) if 0 <= k + shift < len(q)), -abs(shift), shift

    def saving(shift):
        best, down, across = {}, {}, {}
        for i in range(len(a) + 1):
            for j in range(len(b) + 1):
                if not i or not j:
                    best[i, j], down[i, j], across[i, j] = -costs.AT_END * (i + j), -np.inf, -np.inf
                    continue
                pitch, length, place, stress = np.abs(np.subtract(a[i - 1], b[j - 1]) + np.array([shift, 0, 0, 0]))
                cost = min(costs.A_SEMITONE * pitch, costs.MOST_FOR_PITCH) + min(place, costs.MOST_FOR_PLACE) + stress
                cost += min(costs.A_LENGTH * length, costs.MOST_FOR_LENGTH)
                down[i, j] = max(down[i - 1, j] - costs.EXTEND, best[i - 1, j] - costs.OPEN)
                across[i, j] = max(across[i, j - 1] - costs.EXTEND, best[i, j - 1] - costs.OPEN)
                best[i, j] = max(best[i - 1, j - 1] + costs.NOTE - cost, down[i, j], across[i, j])
        edge = (cell for cell in best if cell[0] == len(a) or cell[1] == len(b))
        return max(best[i, j] - costs.AT_END * (len(a) - i + len(b) - j) for i, j in edge)

    return max(map(saving, sorted(range(-costs.FARTHEST_SHIFT, costs.FARTHEST_SHIFT + 1), key=fit)[-costs.SHIFTS :]))


def encoded(*tracks, **options):
    return views(read_piece(make.midi(*tracks, **options)))


def variant(notes, seed):
    """Drop some notes, change some, and play it in another key and tempo."""
    rng = np.random.default_rng(seed)
    shift, stretch = int(rng.integers(-5, 6)), int(rng.integers(1, 4))
    kept = [note for note in notes if rng.random() > 0.1]
    return [(s * stretch, e * stretch, p + shift + int(rng.choice([0] * 8 + [-2, 2]))) for s, e, p, _ in kept]


def families(folder, count=4, each=4):
    for family in range(count):
        (folder / f"f{family}").mkdir(parents=True)
        for k in range(each):
            notes = variant(make.tune(family, (-4, -2, -1, 1, 2, 3), 50), 10 * family + k)
            (folder / f"f{family}/t{family}{k}.mid").write_bytes(make.midi(notes))
    return folder


def test_the_kernel_is_a_plain_alignment():
    tunes = [encoded(variant(make.tune(k % 5, length=2 + k % 19), k) or [(0, 9, 60)])[0] for k in range(70)] + [b""]
    square, few = costs.savings(tunes, tunes), [*tunes[::9], b""]
    assert np.array_equal(square, square.T) and np.array_equal(costs.savings(tunes[::9], tunes), square[::9])
    assert costs.savings(few, tunes[50:]).tolist() == [[plain_saving(x, y) for y in tunes[50:]] for x in few]


def test_the_longest_tunes_do_not_overflow():
    long, other = (encoded(make.tune(seed, (-7, 0, 9), 5_000))[0] for seed in (0, 1))
    saved = costs.savings([long], [long, other, other[:4]])[0]
    assert len(long) == 4 * costs.MOST_NOTES and saved[0] == costs.NOTE * costs.MOST_NOTES
    assert saved[1] >= -2 * costs.AT_END * costs.MOST_NOTES and saved[2] == plain_saving(long, other[:4])


@pytest.mark.parametrize("seed", range(10))
def test_transposition_and_tempo_change_nothing(seed):
    notes = make.tune(seed, length=60)
    assert encoded([(7 * s + 99, 7 * e + 99, p + 5, 9) for s, e, p, _ in notes], division=77) == encoded(notes)


def test_the_melody_comes_out_of_polyphony():
    tune = [(s, e, p + 12) for s, e, p, _ in make.tune(3, length=60)]
    end = tune[-1][1]
    chords = [(t, t + 96, p) for t in range(0, end - 96, 96) for p in (36, 40, 43)]
    broken = [(t, t + 12, (36, 43, 40, 43)[t // 12 % 4]) for t in range(0, end, 12)]
    drums, rare = [(t, t + 9, 99, 99, 9) for t in range(0, end, 24)], [(0, 24, 110)]
    for tracks in ([chords, tune, drums, rare], [tune + chords], [tune + broken], [broken, tune]):
        assert melody_of(read_piece(make.midi(*tracks))).pitch.tolist() == [note[2] for note in tune]


def test_a_higher_track_of_held_notes_broken_chords_or_fills_is_not_the_melody():
    tune = make.tune(3, (-2, -1, 0, 1, 2), 120)
    end, top = tune[-1][1], max(note[2] for note in tune) + 5
    held = [(t, t + end // 8, top + k % 2) for k, t in enumerate(range(0, end, end // 8))]
    broken = [(t, t + 12, top + (0, 4, 7, 12)[t // 12 % 4]) for t in range(0, end, 12)]
    fills = [(s, e, p + 20) for s, e, p, _ in make.tune(4, (-2, -1, 1, 2), 30)]
    walking_bass = [(t, t + 24, 30 + (0, 2, 4, 5, 7, 5, 4, 2)[t // 24 % 8]) for t in range(0, end, 24)]
    chords = [(t, t + 96, p) for t in range(0, end, 96) for p in (43, 48, 52)]
    for tracks in ([held, tune], [broken, tune], [broken, chords, walking_bass, tune, fills]):
        assert melody_of(read_piece(make.midi(*tracks))).pitch.tolist() == [note[2] for note in tune]
        elsewhere = [[(3 * note[0], 3 * note[1], note[2] - 7) for note in track] for track in tracks[::-1]]
        assert encoded(*elsewhere) == encoded(tune)


@pytest.mark.mpi
@pytest.mark.slow
def test_a_job_finds_the_families_on_any_ranks_and_serves_the_commands(cli, tmp_path):
    new = (families(tmp_path / "tunes") / "f2/t23.mid").rename(tmp_path / "new.mid")
    assert "encoding: melody" in cli("init", tmp_path / "tunes", "-o", "-").out
    assert "encoding: style" in cli("init", tmp_path / "tunes", "--encoding", "style", "-o", "-").out
    job = make.job(tmp_path, {"paths": "tunes", "encoding": "melody"}, support={"replicates": 6})
    cli("check", job)
    command("run", job, ranks=3)
    result = ncdtree.open_result(path := tmp_path / "out/result.h5")
    shown = json.loads(cli("show", path, "--json").out)
    assert (shown["agreement"], shown["focus"]) == (1, "neighbours") and (result.tree.support > 0.8).sum() >= 15 + 3
    for settings in ([], ["distance.keep_views=false", "distance.engine=library"]):
        alone = run_here(job, *settings, restart=True)
        assert np.array_equal(alone.matrix, result.distances.matrix) and alone.tree.newick == result.tree.newick
        assert json.loads(cli("place", path, new, "--json").out)["placements"][0]["attribution"][0]["group"] == "f2"
    assert run_here(job, "search.focus=overall", restart=True).tree.focus == "overall"
