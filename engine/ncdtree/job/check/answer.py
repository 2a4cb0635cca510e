"""What `check` answers, as data and in words."""

from typing import TypedDict

from ncdtree.config.durations import format_duration
from ncdtree.words import in_bytes

_WORTH_TELLING = 1e7  # bytes of a result; below that, the parts other than matrices count


class Estimate(TypedDict):
    """A job's items, and its time and memory."""

    items: int
    encoding: str | None
    items_read: int
    sampled: bool
    groups: int
    encoded_bytes: int | None
    skipped: int
    warnings: list[str]
    saved_status: str | None
    seconds: dict[str, float]  # of each stage, on one core
    ranks: int
    seconds_on_ranks: float
    bytes_a_rank: int
    bytes_a_node: int
    result_bytes: int


def estimate_text(found: Estimate, chosen: bool = False) -> str:
    """Return what `check` prints, for a number of ranks that the user has chosen or that it advises."""
    items = f"{found['items']} in {found['groups']} groups" if found["groups"] > 1 else str(found["items"])
    if found["encoded_bytes"]:
        items += f", {in_bytes(found['encoded_bytes'])} after encoding"
    if found["skipped"]:
        items += f"; {found['skipped']} skipped"
    rows = [("Items", items)]
    if found["sampled"]:
        some = f"only {found['items_read']:,} items"
        if found["items_read"] == found["items"]:
            some = "the start of long items"
        rows.append(("Sample", f"to answer quickly, this looked at {some}; `run` may find faults in the rest"))
    rows += [("Warning", warning) for warning in found["warnings"]]
    if found["saved_status"]:
        rows.append(("Saved", f"the output holds this job's work, with status {found['saved_status']}"))
    stages = ", ".join(f"{stage} {format_duration(seconds)}" for stage, seconds in found["seconds"].items())
    ranks = found["ranks"] if chosen else f"{found['ranks']} would be useful"
    memory = f"{in_bytes(found['bytes_a_rank'])} a rank, and up to {in_bytes(found['bytes_a_node'])} more a node"
    rows += [
        ("One core", f"{stages} (the search's is a rough guess)"),
        ("Ranks", f"{ranks}: about {format_duration(found['seconds_on_ranks'])}"),
        ("Memory", memory),
    ]
    if found["result_bytes"] > _WORTH_TELLING:
        rows.append(("Result", in_bytes(found["result_bytes"])))
    verdict = "The job is valid, as far as a sample shows." if found["sampled"] else "The job is valid."
    return "\n".join([verdict, *(f"{heading:<10}{text}" for heading, text in rows)])
