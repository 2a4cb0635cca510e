"""`ncdtree timeline`: dates estimated from the music, and what was new in its time."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ncdtree.analysis.columns import column
from ncdtree.analysis.dating import COVERAGE, Dater
from ncdtree.analysis.likeness import MOST_KNOWN, beside_the_sample
from ncdtree.analysis.novelty import LEVEL, History
from ncdtree.analysis.numbers import as_number
from ncdtree.analysis.sources import distance_source, trait_source
from ncdtree.arrays import Floats
from ncdtree.commands.known import with_traits
from ncdtree.commands.opened import Opened, check_measured
from ncdtree.errors import InputError
from ncdtree.model.record import Record
from ncdtree.report.evaluation import sparse_measure
from ncdtree.words import counted, listing

Row = dict[str, Any]
_MEASURES = ("ahead_by", "novelty", "transience", "resonance")
_FAR = 2.5  # times the span of the middle 80% of the dates, from its centre
_FAR_DATES = "these dates are far from all others, and distort everything; if they mean 'unknown', leave them empty: {}"
_SOME_UNNAMED = (
    "{} no composer. Each counts as a composer of its own, under its label. If some of them share a composer with "
    "other pieces, the error looks smaller than it is"
)
_NO_COMPOSERS = (
    "it has no groups and no column `composer`, so each piece is dated from all the others. Pieces by the same "
    "composer then make the error look smaller than it is; --group-by COLUMN names the composers"
)


def timeline(result: Opened, by: str, by_groups: bool = False) -> Row:
    """Return the facts. With `by_groups` the record's groups are the composers, whatever other columns it has."""
    with result.naming() as record:
        check_measured(record)
        (dates, unread), composers = dates_in(record, by), composers_of(record, by_groups)
        (matrix, notes), lacking = distance_source(record, sparse_measure(record)), with_traits(record)
        dater = Dater(matrix, dates, composers, record.all_works, trait_source(record))
    known, history = dater.known, History(dater.dates, dater.composer, dater.work, dater.likeness.distances())
    estimates, others = np.full(len(dates), np.nan), beside_the_sample(known, np.isnan(dates))
    estimates[known], estimates[others] = dater.estimates, dater.estimates_of(others)
    novelty, transience = history.novelty, history.transience
    measures = np.full((len(_MEASURES), len(dates)), np.nan)
    measures[:, known] = history.ahead_by(dater.estimates), novelty, transience, novelty - transience
    columns = {"date": dates, "estimate": estimates} | dict(zip(_MEASURES, measures, strict=True))
    firsts = known[np.unique(dater.composer, return_index=True)[1]].tolist()
    names, innovator = [composers[k] or record.labels[k] for k in firsts], history.innovator()
    means = {key: history.of_composers(values[known]) for key, values in columns.items()}
    groups = _rows({"group": names, "pieces": np.bincount(dater.composer).tolist()}, means)
    if len(known) < (dated := np.isfinite(dates).sum()):
        notes.append(f"this is of a sample of {MOST_KNOWN:,} of the {dated:,} dated items, even over the composers")
    if unnamed := sum(not composers[k] for k in known):
        have = f"{counted(unnamed, 'piece')} {'has' if unnamed == 1 else 'have'}"
        notes.append(_SOME_UNNAMED.format(have) if any(composers) else _NO_COMPOSERS)
    return {
        "by": by,
        "dated": len(known),
        "mean_absolute_error": float(np.abs(dater.estimates - dater.dates).mean()),
        "chance": float(np.abs(dater.dates - np.median(dater.dates)).mean()),
        "correlation": _correlation(means["date"], means["estimate"]),
        "reach": dater.reach,
        "coverage": COVERAGE,
        "innovator": names[innovator.composer] if innovator and innovator.p_value <= LEVEL else None,
        "candidate": innovator and {"group": names[innovator.composer], "p_value": innovator.p_value},
        "items": _rows({"label": record.labels, "group": composers}, columns),
        "groups": sorted(groups, key=lambda row: np.inf if row["resonance"] is None else -row["resonance"]),
        "warnings": unread + notes + lacking,
    }


def dates_in(record: Record, name: str) -> tuple[Floats, list[str]]:
    """Return a column as numbers, with NaN where it has none, and the warning of entries that are not dates."""
    texts = column(record, name)
    dates = np.array(list(map(as_number, texts)))
    unread = [f'"{text}"' for text, date in zip(texts, dates, strict=True) if text and np.isnan(date)]
    examples = listing(list(dict.fromkeys(unread)), 5)
    if np.isnan(dates).all():
        raise InputError(f"its column {name} holds no numbers or dates, but {examples}")
    notes = [f"{counted(len(unread), 'item')} left undated, since {name} is no date: {examples}"] * bool(unread)
    low, high = np.nanquantile(dates, (0.1, 0.9), method="nearest")
    far = [f'"{texts[k]}"' for k in np.flatnonzero(np.abs(dates - (low + high) / 2) > _FAR * (high - low))]
    return dates, notes + [_FAR_DATES.format(listing(list(dict.fromkeys(far)), 5))] * bool(far)


def composers_of(record: Record, by_groups: bool = False) -> list[str]:
    """Return who is left out together: a manifest's composers, or else the groups, or else the headers' composers."""
    metadata = record.metadata
    tried = [metadata.of_manifest.get("composer", []), record.groups, metadata.of_headers.get("composer", [])]
    usable = (names for names in ([record.groups] if by_groups else tried) if len(set(names) - {""}) > 1)
    composers = next(usable, [""] * len(record.labels))
    for names in usable:
        composers = _filled(composers, names)
    return composers


def _filled(composers: list[str], names: list[str]) -> list[str]:
    """Give a piece with no composer that of the others with its name, if they have only one."""
    meant: defaultdict[str, set[str]] = defaultdict(set)
    for composer, name in zip(composers, names, strict=True):
        meant[name] |= {composer} if composer and name else set()
    return [
        own or (min(meant[name]) if len(meant[name]) == 1 else "") for own, name in zip(composers, names, strict=True)
    ]


def _rows(texts: dict[str, Sequence[Any]], numbers: dict[str, Floats]) -> list[Row]:
    columns = texts | {key: [None if np.isnan(v) else v for v in values.tolist()] for key, values in numbers.items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _correlation(dates: Floats, estimates: Floats) -> float | None:
    return float(np.corrcoef(dates, estimates)[0, 1]) if np.ptp(dates) and np.ptp(estimates) else None
