"""What every split does as a row's routes open and close."""

from math import inf

import numpy as np

from cpu_fallback.dialect import RULES, Long, Pointer, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.vector import where
from cpu_fallback.dimensions.omissions import is_optional
from cpu_fallback.dimensions.records import LEFT_OUT, RELOADED
from cpu_fallback.dimensions.reloads import is_reload, node_of
from cpu_fallback.plans.plan import add_omission, count_route, end_depot, opening_type
from cpu_fallback.routing.fit import fitting_ceiling
from cpu_fallback.routing.records import Totals
from cpu_fallback.routing.walk import Route
from cpu_fallback.splits.records import ScoreJob
from cpu_fallback.tables.records import ANY, Tables


@portable
def first_kept(job: ScoreJob, row: int) -> int:
    """The position of a row's first gene that has not been set aside."""
    return job.aside[row] if RULES and given(job.aside) else 0


@portable
def type_at(
    tables: Tables, job: ScoreJob, used: Pointer[int], customer: int, types: Pointer[int], position: int
) -> int:
    """The type of the route that a gene opens. It is negative if the customer is left out instead."""
    return types[position] if given(job.types) else opening_type(tables, used, job.fits_alone, customer)


@portable
def leave_out(tables: Tables, job: ScoreJob, totals: Totals, top: Long, customer: int) -> None:
    """Leave out a customer of the row that begins at `top`. Such customers fill `order` from its end."""
    add_omission(tables, totals, customer)
    if given(job.order):
        place = top + tables.nowhere - tables.depot_count - totals.unserved
        job.order[place], job.opens[place] = customer, LEFT_OUT


@portable
def count_closed(tables: Tables, totals: Totals, used: Pointer[int], nearest: Route, last: int) -> Route:
    """Count a route whose `last` stop is known, and give it the depot that has room for it."""
    vehicle = nearest.vehicle
    end = end_depot(tables, used, vehicle, nearest.start, last) if vehicle.end == ANY else nearest.end
    totals.vehicles += 1
    totals.excess_vehicles += count_route(tables, used, vehicle.number, end)
    return Route(nearest.stops, nearest.size, vehicle, nearest.start, end)


@portable
def ceiling_for(tables: Tables, route: Route, tested_end: int, is_tested: bool) -> Real:
    """A route that the split has found to fit needs no search among the departures that break it."""
    return where(is_tested & (route.size > 1) & (route.end == tested_end), fitting_ceiling(tables), inf)


@portable
def write_order(job: ScoreJob, first: Long, route: Route) -> None:
    """Note a route down from place `first` on."""
    for k in range(route.size):
        job.order[first + k], job.opens[first + k] = route.stops[k], ANY if k else route.vehicle.number


@portable
def write_trips(tables: Tables, job: ScoreJob, first: Long, route: Route) -> None:
    """Note a route's customers down from place `first` on, and in `opens` its type and its reloads."""
    opens = route.vehicle.number
    for k in range(route.size):
        if is_reload(tables, route.stops[k]):
            opens = RELOADED - node_of(tables, route.stops[k])
        else:
            job.order[first], job.opens[first] = route.stops[k], opens
            first, opens = first + 1, ANY


@portable
def offers_omission(tables: Tables, job: ScoreJob, customer: int, vehicle_type: int) -> bool:
    """Whether `optimal` weighs leaving a customer out after this type's route for it alone, which is then the last."""
    return is_optional(tables, customer) and (given(job.types) or vehicle_type == tables.type_count - 1)


@portable
def write_cuts(job: ScoreJob, row: int, genes: Pointer[int], links: Pointer[int]) -> None:
    """Write a shortest path as `order` and `opens`. `links` has, for each cut, the one before and the type between."""
    top, cut, kept = np.int64(row) * job.width, job.width, first_kept(job, row)
    for position in range(job.width - 1, -1, -1):
        opens = position == links[2 * cut]
        job.order[top + position] = genes[position]
        job.opens[top + position] = LEFT_OUT if position < kept else links[2 * cut + 1] if opens else ANY
        cut = position if opens else cut
