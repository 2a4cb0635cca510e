"""What a job's `search` keys come to for n items: its start, its chains, its patience, and any proof."""

from collections.abc import Sequence

from ncdtree.arrays import Ints
from ncdtree.config.schema import Job
from ncdtree.config.sections import Search
from ncdtree.errors import InputError
from ncdtree.formats.text import read_text
from ncdtree.search.chain import Strategy
from ncdtree.search.exact import PROVEN_AT_MOST, PROVEN_UNASKED
from ncdtree.search.fast import Fast, short_rounds
from ncdtree.search.paper import Paper
from ncdtree.search.progress import Budget
from ncdtree.tree.bounds import EXACT_UP_TO, Bounds
from ncdtree.tree.newick import from_newick
from ncdtree.tree.score import Problem
from ncdtree.words import printable

STRATEGIES: dict[str, type[Strategy]] = {"fast": Fast, "paper": Paper}
LEAST_CHAINS = 8

# With the default patience, smaller gains of S(T) do not keep a search going. Where the bounds are estimated, that is
# about their standard error. Below, it falls with the number of quartets, to no less than the plateau for each item.
_NEGLIGIBLE, _PLATEAU = 5e-5, 1e-9
_STRETCH = 6  # real collections find their best tree in a round or two, and noise goes on gaining
_SHORT_ROUNDS_PATIENCE = {
    "overall": 14_000,
    "neighbours": 7_000,
}  # rounds times items; sharpened distances settle sooner
_SHORT_ROUNDS_ABOVE = {"overall": EXACT_UP_TO, "neighbours": 200}  # items
_NEIGHBOURS_IN_ALL = 0.01  # over n: a small part of what all near neighbours are worth of the focus score


def start_tree(job: Job, labels: Sequence[str]) -> Ints | None:
    """Return the tree that the job gives to start from."""
    path = job.search.start
    if path is None:
        return None
    return from_newick(read_text(path, None, job.input.code_page), labels, printable(path), resolve=True)


def has_short_rounds(settings: Search, n: int) -> bool:
    """Tell whether a search is to end as soon as the rest is negligible, and not to look for the very best tree."""
    return settings.strategy == "fast" and settings.patience is None and n > _SHORT_ROUNDS_ABOVE[settings.focus]


def negligible_gain(settings: Search, n: int) -> float:
    """Return the gain of score with which a quick descent may end."""
    if n <= _SHORT_ROUNDS_ABOVE[settings.focus]:
        return 0.0
    return _NEGLIGIBLE if settings.focus == "overall" else _NEIGHBOURS_IN_ALL / n


def strategy_of(settings: Search, problem: Problem, chains: int, bounds: Bounds) -> Strategy:
    """Return a search's strategy."""
    n = len(problem.weight)
    if has_short_rounds(settings, n):
        return Fast(problem, chains, short_rounds(n, chains, negligible_gain(settings, n) * bounds.span))
    return STRATEGIES[settings.strategy](problem, chains)


def budget_of(settings: Search, n: int, chains: int) -> Budget:
    """Return a search's limits, with `auto` settled."""
    patience = settings.patience or STRATEGIES[settings.strategy].patience(n, chains)
    budget = Budget(patience, 0.0, settings.max_rounds, settings.time_limit)
    if has_short_rounds(settings, n):
        rounds = _SHORT_ROUNDS_PATIENCE[settings.focus] // max(n, EXACT_UP_TO)
        return budget._replace(patience=max(2, rounds), least_gain=_NEGLIGIBLE)
    if settings.patience is None and settings.strategy == "fast":
        return budget._replace(least_gain=max(_PLATEAU * n, _NEGLIGIBLE * (n / EXACT_UP_TO) ** 4), stretch=_STRETCH)
    return budget


def wants_proof(settings: Search, n: int) -> bool:
    """Tell whether a search ends in a proven optimum."""
    return settings.prove == "always" or (
        settings.prove == "auto" and settings.strategy == "fast" and n <= PROVEN_UNASKED
    )


def check_provable(settings: Search, n: int) -> None:
    """Refuse a proof that would not end."""
    if settings.prove == "always" and n > PROVEN_AT_MOST:
        raise InputError(f"search.prove: always is for up to {PROVEN_AT_MOST} items, and there are {n}")
