"""`timeline`: when was each piece written, going by its music, and what was new in its time?"""

from collections import defaultdict

import numpy as np

from ncdtree.analysis.columns import column
from ncdtree.analysis.dates import NO_CENTURY, NoDate, as_year
from ncdtree.analysis.dating import COVERAGE, Dater
from ncdtree.analysis.movements import with_movements
from ncdtree.analysis.novelty import LEVEL, History
from ncdtree.analysis.similarity_kernel import MOST_KNOWN, beside_the_sample
from ncdtree.analysis.sources import distance_source, trait_source
from ncdtree.arrays import Floats, Ints
from ncdtree.errors import InputError
from ncdtree.formats.instruments import families_in
from ncdtree.questions.new_items.reading import with_traits
from ncdtree.questions.subject import Subject, check_measured, opened
from ncdtree.questions.timeline.answer import Candidate, Composer, DatedPiece, Novelties, Timeline
from ncdtree.result.record import Record
from ncdtree.words import counted, listing

_YEARS_FROM = 1_000  # a column that reaches this holds years, among which 94 is none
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


def timeline(result: Subject, by: str, *, group_by: str | None = None) -> Timeline:
    """Return each piece's date as estimated from its music, and what was new and lived on. `draw` draws it.

    `group_by` names the composers, whatever other columns there are.
    """
    with opened(result, group_by).naming() as record:
        check_measured(record)
        dates, warnings = dates_in(record, by)
        composers = composers_of(record, by_groups=group_by is not None)
        matrix, of_the_distances = distance_source(record)
        of_the_traits = with_traits(record)
        dater = Dater(matrix, dates, composers, with_movements(record), trait_source(record))
    known = dater.known
    history = History(dater.dates, dater.composer, dater.work, dater.kernel.distances())

    # A column for each piece, and a row for each key of `Novelties`
    table = np.full((len(Novelties.__annotations__), len(dates)), np.nan)
    others = beside_the_sample(known, np.isnan(dates))
    table[0] = dates
    table[1, known] = dater.estimates
    table[1, others] = dater.estimates_of(others)
    novelty = history.novelty
    transience = history.transience
    table[2:, known] = history.ahead_by(dater.estimates), novelty, transience, novelty - transience
    items: list[DatedPiece] = [
        {"label": label, "group": composer, **_measures(values)}
        for label, composer, values in zip(record.labels, composers, table.T, strict=True)
    ]

    means = np.array([history.of_composers(row[known]) for row in table])
    firsts = known[np.unique(dater.composer, return_index=True)[1]]
    names = [composers[item] or record.labels[item] for item in firsts.tolist()]
    groups: list[Composer] = [
        {"group": name, "pieces": count, **_measures(values)}
        for name, count, values in zip(names, np.bincount(dater.composer).tolist(), means.T, strict=True)
    ]
    groups.sort(key=lambda row: np.inf if row["resonance"] is None else -row["resonance"])

    candidate = None
    if best := history.innovator():
        is_unfair = history.follows_other_instruments(best.composer, _instruments(record, known))
        candidate = Candidate(group=names[best.composer], p_value=best.p_value, other_instruments=is_unfair)
    is_innovator = candidate and candidate["p_value"] <= LEVEL and not candidate["other_instruments"]
    return Timeline(
        by=by,
        dated=len(known),
        mean_absolute_error=float(np.abs(dater.estimates - dater.dates).mean()),
        chance=float(np.abs(dater.dates - np.median(dater.dates)).mean()),
        correlation=_correlation(means[0], means[1]),
        reach=dater.reach,
        coverage=COVERAGE,
        innovator=candidate["group"] if candidate and is_innovator else None,
        candidate=candidate,
        items=items,
        groups=groups,
        warnings=warnings + of_the_distances + _sample_warnings(dates, composers, known) + of_the_traits,
    )


def _instruments(record: Record, items: Ints) -> list[frozenset[str]]:
    texts = record.metadata.columns.get("instruments")
    return [families_in(texts[item] if texts else "") for item in items.tolist()]


def _measures(values: Floats) -> Novelties:
    date, estimate, ahead_by, novelty, transience, resonance = (None if np.isnan(v) else v for v in values.tolist())
    return Novelties(
        date=date, estimate=estimate, ahead_by=ahead_by, novelty=novelty, transience=transience, resonance=resonance
    )


def _sample_warnings(dates: Floats, composers: list[str], known: Ints) -> list[str]:
    warnings = []
    dated = np.isfinite(dates).sum()
    if len(known) < dated:
        warnings.append(f"this is of a sample of {MOST_KNOWN:,} of the {dated:,} dated items, even over the composers")
    if unnamed := sum(not composers[item] for item in known):
        have = f"{counted(unnamed, 'piece')} {'has' if unnamed == 1 else 'have'}"
        warnings.append(_SOME_UNNAMED.format(have) if any(composers) else _NO_COMPOSERS)
    return warnings


def dates_in(record: Record, name: str) -> tuple[Floats, list[str]]:
    """Return a column as numbers, with NaN where it has none, and the warning of entries that are not dates."""
    texts = column(record, name)
    years: dict[str, float] = {}
    faults: dict[str, str] = {}
    for text in dict.fromkeys(filter(None, texts)):
        try:
            years[text] = as_year(text)
        except NoDate as error:
            faults[text] = str(error)
    if max(years.values(), default=0) >= _YEARS_FROM:
        faults |= {text: NO_CENTURY for text, year in years.items() if 0 < year < 100}
    dates = np.array([np.nan if text in faults else years.get(text, np.nan) for text in texts])
    notes = []
    for fault in dict.fromkeys(faults.values()):
        unread = [f'"{text}"' for text in texts if faults.get(text) == fault]
        examples = listing(list(dict.fromkeys(unread)), 5)
        notes.append(f"{counted(len(unread), 'item')} left undated, since {name} {fault}: {examples}")
    if np.isnan(dates).all():
        raise InputError("\n  ".join([f"its column {name} holds no numbers or dates", *notes]))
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


def _correlation(dates: Floats, estimates: Floats) -> float | None:
    return float(np.corrcoef(dates, estimates)[0, 1]) if np.ptp(dates) and np.ptp(estimates) else None
