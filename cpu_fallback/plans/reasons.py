"""Why a plan leaves customers out."""

from cpu_fallback.dialect import Pointer
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import local
from cpu_fallback.plans.plan import permitted_depots
from cpu_fallback.plans.records import NO_ROOM, NO_VEHICLE, NOT_WORTH_IT, ReasonJob
from cpu_fallback.routing.records import Tables
from cpu_fallback.routing.route import Route
from cpu_fallback.rules.breaks import duty_of
from cpu_fallback.rules.departure import trip_fits
from cpu_fallback.rules.limits import lacks_skills
from cpu_fallback.rules.loads import Cargo, excess_with, fill_cargo
from cpu_fallback.rules.shifts import shift_opens
from cpu_fallback.rules.trip import whole_trip


@inline
def is_feasible(tables: Tables, vehicle_type: int, route: Route) -> bool:
    duty, cargo = duty_of(tables, vehicle_type), local(tables, Cargo)
    fill_cargo(tables, cargo, route.stops, route.size)
    if excess_with(tables, cargo, vehicle_type, 0) > tables.load_tolerance:
        return False
    return trip_fits(
        tables, duty, route, whole_trip(tables, duty, route, shift_opens(tables, vehicle_type, route.start))
    )


@inline
def reason_alone(tables: Tables, job: ReasonJob, stops: Pointer[int]) -> int:
    """By the routes that would serve only the first of `stops`."""
    reason = NO_VEHICLE
    for vehicle_type in range(tables.type_count):
        vehicle = tables.fleet[vehicle_type]
        low, high = permitted_depots(tables, vehicle.start, 0)
        for start in range(low, high if vehicle.count else low):
            first, last = permitted_depots(tables, vehicle.end, start)
            for end in range(first, last):
                has_room = end == tables.nowhere or job.used[tables.type_count + end] < tables.depots[end].max_arrivals
                gains = NOT_WORTH_IT if has_room and job.used[vehicle_type] < vehicle.count else NO_ROOM
                if gains > reason and is_feasible(tables, vehicle_type, Route(stops, 1, vehicle, start, end)):
                    reason = gains
    return reason


@inline
def fits_somewhere(tables: Tables, job: ReasonJob, stops: Pointer[int], customer: int) -> bool:
    served = job.customers
    for index in range(job.route_count):
        own, vehicle = job.routes[index], tables.fleet[job.routes[index].vehicle_type]
        for k in range(own.size):
            stops[k + 1] = served[k]
        for place in range(0 if lacks_skills(tables, own.vehicle_type, customer) else own.size + 1):
            stops[max(place - 1, 0)] = stops[place]
            stops[place] = customer
            if is_feasible(tables, own.vehicle_type, Route(stops, own.size + 1, vehicle, own.start, own.end)):
                return True
        served = served + own.size
    return False


def find_reasons(tables: Tables, job: ReasonJob) -> None:
    for row in range(job.first, job.first + job.rows):
        job.ints[0] = customer = job.left_out[row]
        reason = reason_alone(tables, job, job.ints)
        job.reasons[row] = (
            NOT_WORTH_IT if reason != NOT_WORTH_IT and fits_somewhere(tables, job, job.ints, customer) else reason
        )
