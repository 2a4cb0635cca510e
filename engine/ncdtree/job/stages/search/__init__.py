"""The search stage: each rank runs its chains for a round, and then all exchange the best tree.

After each round rank 0 decides whether to save and whether to go on. What a chain does in a round is in
`ncdtree.search`, which knows nothing of ranks.
"""

import time
from dataclasses import replace

import numpy as np

from ncdtree.analysis.findings import findings_of
from ncdtree.analysis.objective import Objective, objective_on, sharpened
from ncdtree.analysis.repeatability import repeatability
from ncdtree.arrays import Floats
from ncdtree.config.sections import Search
from ncdtree.jit import WarmUp
from ncdtree.job.context import Run
from ncdtree.job.stages.search.budget import STRATEGIES, strategy_of, wants_proof
from ncdtree.job.stages.search.exchange import ChainsBest, Exchange, NextRound
from ncdtree.search.chain import Chain, stream
from ncdtree.search.exact import optimum
from ncdtree.tree.bounds import Bounds
from ncdtree.tree.score import problem_of, scored
from ncdtree.tree.topology import random_tree


def search(run: Run, matrix: Floats, bounds: Bounds) -> None:
    """Carry the record's search on to its end."""
    team = run.team
    settings = run.settings.search
    run.log.begin()
    objective = _shared_objective(run, matrix, bounds)
    problem, scale = objective
    exchange = Exchange(run, objective, bounds)
    saved = exchange.begin() if team.is_root else []
    count = team.broadcast(len(saved))
    strategy = strategy_of(settings, problem, count, scale)
    chains = {chain.number: chain for chain in team.scatter([saved[rank :: team.size] for rank in range(team.size)])}

    def combine(bests: list[ChainsBest]) -> ChainsBest:
        trees = [found.tree for found in bests if found.tree]
        tree = strategy.combine(trees) if len(trees) > 1 else next(iter(trees), None)
        return ChainsBest(tree, sum(found.examined for found in bests), all(found.whole for found in bests))

    plan = team.on_root(exchange.decide)
    busy = 0.0
    while True:
        if plan.save:
            _save(run, exchange, plan, team.gather((list(chains.values()), busy)))
            busy = 0.0
        if plan.over:
            break
        started = time.monotonic()
        bests = {}
        best = plan.best
        for number, chain in chains.items():
            # Once time is up the round ends as it stands, but the first must yield a tree.
            if chain.rounds <= plan.rounds and (not team.stopping() or (best is None and number == 0)):
                moved = strategy.advance(chain, best, stream(settings.seed, number, plan.rounds), team.stopping)
                # A round that a stop cut short is dropped, and the resumed run repeats it.
                chain = chains[number] = chain if team.stop_reason else replace(moved, rounds=plan.rounds + 1)
            tree = scored(problem, chain.joins) if chain.rounds > plan.rounds and chain.joins is not None else None
            bests[number] = ChainsBest(tree, chain.examined, tree is not None or not team.stop_reason)
        busy += time.monotonic() - started
        found = team.reduce(bests, count, combine)
        plan = team.broadcast(exchange.decide(found) if team.is_root else None)
    team.lift_time_limit()
    run.halt_if_asked(unless_complete=True)


def _shared_objective(run: Run, matrix: Floats, bounds: Bounds) -> Objective:
    """Return the objective on every rank. Sharpened distances are worked out once, and each node holds them once."""
    team = run.team
    if run.settings.search.focus == "neighbours":
        sharp, scale = sharpened(matrix) if team.is_root else (None, None)
        matrix = team.share(sharp)
        bounds = team.broadcast(scale)
    return objective_on(run.settings.search, matrix, bounds)


def _save(run: Run, exchange: Exchange, plan: NextRound, ranks: list[tuple[list[Chain], float]]) -> None:
    """Save all ranks' chains, and the clusters too if the search has ended."""
    run.team.broadcast(None)  # the chains have arrived, which they might not while their ranks work
    if not run.team.is_root:
        return
    exchange.take_in(ranks)
    if run.record.is_searched:
        findings_of(run.record)
    if run.record.is_searched or not plan.over:  # a stop is saved as the ranks halt
        run.save()


def search_warm_ups(settings: Search, n: int) -> list[WarmUp]:
    """Return the calls that reach the stage's kernels."""
    problem = problem_of(1 - np.eye(8))
    proof = [WarmUp(lambda: optimum(problem, lambda: False), 1.5)] if wants_proof(settings, n) else []
    grading = WarmUp(lambda: repeatability(tree := random_tree(8, np.random.default_rng(0)), [tree]), 0.5)
    return [*STRATEGIES[settings.strategy](problem, 1).warm_ups(), *proof, grading]
