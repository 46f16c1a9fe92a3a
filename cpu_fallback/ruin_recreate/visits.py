"""A plan from its `Visit` records into a chain, and back."""

from cpu_fallback.dialect import RULES, TRIPS, Pointer
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dimensions.records import LEFT_OUT
from cpu_fallback.ruin_recreate.vehicles import assign
from cpu_fallback.solutions.loads import excess_of
from cpu_fallback.solutions.pricing import Assignment, assignment_of
from cpu_fallback.solutions.records import ABSENT, QUEUED, Chain, Visit
from cpu_fallback.solutions.solution import count_left_out, head_of, is_stop, reload_after, tail_of
from cpu_fallback.tables.records import Tables


@inline
def load_visits(tables: Tables, chain: Chain) -> None:
    """Make `work` the given plan. Nothing that an earlier plan has left may count, or threads would change results."""
    work, numbers, customers = chain.work, chain.numbering.numbers, tables.nowhere - tables.depot_count
    work.route_span = work.route_count = work.absent_count = chain.queued = 0
    work.prizes = work.priority = work.left_out = 0
    for k in range(tables.type_count + tables.depot_count):
        work.used[k] = 0
    for k in range(customers):
        customer = numbers[chain.given[k].customer]
        work.routes[k].size = chain.current.routes[k].size = 0
        work.links[customer].route = chain.current.links[customer].route = -1
        work.links[customer].node = customer
        if chain.setup.timed:
            work.timings[customer].clock = tables.nodes[customer].open
        if chain.given[k].size == ABSENT:
            work.absent[work.absent_count] = customer
            work.absent_count += 1
        elif chain.given[k].size == QUEUED:
            chain.queue[chain.queued] = customer
            chain.queued += 1
        elif RULES and chain.given[k].size == LEFT_OUT:
            count_left_out(tables, chain, customer, 1)
    for first in range(customers):
        visit = chain.given[first]
        if visit.size > 0:
            route, link = work.route_span, head_of(tables, work.route_span)
            work.route_span += 1
            if chain.setup.timed:
                work.timings[link].clock = 0
            for k in range(first, first + visit.size):
                work.links[link].next = numbers[chain.given[k].customer]
                if TRIPS:
                    work.trips[link].reload = chain.given[k].reload - 1
                link = work.links[link].next
            work.links[link].next = tail_of(tables, route)
            assign(tables, chain, route, Assignment(visit.vehicle_type, visit.start, min(visit.end, tables.nowhere)))


@routine
def write_visits(tables: Tables, chain: Chain, visits: Pointer[Visit]) -> None:
    """Write the plan of `work`, whose routes are all priced."""
    never_inline()
    solution, names, count = chain.work, chain.numbering.names, 0
    for route in range(solution.route_span):
        state = solution.routes[route]
        if state.size:
            visit, link, first = visits[count], solution.links[head_of(tables, route)].next, count
            while is_stop(tables, link):
                visits[count].customer, visits[count].size = names[link], 0
                visits[count].reload = reload_after(solution, solution.links[link].prev) + 1
                count, link = count + 1, solution.links[link].next
            visit.vehicle_type, visit.start, end = assignment_of(tables, solution, route)
            visit.size, visit.end, visit.cost, visit.violation = count - first, names[end], state.cost, state.violation
            visit.excess_load = excess_of(tables, state)
    if RULES:
        for customer in range(tables.depot_count, tables.nowhere if solution.left_out else 0):
            if solution.links[customer].route == LEFT_OUT:
                visits[count].customer, visits[count].size, visits[count].reload = names[customer], LEFT_OUT, 0
                count += 1
    for k in range(solution.absent_count + chain.queued):
        is_absent = k < solution.absent_count
        customer = solution.absent[k] if is_absent else chain.queue[k - solution.absent_count]
        visits[count + k].customer, visits[count + k].size = names[customer], ABSENT if is_absent else QUEUED
        visits[count + k].reload = 0
