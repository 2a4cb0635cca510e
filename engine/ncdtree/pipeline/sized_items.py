"""Items as reading leaves them: rank 0 knows all about each but its bytes, which stay where they were made."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import TypeVar

from ncdtree.distance.compressors import Compressor
from ncdtree.encodings.files import Encoded
from ncdtree.pipeline.context import Run

T = TypeVar("T")


@dataclass(frozen=True)
class SizedItem:
    """An `Encoded` with sizes in place of its views. A lost item has none."""

    sha256: str
    encoded_sha256: str
    warnings: list[str]
    faults: list[str]
    traits: bytes
    lengths: list[int]
    compressed: list[int]
    extents: list[int]  # how much of the compressor's window each view takes
    quick: bool = field(compare=False)


@dataclass
class ReadItems:
    """What one rank has of a job's items."""

    sized: list[SizedItem] = field(default_factory=list)  # all of them, on rank 0
    held: dict[int, Encoded] = field(default_factory=dict)  # by number; each is on one rank


def sized(encoded: Encoded, compressors: Sequence[Compressor]) -> SizedItem:
    """Measure an item's views."""
    views = list(zip(compressors, encoded.views, strict=False))
    return SizedItem(
        encoded.sha256,
        encoded.encoded_sha256,
        encoded.warnings,
        encoded.faults,
        encoded.traits,
        [len(view) for view in encoded.views],
        [compressor.size(view) for compressor, view in views],
        [compressor.extent(view) for compressor, view in views],
        encoded.quick,
    )


def side_by_side(run: Run, items: ReadItems, labels: Sequence[str]) -> None:
    """Do what `together` does to items that several ranks hold, and size again those that change."""
    team, encoding, compressors = run.team, run.settings.encoding(), run.settings.compressors()
    if (rule := encoding.together) is None:
        return

    def at_holders(numbers: list[int], work: Callable[[int], T]) -> dict[int, T]:
        own = (number for number in team.broadcast(numbers) if number in items.held)
        done = team.gather({number: work(number) for number in takewhile(lambda _: not team.stopping(), own)})
        run.halt_if_asked()
        return {number: outcome for some in done for number, outcome in some.items()}

    def change(number: int) -> SizedItem:
        items.held[number] = replace(items.held[number], views=rule.change(items.held[number].views))
        return sized(items.held[number], compressors)

    lengths = {number: sum(item.lengths) for number, item in enumerate(items.sized) if item.lengths}
    chosen = rule.choose(lengths, **encoding.options) if lengths else []
    glances = at_holders(chosen, lambda number: rule.glance(items.held[number].views))
    changed, warnings = rule.judge(glances, labels, 0, **encoding.options) if glances else ([], [])
    for number, item in at_holders(changed, change).items():
        items.sized[number] = item
    if warnings:
        items.sized[max(lengths)].warnings.extend(warnings)
