"""Groups of neighbouring routes, each for a chain of its own."""

from cpu_fallback.dialect import RULES
from cpu_fallback.dialect.jit import inline, portable
from cpu_fallback.dialect.pointer import copy, given
from cpu_fallback.dialect.random import draw
from cpu_fallback.dialect.records import CERTAIN
from cpu_fallback.ruin_recreate.records import PULLING, Extract, Grouping
from cpu_fallback.tables.arcs import arc_between
from cpu_fallback.tables.records import Tables


@inline
def list_routes(job: Grouping) -> int:
    count = 0
    for k in range(job.size):
        if job.visits[k].size:
            route, count = job.routes[count], count + 1
            route.first, route.pull, route.border, route.taken = k, 0, 0, False
            route.weight = (0.5 + draw(job.seed, count, CERTAIN) / CERTAIN) / job.visits[k].size
        job.route_of[job.visits[k].customer] = count - 1
    return count


@inline
def next_route(job: Grouping, count: int) -> int:
    """The route that the group pulls most. A new group starts at the border of the others, which leaves no scraps."""
    best, most = -1, -1.0
    for route in range(count):
        pull = (job.routes[route].pull * job.size + job.routes[route].border) * job.routes[route].weight
        if pull > most and not job.routes[route].taken:
            best, most = route, pull
    return best


@inline
def take_route(job: Grouping, route: int, group: int) -> int:
    first, known = job.routes[route].first, job.numbering.neighbour_count
    job.routes[route].taken = True
    for k in range(first, first + job.visits[first].size):
        job.groups[k], neighbours = group, job.numbering.neighbours + job.visits[k].customer * known
        for rank in range(min(PULLING, known)):
            other = job.route_of[neighbours[rank]]
            if other >= 0:
                job.routes[other].pull += 1
                job.routes[other].border += 1
    return job.visits[first].size


def group_routes(tables: Tables, job: Grouping) -> None:
    """Groups grow one after another, the first from a random route. There are no more groups than routes."""
    count, group, grouped = list_routes(job), 0, 0
    route = draw(job.seed, 0, count)
    for left in range(count - 1, -1, -1):
        grouped += take_route(job, route, group)
        route, later = next_route(job, count), job.group_count - 1 - group
        if later and (
            left == later
            or grouped + job.visits[job.routes[route].first].size / 2 > job.size * (group + 1) / job.group_count
        ):
            group += 1
            for other in range(count):
                job.routes[other].pull = 0
            route = next_route(job, count)


@portable
def extract_ties(tables: Tables, job: Extract, node: int) -> None:
    """Once a group's nodes have their numbers. It has both ends of each of its shipments."""
    own, ties = job.ties[node], tables.ties[job.part.names[node]]
    own.release, own.loading = ties.release, ties.loading
    own.delivery, own.pickup = job.part.numbers[ties.delivery], job.part.numbers[ties.pickup]


def extract_group(tables: Tables, job: Extract) -> None:
    """The depots keep their numbers, and the customers follow in the order of their visits."""
    names, numbers, depots = job.part.names, job.part.numbers, tables.depot_count
    nowhere = depots + job.size
    for node in range(nowhere + 1):
        name = node if node < depots else job.visits[node - depots].customer if node < nowhere else tables.nowhere
        names[node], numbers[name] = name, node
        copy(job.nodes[node], tables.nodes[name])
        if RULES:
            copy(job.needs[node], tables.needs[name])
    for node in range(nowhere + 1 if given(job.ties) else 0):
        extract_ties(tables, job, node)
    for node in range(nowhere):
        name, arcs = names[node], job.arcs[node * (nowhere + 1)]
        copy(job.nearest[node], tables.nearest[name])
        for other in range(nowhere + 1):
            copy(arcs[other], arc_between(tables, name, names[other]))
    for node in range(depots, nowhere):
        found, own = 0, job.part.neighbours + node * job.part.neighbour_count
        for rank in range(job.whole.neighbour_count):
            name = job.whole.neighbours[names[node] * job.whole.neighbour_count + rank]
            own[found] = numbers[name]  # which is left from another group, unless it leads back to the name
            found += (numbers[name] < nowhere) & (names[numbers[name]] == name) & (found < job.part.neighbour_count)
        for rank in range(found, job.part.neighbour_count):
            own[rank] = node
