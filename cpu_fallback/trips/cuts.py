"""The `optimal` split of a row's bundles: a shortest path over the cuts between them."""

from cpu_fallback.dialect import Pointer, Real
from cpu_fallback.dialect.jit import never_inline, never_inline_on_gpu, portable, portable_routine
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.vector import fma, like
from cpu_fallback.dimensions.omissions import omission
from cpu_fallback.dimensions.records import LEFT_OUT
from cpu_fallback.routing.costs import cut_fitness
from cpu_fallback.routing.departure import measure_route
from cpu_fallback.routing.fit import hopeless, is_after_hours
from cpu_fallback.routing.measuring import with_own_measures
from cpu_fallback.splits.records import ScoreJob
from cpu_fallback.tables.records import ANY, Tables
from cpu_fallback.trips.bundles import Bundles, are_optional
from cpu_fallback.trips.growing import open_with, tested, with_bundle


@portable
def offer(
    tables: Tables, least: Pointer[Real], links: Pointer[int], first: int, cut: int, vehicle_type: int, fitness: Real
) -> None:
    """Make a route the last one before its cut, if that lowers the least fitness there by more than rounding."""
    fitness += least[first]
    if links[2 * cut] < 0 or fma(fitness, tables.epsilon, fitness) < least[cut]:
        least[cut], links[2 * cut], links[2 * cut + 1] = fitness, first, vehicle_type


@portable
def offer_routes(
    tables: Tables,
    row: Bundles,
    first: int,
    vehicle_type: int,
    least: Pointer[Real],
    links: Pointer[int],
    stops: Pointer[int],
) -> None:
    """Offer a bundle's route of its own, and each longer one from there that fits."""
    vehicle, cut, fitting = tables.fleet[vehicle_type], row.ends[first], True
    grown = open_with(tables, vehicle, stops, row.genes + first, cut - first)
    while True:
        if fitting:
            m = with_own_measures(tables, grown.route, measure_route(tables, grown.route))
            offer(tables, least, links, first, cut, vehicle_type, cut_fitness(tables, vehicle, m))
        is_over = hopeless(tables, grown.route, grown.walk) or is_after_hours(tables, vehicle, grown.walk)
        if cut == row.size or is_over:
            return
        fitting, grown = tested(tables, with_bundle(tables, grown, row.genes + cut, row.ends[cut] - cut))
        cut = row.ends[cut]


@portable_routine
def choose_cuts(
    tables: Tables, job: ScoreJob, row: Bundles, least: Pointer[Real], links: Pointer[int], stops: Pointer[int]
) -> None:
    """The `optimal` split. A bundle's type becomes that of the route which it opens, or ANY, or LEFT_OUT."""
    never_inline()
    never_inline_on_gpu()
    first, cut = 0, row.size
    for position in range(row.size + 1):
        least[position], links[2 * position] = 0, -1
    while first < row.size:
        lowest = row.types[first] if given(job.types) else 0
        for vehicle_type in range(lowest, lowest + 1 if given(job.types) else tables.type_count):
            offer_routes(tables, row, first, vehicle_type, least, links, stops)
        if are_optional(tables, row, first):
            omitted = like(tables.tie, 0)
            for position in range(first, row.ends[first]):
                omitted += omission(tables, row.genes[position])
            offer(tables, least, links, first, row.ends[first], LEFT_OUT, omitted)
        row.types[first], first = ANY, row.ends[first]
    while cut > 0:
        row.types[links[2 * cut]], cut = links[2 * cut + 1], links[2 * cut]
