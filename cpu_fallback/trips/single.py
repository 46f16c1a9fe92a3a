"""Scoring rows that each are one route, with shipments, reloads or release times. It reloads as a `marked` one does.

A row's scratch holds its customers, its stops with the reloads, and a bit for each node.
"""

from math import isnan

from cpu_fallback.dialect import Long, Pointer
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.dimensions.records import LEFT_OUT
from cpu_fallback.dimensions.shipments import never_picked_up
from cpu_fallback.routing.departure import measure_route
from cpu_fallback.routing.records import Totals
from cpu_fallback.routing.walk import Route, leaving_at, with_breaches
from cpu_fallback.splits.records import RoutesJob
from cpu_fallback.splits.routes import write_trips
from cpu_fallback.splits.single import copy_route, pin_of, type_of_row, write_no_route, write_walked
from cpu_fallback.tables.records import Tables, Vehicle
from cpu_fallback.trips.bundles import bundle_end
from cpu_fallback.trips.growing import open_with, with_bundle


@portable
def with_reloads(tables: Tables, vehicle: Vehicle, customers: Pointer[int], size: int, stops: Pointer[int]) -> Route:
    end = bundle_end(tables, customers, size, 0)
    grown = open_with(tables, vehicle, stops, customers, end)
    while end < size:
        first, end = end, bundle_end(tables, customers, size, end)
        grown = with_bundle(tables, grown, customers + first, end - first)
    return grown.route


@portable
def forget_nodes(tables: Tables, job: RoutesJob, scratch: Pointer[int]) -> None:
    for word in range(tables.nowhere // 32 + 1):
        scratch[3 * job.width + word] = 0


@portable
def score_row(tables: Tables, job: RoutesJob, row: Long, scratch: Pointer[int]) -> bool:
    """Tells whether the row is a route."""
    totals = local(tables, Totals)
    size = copy_route(tables, job, row, scratch, scratch + 3 * job.width)
    for position in range(max(size, 0), job.width if given(job.order) else 0):
        job.order[row * job.width + position], job.opens[row * job.width + position] = -1, LEFT_OUT
    if size <= 0:
        write_no_route(tables, job, row, totals)
        return size == 0
    route = with_reloads(tables, tables.fleet[type_of_row(job, row)], scratch, size, scratch + job.width)
    pin = pin_of(tables, job, row)
    m = measure_route(tables, route) if isnan(pin) else leaving_at(tables, route, pin)
    write_walked(tables, job, row, totals, route, with_breaches(m, never_picked_up(tables, scratch, size, 0, size)))
    if given(job.order):
        write_trips(tables, job, row * job.width, route)
    return True


def score_single_trips(tables: Tables, job: RoutesJob) -> None:
    forget_nodes(tables, job, job.ints)
    for row in range(job.rows):
        if not score_row(tables, job, row, job.ints):
            job.flaw[0] = row
            return
