"""Every split under a planner's rules, one row at a time.

`job.ints` holds a row's `used`, `done` and `stops`. For `optimal` it then holds, for each cut, the one before it and
the type of the route between them, and `job.reals` the least fitness up to there.
"""

from cpu_fallback.dialect import Pointer, Real
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.dialect.vector import fma, like
from cpu_fallback.plans.plan import add_measures, as_route, begin_plan, count_route, write_scores
from cpu_fallback.routing.records import ANY, Tables, Totals
from cpu_fallback.routing.route import cut_fitness
from cpu_fallback.rules.breaks import duty_of
from cpu_fallback.rules.departure import measure_route
from cpu_fallback.rules.loads import Cargo, empty_cargo, take_on
from cpu_fallback.rules.omissions import add_omission, omission
from cpu_fallback.rules.records import LEFT_OUT
from cpu_fallback.splits.chromosome import is_chromosome
from cpu_fallback.splits.records import FIRST_FIT, OPTIMAL, ScoreJob
from cpu_fallback.splits.rule_cuts import (
    FITS,
    HOPELESS,
    OpenRow,
    close_cut,
    cut_by_rules,
    has_vehicle,
    mark_left_out,
    may_decline,
    open_trip,
    try_stop,
    type_at,
)


@inline
def offer_cut(
    tables: Tables, least: Pointer[Real], links: Pointer[int], first: int, cut: int, vehicle_type: int, fitness: Real
) -> None:
    """Sums that differ only by rounding tie. The first offer to a cut is always taken."""
    fitness += least[first]
    if links[2 * cut] < 0 or fma(fitness, tables.epsilon, fitness) < least[cut]:
        least[cut], links[2 * cut], links[2 * cut + 1] = fitness, first, vehicle_type


@inline
def offer_routes(
    tables: Tables, row: OpenRow, least: Pointer[Real], links: Pointer[int], first: int, vehicle_type: int
) -> None:
    """Each that opens at `first`, and fits or has one customer."""
    duty, cargo = duty_of(tables, vehicle_type), local(tables, Cargo)
    trip = open_trip(tables, duty, row.genes[first])
    empty_cargo(tables, cargo)
    for position in range(first, row.width):
        if not row.done[position]:
            row.stops[trip.size] = row.genes[position]
            verdict, trip = try_stop(tables, duty, cargo, trip, row.stops)
            if verdict == FITS or position == first:
                m = measure_route(
                    tables, vehicle_type, as_route(tables, tables.fleet[vehicle_type], row.stops, trip.size)
                )
                offer_cut(tables, least, links, first, position + 1, vehicle_type, cut_fitness(tables, vehicle_type, m))
            if verdict == HOPELESS:
                return
            take_on(tables, cargo, row.genes[position])


@inline
def find_cuts(tables: Tables, row: OpenRow, least: Pointer[Real], links: Pointer[int]) -> None:
    """Afterwards the links of each cut that is used lead to the next one, and whoever is left out is `done`."""
    for cut in range(row.width + 1):
        least[cut], links[2 * cut] = 0, -1
    for first in range(row.width):
        low = row.types[first] if row.typed else 0
        for vehicle_type in range(low, low if row.done[first] else low + 1 if row.typed else tables.type_count):
            offer_routes(tables, row, least, links, first, vehicle_type)
        if tables.needs[row.genes[first]].optional:
            price = like(tables.tie, 0) if row.done[first] else omission(tables, row.genes[first])
            offer_cut(tables, least, links, first, first + 1, LEFT_OUT, price)
    cut, first, vehicle_type = row.width, links[2 * row.width], links[2 * row.width + 1]
    while cut:
        before, its_type = links[2 * first], links[2 * first + 1]
        links[2 * first], links[2 * first + 1], row.done[first] = cut, vehicle_type, vehicle_type == LEFT_OUT
        cut, first, vehicle_type = first, before, its_type


@inline
def leave_gene_out(tables: Tables, job: ScoreJob, totals: Totals, top: int, customer: int) -> None:
    """Such customers fill `order` from its end."""
    add_omission(tables, totals, customer)
    if given(job.order):
        place = top + tables.nowhere - tables.depot_count - totals.unserved
        job.order[place], job.opens[place] = customer, LEFT_OUT


@inline
def score_row(tables: Tables, job: ScoreJob, row: OpenRow, totals: Totals, top: int) -> None:
    links, position, served = row.stops + row.width, 0, top
    mark_left_out(tables, row)
    if row.split == OPTIMAL:
        find_cuts(tables, row, job.reals, links)
    for k in range(row.width):
        if row.done[k]:
            leave_gene_out(tables, job, totals, top, row.genes[k])
    while position < row.width:
        first, position, size = position, position + 1, 0
        if row.genes[first] < tables.depot_count or row.done[first]:
            continue
        vehicle_type = links[2 * first + 1] if row.split == OPTIMAL else type_at(tables, row, first)
        if row.split == OPTIMAL:
            position = links[2 * first]
            for k in range(first, position):
                row.stops[size] = row.genes[k]
                size += not row.done[k]
        elif has_vehicle(tables, row, vehicle_type) or not may_decline(tables, row, first):
            size, following = cut_by_rules(tables, row, first, vehicle_type)
            position = position if row.split == FIRST_FIT else following
        if size == 0:
            leave_gene_out(tables, job, totals, top, row.genes[first])
            continue
        m, end = close_cut(tables, row, vehicle_type, size)
        add_measures(tables, totals, tables.fleet[vehicle_type], m)
        totals.vehicles += 1
        totals.excess_vehicles += count_route(tables, row.used, vehicle_type, end)
        for k in range(size if given(job.order) else 0):
            job.order[served + k], job.opens[served + k] = row.stops[k], ANY if k else vehicle_type
        served += size


def score_by_rules(tables: Tables, job: ScoreJob) -> None:
    totals, done = local(tables, Totals), job.ints + (tables.type_count + tables.depot_count)
    for number in range(job.rows):
        if not is_chromosome(tables, job, number, job.ints):
            job.flaw[0] = number
            return
        top = number * job.width
        row = OpenRow(
            job.genes + top, job.types + top, done, done + job.width, job.ints, job.width, job.split, given(job.types)
        )
        begin_plan(tables, totals, row.used)
        score_row(tables, job, row, totals, top)
        write_scores(tables, totals, job.scores, job.first + number)
