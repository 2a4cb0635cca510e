"""Make kernels ready on every rank. The ranks of a node each compile some, and load the rest from the cache."""

from collections.abc import Sequence

from ncdtree.jit import Rehearsal, compile_by
from ncdtree.pipeline.context import Run


def compile_kernels(run: Run, purpose: str, rehearsals: Sequence[Rehearsal]) -> None:
    """Make ready all that the rehearsals reach. Other nodes wait for the first, whose cache they may share."""
    team, told = run.team, False

    def stopping() -> bool:
        nonlocal told
        if not told:
            run.log.line(f"compiling the kernels for {purpose}; later runs load them from the cache")
            told = True
        return team.stopping()

    own = dealt(rehearsals, team.link.node_size)[team.link.node_rank]
    team.node_by_node(lambda: compile_by(own, stopping))
    compile_by([rehearsal for rehearsal in rehearsals if rehearsal not in own], stopping)
    run.halt_if_asked()
    run.log.begin()


def dealt(rehearsals: Sequence[Rehearsal], ranks: int) -> list[list[Rehearsal]]:
    """Give each rehearsal, the longest first, to the rank that has least so far."""
    hands: list[list[Rehearsal]] = [[] for _ in range(ranks)]
    for rehearsal in sorted(rehearsals, key=lambda rehearsal: -rehearsal.seconds):
        min(hands, key=lambda hand: sum(held.seconds for held in hand)).append(rehearsal)
    return hands
