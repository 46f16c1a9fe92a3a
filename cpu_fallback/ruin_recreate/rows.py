"""A row of a population into a chain, and the chain's best plan back into the row."""

from math import inf

from cpu_fallback.dialect import RULES, Int, Pointer
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.random import draw, mix
from cpu_fallback.plans.plan import count_route, end_depot, forget_routes, start_depot
from cpu_fallback.routing.records import Tables
from cpu_fallback.ruin_recreate.pricing import is_feasible
from cpu_fallback.ruin_recreate.records import Chain, RowChains, Visit
from cpu_fallback.rules.records import LEFT_OUT, NO_TYPE


@inline
def give_plan(tables: Tables, chain: Chain, order: Pointer[int], opens: Pointer[int], key: Int) -> Int:
    """Its routes take their depots by rule. Tells a hash of it, so that its chain does the same in any batch."""
    customers, size = tables.nowhere - tables.depot_count, 0
    for k in range(customers - 1, -1, -1):
        chain.given[k].customer, chain.given[k].size = order[k], size + 1 if opens[k] >= 0 else 0
        key, size = mix(key, order[k]), 0 if opens[k] >= 0 else size + 1
        if RULES and opens[k] == LEFT_OUT:
            chain.given[k].size, size = LEFT_OUT, 0
    forget_routes(tables, chain.work.used)
    first = 0
    while first < customers and opens[first] >= 0:
        visit, vehicle = chain.given[first], tables.fleet[opens[first]]
        visit.vehicle_type, visit.start = opens[first], start_depot(tables, vehicle, order[first])
        first += visit.size
        visit.end = end_depot(tables, chain.work.used, vehicle, visit.start, order[first - 1])
        count_route(tables, chain.work.used, visit.vehicle_type, visit.end)
    return key


@inline
def gene_before(tables: Tables, genes: Pointer[int], position: int) -> int:
    return genes[position - 1] if position and genes[position - 1] >= tables.depot_count else 0


@inline
def find_focus(tables: Tables, job: RowChains, chain: Chain, row: int) -> int:
    """The customers that follow another gene than in the parent, and the surroundings of one. Tells how many."""
    genes, parent = job.genes + row * job.width, job.parent_genes + job.parents[row] * job.width
    customers, before, count = tables.nowhere - tables.depot_count, chain.queue, 0
    for position in range(job.width):
        if parent[position] >= tables.depot_count:
            before[parent[position] - tables.depot_count] = gene_before(tables, parent, position)
    for position in range(job.width):
        if genes[position] >= tables.depot_count and before[genes[position] - tables.depot_count] != gene_before(
            tables, genes, position
        ):
            chain.focus[count] = genes[position]
            count += 1
    centre = chain.focus[draw(chain.seed, 0, count)] if count else tables.depot_count + draw(chain.seed, 0, customers)
    added = min(min(job.surroundings, chain.numbering.neighbour_count), customers - count)
    for k in range(added):
        chain.focus[count + k] = chain.numbering.neighbours[centre * chain.numbering.neighbour_count + k]
    return count + added


def open_rows(tables: Tables, job: RowChains) -> None:
    customers = tables.nowhere - tables.depot_count
    for row in range(job.first, job.first + job.rows):
        chain = job.chains[row - job.first]
        chain.seed = give_plan(tables, chain, job.order + row * job.width, job.opens + row * job.width, job.seed)
        chain.focus_count = find_focus(tables, job, chain, row) if given(job.parents) else 0
        chain.most_routes = min(job.width - customers + 1, customers) if job.marked else customers
        chain.draws, chain.done, chain.best_fitness, chain.prices.load_weight = 0, 0, inf, job.load_weight
        chain.fresh, chain.found, chain.exact = True, False, job.exact and not job.feasible[row]


@inline
def weigh_routes(tables: Tables, visits: Pointer[Visit]) -> None:
    """Each route's load takes the place of its cost."""
    first = 0
    for k in range(tables.nowhere - tables.depot_count):
        first = k if visits[k].size else first
        visits[first].cost = (visits[first].cost if k > first else 0) + tables.nodes[visits[k].customer].demand


@inline
def stops_before(tables: Tables, visits: Pointer[Visit], first: int) -> int:
    """Those of the routes that carry more than this one, or as much with more stops."""
    own, count, at = visits[first], 0, 0
    while at < tables.nowhere - tables.depot_count and visits[at].size > 0:
        other = visits[at]
        is_longer = other.size > own.size or (other.size == own.size and at < first)
        count += other.size if other.cost > own.cost or (other.cost == own.cost and is_longer) else 0
        at += other.size
    return count


def close_rows(tables: Tables, job: RowChains) -> None:
    for row in range(job.first, job.first + job.rows):
        chain, top, first, place = job.chains[row - job.first], row * job.width, 0, -1 if job.marked else 0
        visits = chain.last if job.wanders and is_feasible(chain.work) == chain.found else chain.best
        if not chain.best_fitness < inf:
            continue
        weigh_routes(tables, visits)
        for position in range(job.width):
            job.genes[top + position] = 0
        for k in range(tables.nowhere - tables.depot_count):
            if RULES and visits[k].size == LEFT_OUT:  # these come last, in the row too
                first, place = k, job.width - (tables.nowhere - tables.depot_count) + k
                visits[k].vehicle_type = NO_TYPE
            elif visits[k].size:
                first, place = k, stops_before(tables, visits, k) if job.fullest_first else place + job.marked
            job.genes[top + place] = visits[k].customer
            if given(job.types):
                job.types[top + place] = visits[first].vehicle_type
            place += 1
