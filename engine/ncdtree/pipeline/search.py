"""The search stage: each rank runs its chains for a round, and then all exchange the best tree."""

import time
from dataclasses import replace

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.config.schema import Search
from ncdtree.pipeline.context import Run
from ncdtree.pipeline.judge import STRATEGIES, Judge, Offer
from ncdtree.search.chain import Chain, stream
from ncdtree.tree.bounds import Bounds
from ncdtree.tree.score import problem_of, scored
from ncdtree.tree.topology import random_tree


def search(run: Run, matrix: Floats, bounds: Bounds) -> None:
    """Carry the record's search on to its end."""
    team, settings = run.team, run.settings.search
    run.compile("the search", lambda: _rehearse(settings))
    problem = problem_of(matrix, bounds.penalty_cost(settings.orphan_penalty))
    judge = Judge(run, problem, bounds)
    saved = team.on_root(judge.begin)
    strategy = STRATEGIES[settings.strategy](problem, len(saved))
    chains = {chain.number: chain for chain in saved[team.rank :: team.size]}

    def combine(offers: list[Offer]) -> Offer:
        trees = [offer.tree for offer in offers if offer.tree]
        tree = strategy.combine(trees) if len(trees) > 1 else next(iter(trees), None)
        return Offer(tree, sum(offer.examined for offer in offers), all(offer.whole for offer in offers))

    ruling, busy = team.on_root(judge.rule), 0.0
    while True:
        if ruling.save:
            judge.take_stock(team.gather((list(chains.values()), busy)), ruling.over)
            busy = 0.0
        if ruling.over:
            break
        started, offers = time.monotonic(), {}
        best = None if ruling.best is None else scored(problem, ruling.best)
        for number, chain in chains.items():
            # Once time is up the round ends as it stands, but the first must yield a tree.
            if chain.rounds <= ruling.rounds and (not team.stopping() or (best is None and number == 0)):
                moved = strategy.advance(chain, best, stream(settings.seed, number, ruling.rounds), team.stopping)
                # A round that a stop cut short is dropped, and the resumed run repeats it.
                chain = chains[number] = chain if team.stop_reason else replace(moved, rounds=ruling.rounds + 1)
            tree = scored(problem, chain.joins) if chain.rounds > ruling.rounds and chain.joins is not None else None
            offers[number] = Offer(tree, chain.examined, tree is not None or not team.stop_reason)
        busy += time.monotonic() - started
        offer = team.reduce(offers, len(saved), combine)
        ruling = team.broadcast(judge.rule(offer) if team.is_root else None)
    run.halt_if_asked(unless_complete=True)


def _rehearse(settings: Search) -> None:
    """Call every kernel of a search, on a problem too small to take any time."""
    problem, rng = problem_of(1 - np.eye(8)), np.random.default_rng(0)
    strategy = STRATEGIES[settings.strategy](problem, 1)
    start = scored(problem, random_tree(8, rng))
    for best in (None, start):
        strategy.advance(Chain(0, rounds=1), best, rng, lambda: False)
    strategy.combine([start, start])
