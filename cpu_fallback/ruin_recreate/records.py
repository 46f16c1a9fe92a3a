"""The jobs around a round of chains: their launch, their rows, their groups and the choice among them."""

from cpu_fallback.dialect import LATER, NULL, Key, Long, Pointer, Real, Record
from cpu_fallback.solutions.records import Chain, Numbering, Visit
from cpu_fallback.tables.records import Arc, Nearest, Needs, Node, Tables, Ties

NOBODY = 2  # the `Rival.failures` that any chain outdoes
PULLING = 16  # so many of a customer's neighbours pull their routes into its group


class ChainBatch(Record):
    """A GPU's launch, in which each of `rows` chains does at most so many iterations."""

    chains: Pointer[Chain]
    tables: Pointer[Tables]  # for each task; a row has that of its number, counted from `first`, modulo `task_count`
    most_done: Pointer[int] = NULL  # is raised to the most iterations that a chain does in this launch; or null
    temperature: Real
    phase: int
    iterations: int
    first: int
    task_count: int
    rows: int


class RowChains(Record):
    """So many `rows` of a population, from `first` on, and a chain for each."""

    chains: Pointer[Chain] = LATER
    genes: Pointer[int]
    types: Pointer[int]  # or null
    order: Pointer[int]  # each row's plan, as a `ScoreJob` gives it
    opens: Pointer[int]
    feasible: Pointer[bool]
    # If these are given, a chain keeps to where its row is unlike row `parents[row]` of `parent_genes`.
    parent_genes: Pointer[int] = NULL
    parents: Pointer[int] = NULL
    seed: Key
    load_weight: Real
    surroundings: int  # so many neighbours of one such customer count as unlike too
    first: int
    rows: int
    width: int
    exact: bool  # whether a chain from an infeasible row is
    marked: bool
    wanders: bool  # whether a row takes its chain's last plan, unless that is infeasible and the best is not
    fullest_first: bool  # routes in this order are seldom run together by a split that fills them


class Rival(Record):
    """How well a chain has done. Fewer failures are better, and then a lower value."""

    value: Real
    failures: int  # 0 or 1, or NOBODY before any chain has ended
    chain: int  # its number in the round


class Winners(Record):
    """The best of the chains that have worked on one task."""

    last: Rival  # by the charge of its last plan
    best: Rival  # by the fitness of its best plan; it fails if that is infeasible
    first_weight: Real  # the price of excess load that each chain started with
    last_weight: Real  # the one that the winner of `last` has come to
    all_iterations: Long
    most_iterations: Long  # of one chain
    size: int  # of the task's visits


class Choosing(Record):
    """Chains that have ended, numbered from `first` on. A row is a task, and chain k has had task k modulo `rows`."""

    chains: Pointer[Chain]
    winners: Pointer[Winners]  # for each task
    lasts: Pointer[Visit]  # `width` for each task, or null
    bests: Pointer[Visit]  # likewise
    first: int
    chain_count: int
    rows: int
    width: int
    found: bool  # whether the search knew a feasible plan when the round began


class GroupedRoute(Record):
    weight: Real  # random, over its size
    first: int  # visit
    pull: int  # how often its customers are neighbours of those of the growing group
    border: int  # and of those of any group
    taken: bool


class Grouping(Record):
    """The division of a plan into groups of neighbouring routes, with about as many customers in each."""

    visits: Pointer[Visit]
    groups: Pointer[int]  # for each visit
    numbering: Numbering  # of the whole instance
    route_of: Pointer[int]  # for each node, or -1
    routes: Pointer[GroupedRoute]
    seed: Key
    size: int  # of `visits`
    group_count: int


class Extract(Record):
    """The tables of a group of routes, out of those of the instance."""

    visits: Pointer[Visit] = LATER
    whole: Numbering
    part: Numbering
    nodes: Pointer[Node]
    needs: Pointer[Needs] = NULL
    ties: Pointer[Ties] = NULL
    nearest: Pointer[Nearest]
    arcs: Pointer[Arc]
    size: int = LATER  # of `visits`


class ExtractBatch(Record):
    """A GPU's launch, with a group in each row."""

    groups: Pointer[Extract]
    rows: int
