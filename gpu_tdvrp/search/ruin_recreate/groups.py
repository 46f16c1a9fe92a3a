"""Dividing a plan, and its spare vehicles and depot room, among chains or among a cluster's workers."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.ruin_recreate.records import GroupedRoute, Grouping
from gpu_tdvrp.evaluation.chains.tasks import Task
from gpu_tdvrp.evaluation.chains.team import Team
from gpu_tdvrp.evaluation.chains.visits import Limits, Visits, firsts_of, in_routes, joined, limit_rows

Rows = NDArray[np.int32]
SMALLEST, FEWEST_ROUTES = 50, 2
"""A group has at least so many customers and routes, on average."""
LARGEST = 300
"""Customers. The arcs of a larger group outgrow a core's cache."""


def group_count(visits: Visits, chains: int) -> int:
    """One for each chain, or as many for each as keep them small; or fewer, if the plan is too small for that."""
    wanted = chains * -(-len(visits) // (chains * LARGEST))
    return max(1, min(wanted, len(visits) // SMALLEST, len(firsts_of(visits)) // FEWEST_ROUTES))


def divide(team: Team, whole: Task, count: int, seed: int) -> list[Task]:
    """Whatever is done to the groups within their limits, they join to a plan within the whole's."""
    if count == 1:
        return [whole]
    visits, fields, backend = in_routes(whole.visits), team.fields, team.backend
    firsts = firsts_of(visits)
    job = Grouping(
        visits=backend.upload(visits),
        groups=backend.empty("int32", len(visits)),
        numbering=team.numbering,
        route_of=backend.upload(np.full(fields["nowhere"], -1, np.int32)),
        routes=backend.empty(GroupedRoute, len(firsts)),
        seed=seed,
        size=len(visits),
        group_count=count,
    )
    backend.launch("group_routes", job)
    groups = backend.download(job.groups)

    used = np.zeros((count, len(whole.limits) + 1), np.int64)
    np.add.at(used, (groups[firsts, None], limit_rows(visits.take(firsts), fields)), 1)
    limits = with_spares(used[:, :-1], whole.limits, seed)
    if len(visits) < len(whole.visits):
        left_out = whole.visits[whole.visits["size"] < 0]
        groups = np.r_[groups, nearest_groups(team, visits["customer"], groups, left_out["customer"], seed)]
        visits = joined([visits, left_out])
    parts = np.split(visits.take(groups.argsort(kind="stable")), np.bincount(groups).cumsum()[:-1])
    return [whole._replace(visits=part, limits=own) for part, own in zip(parts, limits, strict=True)]


def nearest_groups(team: Team, served: Rows, groups: Rows, left_out: Rows, seed: int) -> Rows:
    """For each who is left out, that of a near customer in a route: mostly the nearest. With none near, any group."""
    rng = np.random.default_rng(seed)
    group_of = np.full(team.fields["nowhere"], -1, np.int32)
    group_of[served] = groups
    around = group_of[team.setup.neighbours[left_out]]
    passed = np.minimum(rng.geometric(0.5, len(left_out)), (around >= 0).sum(axis=1))
    chosen = around[np.arange(len(left_out)), ((around >= 0).cumsum(axis=1) >= passed[:, None]).argmax(axis=1)]
    group_of[left_out] = np.where(chosen >= 0, chosen, rng.choice(groups, len(left_out)))
    return group_of[np.minimum(left_out, team.backend.tables.partners[left_out])]  # a shipment's ends go together


def merged(groups: Sequence[Task]) -> Task:
    return groups[0]._replace(
        visits=joined([group.visits for group in groups]), limits=np.sum([group.limits for group in groups], axis=0)
    )


def with_spares(used: Limits, limits: Limits, seed: int) -> Limits:
    """What is spare, or lacking, is shared out evenly. The seed says who gets what does not come out even."""
    count = len(used)
    share, rest = np.divmod(limits - used.sum(axis=0), count)
    turns = (np.arange(count)[:, None] + np.arange(len(limits)) + seed % count) % count
    return np.asarray((used + share + (turns < rest)).clip(0))
