"""`make paper`: run the paper's experiments, as far as the data at hand allows."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.common import launch, table
from ncdtree.config.load import load_job
from ncdtree.errors import InputError
from ncdtree.examples.write import write_example
from ncdtree.formats.table import ANYTHING
from ncdtree.inputs.folders import find_sources
from ncdtree.inputs.kinds import Kinds
from ncdtree.questions.show import summary_of
from ncdtree.result.record import Record
from trials.clades import CLADES, sides_by_label

CONFIGS = Path(__file__).parents[1] / "configs"
# The paper's items and S(T).
_CONTROLLED = {"random-tree": (18, 1), "tagged-files": ("not given", 0.905), "file-types": (16, 0.984)}
_MUSIC = {
    "piano12": (12, 0.958),
    "piano32": (32, 0.895),
    "piano60": (60, 0.844),
    "genres": (36, 0.858),
    "symphonies": (34, 0.860),
}
# Groups, and the beginnings of labels.
_GROUPINGS = {
    "piano12": ("Bach", "Chopin", "Debussy"),
    "piano32": ("Bach", "Chopin", "Haydn", "DebusBerg"),
    "genres": ("classical", "jazz", "rock"),
    "symphonies": ("Haydn", "Mozart", "Beethoven", "Schubert"),
}
_REPLICATES = "support.replicates=100"


def _support(record: Record, members: Sequence[str]) -> str:
    """Return the support of these items as a clade, or else of the most of them that are one with no other."""
    sides = sides_by_label(record)
    most = max((side for side in sides if side <= set(members)), key=len)
    support = f"{record.tree.support.splits[sides[most]]:.2f}"
    if len(most) == len(members):
        return support
    return f"no; {len(most)} of them {support}" if len(most) > 1 else "no"


def _at_hand(config: Path) -> bool:
    try:
        return len(find_sources(load_job(config).input.paths, Kinds(ANYTHING)).sources) >= 4
    except InputError:
        return False


def _row(name: str, paper: tuple[object, float], job: Path, *overrides: str) -> list[object]:
    ours, fast = (summary_of(launch(job, 2, *overrides, f"search.strategy={way}").record) for way in ("paper", "fast"))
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
        settings = (f"distance.compressor={compressor}", f"distance.level={level}", _REPLICATES)
        record = launch(CONFIGS / "genomes.yaml", 2, *settings).record
        yield [f"{compressor} {level}", f"{record.tree.score:.3f}", *(_support(record, c) for c in CLADES.values())]


def _groupings() -> Iterator[list[object]]:
    for name, prefixes in _GROUPINGS.items():
        if not _at_hand(config := CONFIGS / f"{name}.yaml"):
            continue
        style = ("input.encoding=style", "distance.compressor=auto", "search.orphan_penalty=0")
        records = [launch(config, 2, _REPLICATES, "search.strategy=fast", *other).record for other in ((), style)]
        for prefix in prefixes:
            items = zip(records[0].labels, records[0].groups, strict=True)
            members = [label for label, group in items if group == prefix or label.startswith(prefix)]
            yield [name, f"{prefix} ({len(members)})", *(_support(record, members) for record in records)]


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
        table("Support of the groupings", ["experiment", "pieces", "the paper's settings", "`style`"], _groupings())
        table("Support of clades among the mammals", ["compressor", "S(T)", *CLADES], _mammals())
    else:
        print("\nThe music and the mammals need your own copies under $NCDTREE_DATA: see docs/paper.md.")


if __name__ == "__main__":
    main()
