"""How far `timeline`, `describe` and `evaluate` can be trusted: on dated pieces, and on made-up ones."""

import os
import sys
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import ncdtree
from benchmarks.common import data_folder, run_parts, table
from benchmarks.songs import eras_manifest
from trials import histories, simulated

RUNS = int(os.environ.get("RUNS", "100"))
FIRST_SEED = 1_000  # the method was chosen on seeds below 40


def eras() -> None:
    """Date the classical pieces by their composers' years of birth."""
    with tempfile.TemporaryDirectory() as folder:
        found = ncdtree.timeline(ncdtree.distance_matrix(eras_manifest(folder), encoding="style"), "born")
    rows = [row for row in found["groups"] if row["ahead_by"] is not None]
    dates, estimates, ahead = np.array([(row["date"], row["estimate"], row["ahead_by"]) for row in rows]).T
    figures = [found[key] for key in ("dated", "mean_absolute_error", "chance", "correlation", "reach")]
    figures += [np.corrcoef(dates, each)[0, 1] for each in (estimates - dates, ahead)]
    headings = ["pieces", "error", "chance", "correlation", "90% within", "error with date", "ahead_by with date"]
    table("Dating", headings, [[f"{figure:.3g}" for figure in figures]])
    print(f"The innovator is {found['innovator']}; first comes {found['candidate']}")


def innovators() -> None:
    """Histories of 20 composers, with 5 pieces each."""

    def rows() -> Iterator[list[str]]:
        planted = [(background, "taken up") for background in histories.BACKGROUNDS[:3]]
        planted += [("drifting", innovation) for innovation in histories.INNOVATIONS[1:]]
        for background, innovation in [*planted, *((background, None) for background in histories.BACKGROUNDS)]:
            outcomes = []
            for seed in range(FIRST_SEED, FIRST_SEED + RUNS):
                distances, innovator = histories.history(seed, background, innovation)
                found = ncdtree.timeline(distances, "year")
                named = found["innovator"]
                outcomes.append(
                    (found["groups"][0]["group"] == innovator, named == innovator, named not in (None, innovator))
                )
            first, called, wrong = (f"{share:.0%}" for share in np.mean(outcomes, axis=0))
            yield [background, innovation or "none", *((first, called) if innovation else ("", "")), wrong]

    table(f"Innovators, in {RUNS} histories each", ["style", "innovation", "first", "named", "another named"], rows())


def traits() -> None:
    """Shuffle the groups of real pieces, and plant a trait in made-up ones."""

    def shuffled(name: str) -> list[str]:
        distances, rng = ncdtree.distance_matrix(data_folder() / name, encoding="style"), np.random.default_rng(0)
        groupings = (replace(distances, groups=rng.permutation(distances.groups).tolist()) for _ in range(4 * RUNS))
        silent = np.mean([not ncdtree.describe(grouping, group_by="group")["traits"] for grouping in groupings])
        return [name, f"{silent:.1%}"]

    sets = ("scores/renaissance", "composers", "pianists", "genres")
    table(f"Silent on {4 * RUNS} shuffled groupings", ["pieces", "silent"], map(shuffled, sets))
    firsts = [ncdtree.describe(histories.with_falling_fourths(seed), group_by="group") for seed in range(RUNS)]
    found = np.mean(["falling fourths" in str(each["groups"][0]["traits"][:1]) for each in firsts])
    table("A trait planted in 8 pieces of 32", ["named first"], [[f"{found:.0%}"]])


def intervals() -> None:
    """Points in groups, whose true accuracy is that on 300 further works."""

    def row(setting: tuple[int, int, int, float]) -> list[object]:
        outcomes = [simulated.evaluated(seed, *setting) for seed in range(2 * RUNS)]
        covered = np.mean([found["interval"][0] <= truth <= found["interval"][1] for found, truth in outcomes])
        p_values, truth = np.array([(found["p_value"], truth) for found, truth in outcomes]).T
        return [
            *setting,
            f"{truth.mean():.2f}",
            *(f"{x:.1%}" for x in (covered, *((p_values <= p).mean() for p in (0.05, 0.01)))),
        ]

    sizes = [(2, 10, 1), (2, 10, 4), (4, 8, 3), (3, 30, 1)]
    headings = ["groups", "works each", "pieces a work", "apart", "true accuracy", "covered", "p ≤ 0.05", "p ≤ 0.01"]
    table(
        f"Intervals, in {2 * RUNS} runs each",
        headings,
        (row((*size, apart)) for size in sizes for apart in (0, 0.5, 1)),
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    run_parts({part.__name__: part for part in (eras, innovators, traits, intervals)}, sys.argv[1:])
