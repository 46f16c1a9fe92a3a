"""Why a plan leaves customers out."""

from math import inf

from cpu_fallback.dialect import Pointer
from cpu_fallback.dialect.jit import never_inline, portable, portable_routine
from cpu_fallback.dimensions.loads import excess_over
from cpu_fallback.dimensions.shifts import first_departure
from cpu_fallback.plans.plan import permitted_depots
from cpu_fallback.plans.records import NO_ROOM, NO_VEHICLE, NOT_WORTH_IT, ReasonJob
from cpu_fallback.routing.fit import first_leeway, fits
from cpu_fallback.routing.records import Walk
from cpu_fallback.routing.walk import Route, breaches_at_stop, leave_at_once, suits, visit, walk_along
from cpu_fallback.tables.records import Tables

MOST_TRIED = 50
"""A route of up to so many stops has every place tried, which takes the square of its length."""


@portable_routine
def is_feasible(tables: Tables, route: Route) -> bool:
    never_inline()
    vehicle = route.vehicle
    if excess_over(tables, vehicle, route.stops, route.size) > tables.load_tolerance:
        return False
    walk = walk_along(tables, route, first_departure(tables, vehicle, route.start))
    fitting, _ = fits(tables, route, walk, first_leeway(tables, vehicle, route.start, route.stops[0]))
    return fitting


@portable
def is_late(tables: Tables, walk: Walk) -> bool:
    return bool(walk.times.late * tables.hard_windows > tables.time_tolerance)


@portable
def reason_alone(tables: Tables, job: ReasonJob, stops: Pointer[int]) -> int:
    """The reason that follows from the routes which would serve only the first of `stops`."""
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
                if gains > reason and is_feasible(tables, Route(stops, 1, vehicle, start, end)):
                    reason = gains
    return reason


@portable
def likeliest_place(tables: Tables, route: Route, customer: int) -> int:
    """The place with the least detour, among those that make neither the customer nor the next stop late."""
    vehicle, best, least = route.vehicle, 0, inf
    walk = leave_at_once(tables, vehicle, route.start)
    for place in range(route.size + 1):
        following = route.stops[place] if place < route.size else route.end
        longer = visit(tables, vehicle, visit(tables, vehicle, walk, customer), following)
        walk = visit(tables, vehicle, walk, following)
        if longer.distance - walk.distance < least and not is_late(tables, longer):
            best, least = place, longer.distance - walk.distance
    return best


@portable
def fits_somewhere(tables: Tables, job: ReasonJob, stops: Pointer[int], customer: int) -> bool:
    """Whether some route of the plan has a feasible place for a customer. A long route has only its likeliest tried."""
    served = 0
    for index in range(job.route_count):
        own, vehicle = job.routes[index], tables.fleet[job.routes[index].vehicle_type]
        route = Route(job.customers + served, own.size, vehicle, own.start, own.end)
        first, last, served = 0, own.size + 1, served + own.size
        if breaches_at_stop(tables, vehicle, customer, own.size):
            continue
        if own.size > MOST_TRIED:
            first = likeliest_place(tables, route, customer)
            last = first + 1
        for place in range(first, last):
            for k in range(own.size + 1):
                stops[k] = customer if k == place else route.stops[k - (k > place)]
            if is_feasible(tables, Route(stops, own.size + 1, vehicle, own.start, own.end)):
                return True
    return False


@portable
def note_reason(tables: Tables, job: ReasonJob, row: int, stops: Pointer[int]) -> None:
    customer = stops[0] = job.left_out[row]
    reason = reason_alone(tables, job, stops)
    job.reasons[row] = (
        NOT_WORTH_IT if reason != NOT_WORTH_IT and fits_somewhere(tables, job, stops, customer) else reason
    )


def find_reasons(tables: Tables, job: ReasonJob) -> None:
    for row in range(job.first, job.first + job.rows):
        note_reason(tables, job, row, job.ints)
