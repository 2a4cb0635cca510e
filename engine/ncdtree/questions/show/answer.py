"""What `show --json` prints."""

from typing import TypedDict

from ncdtree.questions.works.answer import ChangedAdvice, NewCopy, WorkCounts


class Cluster(TypedDict):
    """A cluster at a glance."""

    cluster: int
    size: int
    typical: str
    groups: dict[str, int]
    stability: float | None


class ClusterLevel(TypedDict):
    """One level of clusters."""

    level: int
    main: bool
    clusters: list[Cluster]


class Stray(TypedDict):
    """An item that sits among other groups than its own."""

    label: str
    group: str
    among: list[str]


class LastUpdate(TypedDict):
    """What the last update changed."""

    added: list[str]
    changed: list[str]
    removed: list[str]
    renamed: list[str]
    new_copies: list[NewCopy]
    changed_advice: list[ChangedAdvice]
    kept_their_cluster: float | None
    full_run: int
    drift: int


class Summary(TypedDict):
    """A result at a glance. What its job has not yet reached is None."""

    status: str
    items: int
    labels: list[str]
    groups: dict[str, int]
    metadata: list[str]
    pairs: int
    pairs_done: int
    warnings: list[str]
    skipped: list[str]
    versions: dict[str, str]
    neighbours: int | None
    recall: float | None  # of the ten nearest, in a sample, unless all pairs were measured
    works: WorkCounts | None
    passages: int | None  # that different works share, once the job has found them all
    update: LastUpdate | None
    structure: bool
    near_duplicates: list[list[str]]
    # The tree
    newick: str | None
    score: float | None
    score_standard_error: float | None
    penalized_score: float | None
    cost: float | None
    min_cost: float | None
    max_cost: float | None
    bounds_exact: bool | None
    optimal: bool | None
    focus: str | None
    focus_score: float | None
    descents: int | None
    replicates: int
    numbers: str | None
    # Its search
    seed: int | None
    chains: int | None
    ranks: int | None
    rounds: int | None
    trees_examined: int | None
    stop_reason: str | None
    # Its clusters, and how they go with the groups
    clusters: list[Cluster] | None
    levels: list[ClusterLevel]
    mutual_pairs: int | None
    mutual_together: int | None
    adjusted_rand: float | None
    agreement: float | None
    strays: list[Stray]
