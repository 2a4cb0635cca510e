"""What a job's `search` keys come to for n items: its chains, its patience, and whether it ends in a proof."""

from ncdtree.arrays import Ints
from ncdtree.config.schema import Search
from ncdtree.errors import InputError
from ncdtree.search.chain import Chain, Strategy
from ncdtree.search.exact import PROVEN_AT_MOST, PROVEN_UNASKED
from ncdtree.search.fast import Fast
from ncdtree.search.paper import Paper
from ncdtree.search.progress import Budget, Progress

STRATEGIES: dict[str, type[Strategy]] = {"fast": Fast, "paper": Paper}
LEAST_CHAINS = 8
_PLATEAU = 1e-9  # of S(T) for each item: with the default patience, smaller gains do not keep a search going


def new_progress(settings: Search, ranks: int, start: Ints | None) -> Progress:
    """Return a search that has not begun."""
    count = settings.chains or max(LEAST_CHAINS, ranks)
    return Progress(settings.seed, [Chain(number) for number in range(count)], ranks, start)


def budget_of(settings: Search, n: int, chains: int) -> Budget:
    """Return a search's limits, with `auto` settled."""
    patience = settings.patience or STRATEGIES[settings.strategy].patience(n, chains)
    least_gain = _PLATEAU * n if settings.patience is None and settings.strategy == "fast" else 0.0
    return Budget(patience, least_gain, settings.max_rounds, settings.time_limit)


def why_over(progress: Progress, budget: Budget) -> str:
    """Return why a search is over, or nothing if it should go on."""
    return progress.stop_reason if progress.optimal else progress.spent(budget)


def wants_proof(settings: Search, n: int) -> bool:
    """Tell whether a search ends in a proven optimum."""
    return settings.prove == "always" or (
        settings.prove == "auto" and settings.strategy == "fast" and n <= PROVEN_UNASKED
    )


def check_provable(settings: Search, n: int) -> None:
    """Refuse a proof that would not end."""
    if settings.prove == "always" and n > PROVEN_AT_MOST:
        raise InputError(f"search.prove: always is for up to {PROVEN_AT_MOST} items, and there are {n}")
