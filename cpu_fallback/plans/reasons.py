"""Why a plan leaves customers out."""

from math import inf

from cpu_fallback.dialect import TRIPS, Pointer
from cpu_fallback.dialect.jit import never_inline, portable, portable_routine
from cpu_fallback.dimensions.bonds import bonds_at_end, has_bonds
from cpu_fallback.dimensions.loads import excess_over
from cpu_fallback.dimensions.reloads import least_detour, may_reload, without_empty_trips
from cpu_fallback.dimensions.shipments import delivery_of, pickup_of
from cpu_fallback.plans.plan import permitted_depots
from cpu_fallback.plans.records import NO_ROOM, NO_VEHICLE, NOT_WORTH_IT, ReasonJob
from cpu_fallback.routing.fit import fits, leeway_of
from cpu_fallback.routing.records import Walk
from cpu_fallback.routing.walk import (
    Route,
    breaches_at_stop,
    earliest_departure,
    leave,
    leave_at_once,
    stop_at,
    suits,
    visit,
    walk_along,
)
from cpu_fallback.tables.records import Tables

MOST_TRIED, MOST_FOR_PAIRS = 50, 20
"""A route of up to so many stops has every place tried, which takes the square of its length, and for a shipment every
pair of places.
"""
PLAIN, AFTER_RELOAD, BEFORE_RELOAD = range(3)
"""The ways to put a customer in."""


@portable_routine
def is_feasible(tables: Tables, route: Route) -> bool:
    never_inline()
    vehicle = route.vehicle
    if excess_over(tables, vehicle, route.stops, route.size) > tables.load_tolerance:
        return False
    if has_bonds(tables) and bonds_at_end(tables, vehicle, route.stops, route.size, route.end):
        return False
    walk = walk_along(tables, route, earliest_departure(tables, route))
    fitting, _ = fits(tables, route, walk, leeway_of(tables, route))
    return fitting


@portable
def is_late(tables: Tables, walk: Walk) -> bool:
    return bool(walk.times.late * tables.hard_windows > tables.time_tolerance)


@portable
def reason_alone(tables: Tables, job: ReasonJob, stops: Pointer[int], size: int) -> int:
    """The reason that follows from the routes which would serve only these stops."""
    reason = NO_VEHICLE
    for vehicle_type in range(tables.type_count):
        vehicle = tables.fleet[vehicle_type]
        low, high = permitted_depots(tables, vehicle.start, 0)
        for start in range(low, high if vehicle.count > 0 and suits(tables, vehicle, stops[0]) else low):
            first, last = permitted_depots(tables, vehicle.end, start)
            walk = visit(tables, vehicle, leave_at_once(tables, vehicle, start), stops[0])
            for end in range(first, first if is_late(tables, walk) else last):
                has_room = end == tables.nowhere or job.used[tables.type_count + end] < tables.depots[end].max_arrivals
                gains = NOT_WORTH_IT if has_room and job.used[vehicle_type] < vehicle.count else NO_ROOM
                if gains > reason and is_feasible(tables, Route(stops, size, vehicle, start, end)):
                    reason = gains
    return reason


@portable
def likeliest_place(tables: Tables, route: Route, customer: int) -> int:
    """The place with the least detour, among those that make neither the customer nor the next stop late."""
    vehicle, best, least = route.vehicle, 0, inf
    walk = leave(tables, vehicle, route.start, earliest_departure(tables, route))
    for place in range(route.size + 1):
        following = stop_at(tables, route, place)
        longer = visit(tables, vehicle, visit(tables, vehicle, walk, customer), following)
        walk = visit(tables, vehicle, walk, following)
        if longer.distance - walk.distance < least and not is_late(tables, longer):
            best, least = place, longer.distance - walk.distance
    return best


@portable
def with_customer(
    tables: Tables, route: Route, stops: Pointer[int], customer: int, place: int, later: int, way: int
) -> Route:
    """The route with a customer before the stop at `place`, and the delivery of its shipment before that at `later`."""
    size, delivery, vehicle = 0, delivery_of(tables, customer), route.vehicle
    for k in range(route.size + 1):
        if k == place:
            if TRIPS and way == AFTER_RELOAD and k > 0:
                stops[size], size = least_detour(tables, vehicle, route.stops[k - 1], customer), size + 1
            stops[size], size = customer, size + 1
        if k == later and delivery:
            stops[size], size = delivery, size + 1
        if k < route.size:
            if TRIPS and way == BEFORE_RELOAD and k == later:
                stops[size], size = least_detour(tables, vehicle, stops[size - 1], route.stops[k]), size + 1
            stops[size], size = route.stops[k], size + 1
    return Route(stops, without_empty_trips(tables, stops, size) if TRIPS else size, vehicle, route.start, route.end)


@portable
def fits_in(tables: Tables, route: Route, stops: Pointer[int], customer: int) -> bool:
    """Whether a route has a feasible place for a customer. A long one has only its likeliest tried."""
    first, last = 0, route.size + 1
    if route.size > MOST_TRIED:
        first = likeliest_place(tables, route, customer)
        last = first + 1
    ways = BEFORE_RELOAD + 1 if TRIPS and may_reload(tables, route.vehicle, 0) else PLAIN + 1
    spreads = delivery_of(tables, customer) > 0 and route.size <= MOST_FOR_PAIRS
    for place in range(first, last):
        for later in range(place, last if spreads else place + 1):
            for way in range(ways):
                if is_feasible(tables, with_customer(tables, route, stops, customer, place, later, way)):
                    return True
    return False


@portable
def fits_somewhere(tables: Tables, job: ReasonJob, stops: Pointer[int], customer: int) -> bool:
    """Whether some route of the plan has a feasible place for a customer."""
    served = 0
    for index in range(job.route_count):
        own, vehicle = job.routes[index], tables.fleet[job.routes[index].vehicle_type]
        route, served = Route(job.customers + served, own.size, vehicle, own.start, own.end), served + own.size
        is_barred = breaches_at_stop(tables, vehicle, customer, 0 if TRIPS else own.size) > 0
        if not is_barred and fits_in(tables, route, stops, customer):
            return True
    return False


@portable
def note_reason(tables: Tables, job: ReasonJob, row: int, stops: Pointer[int]) -> None:
    """Both ends of a shipment have the reason of the whole."""
    customer = job.left_out[row]
    customer = stops[0] = pickup_of(tables, customer) if pickup_of(tables, customer) else customer
    stops[1] = delivery_of(tables, customer)
    reason = reason_alone(tables, job, stops, 2 if stops[1] else 1)
    job.reasons[row] = (
        NOT_WORTH_IT if reason != NOT_WORTH_IT and fits_somewhere(tables, job, stops, customer) else reason
    )


def find_reasons(tables: Tables, job: ReasonJob) -> None:
    for row in range(job.first, job.first + job.rows):
        note_reason(tables, job, row, job.ints)
