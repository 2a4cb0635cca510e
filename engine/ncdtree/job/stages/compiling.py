"""Make kernels ready on every rank. The ranks of a node each compile some, and load the rest from the cache."""

from collections.abc import Sequence

from ncdtree.jit import WarmUp, warm_up_kernels
from ncdtree.job.context import Run


def compile_kernels(run: Run, purpose: str, warm_ups: Sequence[WarmUp]) -> None:
    """Make ready all that the warm-ups reach. Other nodes wait for the first, whose cache they may share."""
    team = run.team
    told = False

    def stopping() -> bool:
        nonlocal told
        if not told:
            run.log.line(f"compiling the kernels for {purpose}; later runs load them from the cache")
            told = True
        return team.stopping()

    own = balanced(warm_ups, team.link.node_size)[team.link.node_rank]
    team.first_node_then_others(lambda: warm_up_kernels(own, stopping))
    warm_up_kernels([warm_up for warm_up in warm_ups if warm_up not in own], stopping)
    run.halt_if_asked()
    run.log.begin()


def balanced(warm_ups: Sequence[WarmUp], ranks: int) -> list[list[WarmUp]]:
    """Give each warm-up, the longest first, to the rank that has least so far."""
    shares: list[list[WarmUp]] = [[] for _ in range(ranks)]
    for warm_up in sorted(warm_ups, key=lambda warm_up: -warm_up.seconds):
        min(shares, key=lambda share: sum(taken.seconds for taken in share)).append(warm_up)
    return shares
