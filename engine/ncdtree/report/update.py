"""What the last update changed, as plain data and in words."""

from typing import Any

from ncdtree.analysis.findings import findings_of
from ncdtree.analysis.numbering import share_kept
from ncdtree.model.record import Record

Facts = dict[str, Any]


def update_facts(record: Record) -> Facts | None:
    """Return what `show --json` prints of it."""
    if not (update := record.update):
        return None
    before = update.levels[update.main_level]
    return update.changes._asdict() | {
        "kept_their_cluster": record.tree and share_kept(findings_of(record).cluster, before),
        "full_run": update.full_run,
        "drift": update.drift,
    }


def update_overview(facts: Facts) -> list[tuple[str, str]]:
    """Return those as (heading, sentence)."""
    text = ", ".join(f"{len(facts[kind]):,} {kind}" for kind in ("added", "changed", "removed"))
    if facts["renamed"]:
        text += f", {len(facts['renamed']):,} with another label or group"
    if facts["kept_their_cluster"] is not None:
        text += f"; {facts['kept_their_cluster']:.1%} of the old items keep their cluster"
    return [("Update", text)]
