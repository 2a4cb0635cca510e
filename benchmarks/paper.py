"""`make paper`: run the paper's experiments, as far as the data at hand allows."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.common import launch, table
from ncdtree.collection.folders import find_sources
from ncdtree.config.load import load_job
from ncdtree.errors import InputError
from ncdtree.examples.write import write_example
from ncdtree.report.text import facts
from ncdtree.store.record import Record
from ncdtree.tree.topology import spans

CONFIGS = Path(__file__).parents[1] / "configs"
CLADES = {
    "primates": ["baboon", "chimpanzee", "gibbon", "gorilla", "human", "orangutan", "pigmyChimpanzee"],
    "whales": ["blueWhale", "finWhale"],
    "seals": ["graySeal", "harborSeal"],
    "horses with rhinoceroses": ["donkey", "horse", "indianRhinoceros", "whiteRhinoceros"],
}
# The paper's items and S(T).
_CONTROLLED = {"random-tree": (18, 1), "tagged-files": ("not given", 0.905), "file-types": (16, 0.984)}
_MUSIC = {
    "piano12": (12, 0.958),
    "piano32": (32, 0.895),
    "piano60": (60, 0.844),
    "genres": (36, 0.858),
    "symphonies": (34, 0.860),
}


def is_clade(record: Record, members: Sequence[str]) -> bool:
    """Tell whether one edge parts these items from all the rest."""
    leaves, first, size = spans(record.tree.joins)
    sides = [
        {record.labels[k] for k in leaves[start : start + count]} for start, count in zip(first, size, strict=True)
    ]
    return set(members) in sides or set(record.labels) - set(members) in sides


def _at_hand(config: Path) -> bool:
    try:
        return len(find_sources(load_job(config).input.paths, None).sources) >= 4
    except InputError:
        return False


def _row(name: str, paper: tuple[object, float], job: Path, *overrides: str) -> list[object]:
    ours, fast = (facts(launch(job, 2, *overrides, f"search.strategy={way}").record) for way in ("paper", "fast"))
    agreement = "" if ours["agreement"] is None else f"{ours['agreement']:.2f}"
    scores = (f"{value:.3f}" for value in (paper[1], ours["score"], ours["penalized_score"], fast["penalized_score"]))
    return [name, paper[0], ours["items"], *scores, agreement]


def _experiments() -> Iterator[list[object]]:
    for name, paper in _CONTROLLED.items():
        with tempfile.TemporaryDirectory() as folder:
            yield _row(name, paper, write_example(name, Path(folder), 0))
    for name, paper in _MUSIC.items():
        config = CONFIGS / f"{name}.yaml"
        yield (
            _row(name, paper, config) if _at_hand(config) else [name, paper[0], "no data", f"{paper[1]:.3f}", *[""] * 4]
        )


def _mammals() -> Iterator[list[object]]:
    for compressor, level in (("ppmd", 16), ("xz", 6), ("bzip2", 9)):
        record = launch(
            CONFIGS / "genomes.yaml", 2, f"distance.compressor={compressor}", f"distance.level={level}"
        ).record
        found = ("yes" if is_clade(record, members) else "no" for members in CLADES.values())
        yield [f"{compressor} {level}", f"{record.tree.score:.3f}", *found]


def main() -> None:
    """Print the tables of docs/paper.md."""
    if "NCDTREE_DATA" in os.environ:
        os.environ["NCDTREE_DATA"] = os.path.abspath(os.environ["NCDTREE_DATA"])
    headings = [
        "experiment",
        "items, paper",
        "items, here",
        "S(T), paper",
        "S(T), here",
        "less the penalty",
        "the same by `fast`",
        "agreement",
    ]
    table("The paper's experiments, by its own strategy", headings, _experiments())
    if _at_hand(CONFIGS / "genomes.yaml"):
        table("Clades among the mammals", ["compressor", "S(T)", *CLADES], _mammals())
    else:
        print("\nThe music and the mammals need your own copies under $NCDTREE_DATA: see docs/paper.md.")


if __name__ == "__main__":
    main()
