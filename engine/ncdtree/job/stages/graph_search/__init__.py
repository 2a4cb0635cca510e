"""The search stage of a sparse job: in each round the ranks run mutation chains, and then exchange what those found.

Each chain has a copy of the exchanged tree, and moves its own share of the subtrees there. At the exchange, rank 0
tries again the subtrees that moved in any chain, on one tree, since one chain's move may have spoilt another's.
`exchange.py` is rank 0's part between rounds, and the chains' own work is in `ncdtree.search.graph`.
"""

import numpy as np

from ncdtree.analysis.affinity import affinity_graph
from ncdtree.analysis.findings import findings_of
from ncdtree.analysis.levels import level_with, levels_of
from ncdtree.arrays import Flags, Ints
from ncdtree.distance.neighbours.lists import NeighbourLists
from ncdtree.jit import WarmUp
from ncdtree.job.context import Run
from ncdtree.job.stages.graph_search.exchange import GraphExchange, NextRound
from ncdtree.parallel.pool import share_out
from ncdtree.result.update import NEW
from ncdtree.search.chain import stream
from ncdtree.search.graph.moves import SubtreeMover, nodes_to_move
from ncdtree.search.graph.start import first_tree
from ncdtree.tree.graph import Graph, scored_on
from ncdtree.tree.sampled_score import QuartetSample
from ncdtree.words import counted


def search_graph(run: Run) -> None:
    """Carry the record's search on to its end."""
    team = run.team
    run.log.begin()
    own = affinity_graph(run.record.graph.lists, run.record.graph.sample) if team.is_root else [None] * 3
    graph = Graph(*map(team.share, own))
    del own
    exchange = GraphExchange(run, graph)
    is_new = team.on_root(lambda: run.record.update.origin == NEW if run.record.update else None)
    while plan := team.on_root(exchange.next_round):
        _run_round(run, graph, plan, exchange, is_new)
    team.lift_time_limit()
    team.on_root(lambda: _finish(run))
    run.halt_if_asked(unless_complete=True)


def _finish(run: Run) -> None:
    if run.record.is_searched:
        run.log.begin()
        run.log.progress("clusters", 0.0, "on each level")
        run.log.progress("clusters", 1.0, counted(len(findings_of(run.record).levels), "level"))
        run.save()


def _run_round(run: Run, graph: Graph, plan: NextRound, exchange: GraphExchange, is_new: Flags | None) -> None:
    """The chains' shares depend on the seed and the round, and on no rank."""
    team, moved = run.team, [np.empty(0, int)]
    queue = nodes_to_move(plan.tree.joins, stream(run.settings.search.seed, 0, plan.rounds), is_new)

    def run_chain(chain: int) -> tuple[Ints, int]:
        mover = SubtreeMover(graph, plan.tree)
        places = np.arange(chain, len(queue), plan.chains)
        return places[mover.sweep(queue[places], team.stopping)], mover.priced

    def collect(chain: int, outcome: tuple[Ints, int]) -> None:
        moved.append(outcome[0])
        exchange.note(chain, outcome[1], f"{len(moved) - 1} of {plan.chains} chains")

    share_out(team, lambda: range(plan.chains), run_chain, collect, run.busy("search"), ahead=1)
    if any(team.gather(team.stop_reason)):
        team.await_stop_reason()
    elif team.is_root:  # once time is up, the round ends with the moves that it has found
        mover = SubtreeMover(graph, plan.tree)
        mover.sweep(queue[np.sort(np.concatenate(moved))], lambda: team.stopping() and bool(team.stop_reason))
        if not team.stop_reason:  # a round that a stop cut short is dropped, and the resumed run repeats it
            exchange.take_in(scored_on(graph, mover.joins()))


def graph_search_warm_ups() -> list[WarmUp]:
    """Return the calls that reach the stage's kernels."""
    n = 8
    rng = np.random.default_rng(0)
    ring = NeighbourLists(((np.arange(n)[:, None] + [1, 2]) % n).astype(np.int32), np.ones((n, 2)))
    comb = np.array([(leaf, n + leaf - 3 if leaf > 2 else 1) for leaf in range(2, n)], np.int32)

    def graph() -> Graph:
        return affinity_graph(ring, None)

    def move() -> None:
        mover = SubtreeMover(graph(), scored_on(graph(), comb))
        mover.sweep(nodes_to_move(comb, rng), lambda: False)
        mover.joins()

    def grade() -> None:
        levels_of(graph(), comb), level_with(graph(), comb, 3), QuartetSample.of_listed_pairs(*ring).score(comb)

    return [
        WarmUp(move, 10),
        WarmUp(lambda: first_tree(graph(), lambda: False), 4),
        WarmUp(grade, 3),
    ]
