"""A vehicle that drives along a chain's route under `TRIPS`, as it is or as it might be. It may always wait."""

from math import inf
from typing import NamedTuple

from cpu_fallback.dialect import TIME_RULES, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.vector import larger, smaller
from cpu_fallback.dimensions.records import NO_RELOAD, Rested, Times
from cpu_fallback.dimensions.reloads import node_of, reload_stop
from cpu_fallback.dimensions.shifts import first_departure
from cpu_fallback.routing.walk import cross, service_at, times_at_start
from cpu_fallback.solutions.records import Chain, Stretch
from cpu_fallback.solutions.timing import joined, stretch_of
from cpu_fallback.tables.arcs import arc_between
from cpu_fallback.tables.records import Tables, Vehicle


class Trial(NamedTuple):
    """It is about to leave `here`."""

    here: int
    times: Times
    """Without their sums."""
    stretch: Stretch
    """Of all that it has done, where the setup is `timed`."""
    arrival: Real
    """At the depot if it has just reloaded, and else at `here`."""
    service: Real
    late: Real
    """At `here`, and at a reload on the way there."""


@portable
def trial_at(chain: Chain, link: int) -> Trial:
    """The vehicle as it leaves a link."""
    own = chain.work.links[link]
    stretch = chain.work.timings[link].up_to if chain.setup.timed else Stretch(0.0, 0.0, 0.0)
    return Trial(
        own.node, Times(own.leave, 0.0, 0.0, 0.0, 0.0, own.next_break, Rested(inf, 0.0)), stretch, 0.0, 0.0, 0.0
    )


@portable
def trial_from(tables: Tables, chain: Chain, vehicle: Vehicle, head: int, awaited: int) -> Trial:
    """The vehicle as it leaves a route's head with this customer's goods."""
    own = chain.work.links[head]
    departure = larger(first_departure(tables, vehicle, own.node), tables.ties[awaited].release)
    stretch = Stretch(0.0, departure, larger(own.latest, departure) if tables.best_departure else departure)
    late = larger(departure - own.latest, 0)
    return Trial(own.node, times_at_start(tables, vehicle, departure), stretch, departure, 0.0, late)


@portable
def step_to(tables: Tables, chain: Chain, vehicle: Vehicle, trial: Trial, stop: int) -> Trial:
    arc, stretch = arc_between(tables, trial.here, node_of(tables, stop)), trial.stretch
    leg = cross(tables, vehicle, arc.road, arc.length, trial.times)
    own = service_at(tables, vehicle, stop, leg)
    start = larger(own.start, own.hours.open)
    if chain.setup.timed:
        busy, ready, limit = stretch_of(tables, own.hours)
        drive = leg.arrival - trial.times.clock - leg.paused
        stretch = joined(stretch, drive, Stretch(busy, ready, smaller(limit, own.hours.arrive_by)))
    times = Times(start + own.hours.service, 0.0, 0.0, 0.0, 0.0, own.next_break, own.rested)
    late = larger(larger(start - own.hours.due, leg.arrival - own.hours.arrive_by), 0)
    return Trial(node_of(tables, stop), times, stretch, leg.arrival, own.hours.service, late)


@portable
def go_by(tables: Tables, chain: Chain, vehicle: Vehicle, trial: Trial, depot: int, awaited: int, node: int) -> Trial:
    """The vehicle after a node, and before that any reload, which waits for a customer's goods."""
    if depot == NO_RELOAD:
        return step_to(tables, chain, vehicle, trial, node)
    loaded = step_to(tables, chain, vehicle, trial, reload_stop(depot, awaited))
    here, times, stretch, _, service, late = step_to(tables, chain, vehicle, loaded, node)
    return Trial(here, times, stretch, loaded.arrival, service, late + loaded.late)


@portable
def added_at(chain: Chain, trial: Trial, link: int) -> Real:
    """The lateness that a vehicle which leaves one of its route's links adds, there or later."""
    old, clock = chain.work.links[link], trial.times.clock
    added = clock - larger(old.latest + trial.service, old.leave)
    return larger(added, smaller(trial.late, clock - old.leave)) if TIME_RULES else added
