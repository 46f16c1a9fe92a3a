"""Whether a route that grows stop by stop is feasible at the departure that it will get.

One that is too long when it leaves at once may fit if it leaves later. What has been learnt about its
departure stays true as it grows, so that few of its stops need a search.
"""

from math import inf

from cpu_fallback.dialect import MEASURED, RULES, TIME_RULES, TRIPS, Real
from cpu_fallback.dialect.jit import never_inline, portable, portable_routine
from cpu_fallback.dialect.vector import larger, like, smaller, where
from cpu_fallback.dimensions.breaks import has_breaks
from cpu_fallback.dimensions.loads import load_at_end
from cpu_fallback.dimensions.records import Leg
from cpu_fallback.dimensions.shifts import first_departure, last_departure, shift_at_end
from cpu_fallback.routing.costs import broken, hard_so_far
from cpu_fallback.routing.departure import departure_decides, search_from, with_timetable
from cpu_fallback.routing.measuring import has_limits, with_own_measures
from cpu_fallback.routing.probe import nothing_yet
from cpu_fallback.routing.ranges import (
    cap_of,
    clock_to_keep,
    crawling_departure,
    first_range,
    first_worthwhile,
    harmless_range,
    walk_back,
)
from cpu_fallback.routing.records import Leeway, Walk
from cpu_fallback.routing.walk import (
    Route,
    breaches_on_arc,
    closing_time,
    drive,
    earliest_departure,
    finish,
    finish_earliest,
)
from cpu_fallback.tables.records import Tables, Vehicle

NO, YES, UNSURE = range(3)
"""Whether a route fits, by all but the limits of a user's measures."""


@portable
def latest_fit(tables: Tables, vehicle: Vehicle, start: int) -> Real:
    """A route's first `Leeway.latest`. One that leaves after a break may end sooner, so then there is no bound."""
    return where(has_breaks(vehicle), inf, last_departure(tables, vehicle, start))


@portable
def first_leeway(tables: Tables, vehicle: Vehicle, start: int, customer: int) -> Leeway:
    """The leeway of a route that begins with this customer."""
    harmless, due = first_departure(tables, vehicle, start), tables.nodes[customer].open
    if tables.delay_can_fit and tables.waiting:
        if TIME_RULES:
            due = smaller(due, cap_of(vehicle, harmless_range(tables, vehicle, start, customer)))
        harmless = crawling_departure(tables, vehicle, start, customer, due)
    return Leeway(harmless, latest_fit(tables, vehicle, start))


@portable
def leeway_of(tables: Tables, route: Route) -> Leeway:
    """`first_leeway`, for a route whose first trip may have to wait for its goods."""
    harmless, latest = first_leeway(tables, route.vehicle, route.start, route.stops[0])
    return Leeway(larger(harmless, earliest_departure(tables, route)) if TRIPS else harmless, latest)


@portable
def fitting_ceiling(tables: Tables) -> Real:
    """The `ceiling` of a route that is known to fit, or that counts only if it does, with room for rounding."""
    return tables.time_tolerance + tables.time_tolerance


@portable
def hopeless(tables: Tables, route: Route, walk: Walk) -> bool:
    """Whether no departure, and no further customer, can make this walk a route that fits."""
    late, breaches, vehicle = (
        walk.times.late * tables.hard_windows > tables.time_tolerance,
        walk.breaches,
        route.vehicle,
    )
    if TRIPS:
        late = late or walk.times.overtime > tables.time_tolerance
    if RULES and breaches > 0 and departure_decides(tables, vehicle, walk.distance):
        breaches = breaches_on_arc(vehicle, walk.distance, walk.distance * vehicle.pace * tables.fastest)
    excess_load = load_at_end(tables, vehicle, walk.load, route.stops, route.size)
    return bool((excess_load > tables.load_tolerance) | late | (breaches > 0))


@portable
def is_after_hours(tables: Tables, vehicle: Vehicle, walk: Walk) -> bool:
    """Whether every depot has closed, so that no longer route can fit either."""
    return bool(walk.times.clock - shift_at_end(vehicle, tables.last_close) > tables.time_tolerance)


@portable
def outlasts(tables: Tables, route: Route, home: Leg, departure: Real) -> bool:
    return bool(home.arrival - departure - route.vehicle.max_duration > tables.time_tolerance)


@portable
def quick_fit(tables: Tables, route: Route, walk: Walk, home: Leg, leeway: Leeway) -> int:
    """What can be told with no further walk. `walk` and `home` are those of the earliest departure."""
    m = finish(tables, route, walk, home, leeway.harmless)
    is_open = departure_decides(tables, route.vehicle, m.distance) if RULES else False
    if not (broken(tables, m) or is_open):
        return YES
    late = hard_so_far(tables, walk.times, home.arrival, closing_time(tables, route.vehicle, route.end))
    is_sound = (
        (late <= tables.time_tolerance) & (m.excess_load <= tables.load_tolerance) & ((m.breaches == 0) | is_open)
    )
    return UNSURE if tables.delay_can_fit and is_sound and not outlasts(tables, route, home, leeway.latest) else NO


@portable
def is_sure(tables: Tables, fit: int) -> bool:
    """Whether a verdict is the last. The limits of a user's measures are judged at the departure that a route gets."""
    return fit == NO or (fit == YES and not has_limits(tables)) if MEASURED else fit != UNSURE


@portable_routine
def narrow_leeway(tables: Tables, route: Route, walk: Walk, home: Leg, leeway: Leeway) -> tuple[int, Leeway]:
    """What backward walks can tell where `quick_fit` is unsure. The new `harmless` holds only if the route fits."""
    never_inline()
    vehicle, harmless, latest = route.vehicle, leeway.harmless, leeway.latest
    if tables.waiting:
        rested = harmless_range(tables, vehicle, route.start, route.stops[0]) if TIME_RULES else 0
        kept = clock_to_keep(tables, vehicle, walk.times.clock)
        harmless = walk_back(tables, route, route.size - 1, kept, True, tables.hard_windows > 0, rested)
        if quick_fit(tables, route, walk, home, Leeway(harmless, latest)) == YES:
            return YES, Leeway(harmless, latest)
        if tables.hard_windows and not has_breaks(vehicle):
            latest = walk_back(tables, route, route.size - 2, like(latest, inf), True, True, 0)
    return NO if outlasts(tables, route, home, latest) else UNSURE, Leeway(harmless, latest)


@portable
def search_fits(tables: Tables, route: Route, walk: Walk, home: Leg, harmless: Real) -> bool:
    """Whether some departure fits, where no other verdict `is_sure`."""
    earliest, ceiling, enough = (
        finish_earliest(tables, route, walk, home),
        fitting_ceiling(tables),
        tables.time_tolerance,
    )
    best, rested, begin, is_whole = nothing_yet(earliest.timetable), 0, harmless, False
    is_open = departure_decides(tables, route.vehicle, earliest.distance) if RULES else False
    if is_open or has_breaks(route.vehicle) or has_limits(tables):
        # The verdict must be that on the departure which the route will get, so this is the same search.
        best, ceiling, is_whole = earliest.timetable, like(ceiling, inf), True
        rested = max(first_range(tables, route, best), 0) if TIME_RULES else 0
        enough = where(is_open or has_limits(tables), -1, enough)
    if not MEASURED or tables.best_departure:
        if is_whole or not tables.waiting:
            begin = first_worthwhile(tables, route, walk.times.early, walk.times.clock, ceiling, rested)
        best = search_from(tables, route, begin, rested, best, ceiling, enough)
    m = with_timetable(tables, route, earliest, best)
    if MEASURED and tables.has_limits:
        m = with_own_measures(tables, route, m)
    return not broken(tables, m)


@portable
def second_look(tables: Tables, route: Route, walk: Walk, home: Leg, leeway: Leeway, fit: int) -> tuple[bool, Leeway]:
    """Whether a route fits whose `quick_fit` is not sure, and its leeway; or that without its last stop if it fails."""
    narrowed = leeway
    if not MEASURED or fit == UNSURE:
        fit, narrowed = narrow_leeway(tables, route, walk, home, leeway)
    fitting = fit == YES if is_sure(tables, fit) else search_fits(tables, route, walk, home, narrowed.harmless)
    return fitting, narrowed if fitting else Leeway(leeway.harmless, narrowed.latest)


@portable
def fits(tables: Tables, route: Route, walk: Walk, leeway: Leeway) -> tuple[bool, Leeway]:
    """Whether a route fits, and its new leeway. `walk` is its earliest, and `leeway` that of all but its last stop."""
    if hopeless(tables, route, walk):
        return False, leeway
    home = drive(tables, route.vehicle, walk, route.end)
    fit = quick_fit(tables, route, walk, home, leeway)
    if not is_sure(tables, fit):
        return second_look(tables, route, walk, home, leeway, fit)
    return fit == YES, leeway
