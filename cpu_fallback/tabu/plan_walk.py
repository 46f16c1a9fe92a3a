"""Walks on plans. A scan has a line of each kind for every slot that a plan can have, and most lines are empty."""

from math import nan

from cpu_fallback.dialect import RULES, Long, Pointer
from cpu_fallback.dialect.jit import inline, portable
from cpu_fallback.dialect.pointer import copy
from cpu_fallback.dimensions.omissions import is_optional
from cpu_fallback.plans.plan import count_route, end_depot, start_depot, uncount_route
from cpu_fallback.plans.records import ScheduledRoute, ScheduleJob
from cpu_fallback.scans.plan_moves import (
    DROP,
    EXCHANGE,
    NO_ROUTE,
    PERMUTE3,
    TAKE_IN,
    TRADE,
    TWO_OPT,
    TWO_OPT_STAR,
    Move,
    plan_move_numbered,
    type_of,
    write_moved,
)
from cpu_fallback.scans.records import OTHER_ORDERS, Line, PlanScanJob
from cpu_fallback.searches.standing import copy_row
from cpu_fallback.tables.records import Tables
from cpu_fallback.tabu.memory import GAINS, GOES_BACK, judge, link_tenure, next_move, relink
from cpu_fallback.tabu.records import PlanWalks


@portable
def rewrite(
    tables: Tables, scan: PlanScanJob, move: Move, route: int, written: ScheduledRoute, stops: Pointer[int]
) -> int:
    """Write a route that the move touches, with the depots that the scan gave it. Tells its size."""
    size, vehicle_type = write_moved(scan, move, route != move.one, stops), type_of(scan, route)
    if size:
        vehicle = tables.fleet[vehicle_type]
        written.departure, written.size, written.vehicle_type = nan, size, vehicle_type
        written.start = start_depot(tables, vehicle, stops[0])
        written.end = end_depot(tables, scan.used, vehicle, written.start, stops[size - 1])
        count_route(tables, scan.used, vehicle_type, written.end)
    return size


@portable
def write_left_out(scan: PlanScanJob, move: Move, plan: ScheduleJob, served: int) -> None:
    trades_out, plan.left_out = move.other == NO_ROUTE, scan.width - served
    if trades_out and move.a < move.b:
        plan.customers[served] = scan.genes[move.a]
        served += 1
    for place in range(scan.served, scan.width):
        if not (trades_out and move.c <= place < move.d):
            plan.customers[served] = scan.genes[place]
            served += 1


@inline
def write_plan(tables: Tables, scan: PlanScanJob, move: Move, plan: ScheduleJob) -> None:
    """Empty routes disappear, and a new one comes last."""
    for route in range(scan.route_count):
        if route == move.one or route == move.other:
            uncount_route(tables, scan.used, scan.routes[route].vehicle_type, scan.routes[route].end)
    count, served, last = 0, 0, max(move.one, move.other)
    for index in range(scan.route_count + (last >= scan.route_count)):
        route, written = index if index < scan.route_count else last, plan.routes[count]
        if route == move.one or route == move.other:
            size = rewrite(tables, scan, move, route, written, plan.customers + served)
        else:
            copy(written, scan.routes[route])
            size = written.size
            copy_row(scan.genes + scan.firsts[route], plan.customers + served, size)
        count, served = count + (size > 0), served + size
    plan.rows = count
    if RULES:
        write_left_out(scan, move, plan, served)


def move_plans(tables: Tables, job: PlanWalks) -> None:
    for walk in range(job.rows):
        scan = job.scans[walk]
        number = next_move(job, scan, walk)
        move = plan_move_numbered(tables, scan, number) if number >= 0 else Move(-1, -1, 0, 0, 0, 0, TRADE)
        write_plan(tables, scan, move, job.schedules[walk])


@inline
def copy_routes(source: Pointer[ScheduledRoute], target: Pointer[ScheduledRoute], count: int) -> None:
    for route in range(count):
        copy(target[route], source[route])


@portable
def moves_in(
    tables: Tables, job: PlanWalks, scan: PlanScanJob, line: Line, served: int, slots: int, spares: int
) -> Long:
    """How many moves a line has, as `Lines` on the host counts them. So many `spares` types have a vehicle left."""
    if RULES and line.kind == TAKE_IN and line.i <= slots:
        return (scan.width - served) * (spares if line.i == slots else 1)
    if line.i >= slots:
        return 0
    route = scan.slot_routes[line.i]
    place, end = line.i - route, scan.firsts[route + 1]
    if line.kind == TWO_OPT_STAR:
        return served - end if place == end else slots - end - route - 1
    if end - place < max(line.size, 1):
        return 0
    if line.kind == EXCHANGE:
        return served - 1 - place
    if RULES and line.kind >= DROP:
        return is_optional(tables, scan.genes[place]) * (1 if line.kind == DROP else scan.width - served)
    if line.kind == TWO_OPT:
        return end - place - 1
    if line.kind == PERMUTE3:
        later: Long = min(end - place - 1, job.span)
        return OTHER_ORDERS * (later * (later - 1) // 2)
    own = scan.routes[route]
    same_plan = own.size == 1 and scan.used[own.vehicle_type] < tables.fleet[own.vehicle_type].count
    return slots - line.size - 1 + (spares - same_plan if line.size == 1 else 0)


@portable
def list_spare_types(tables: Tables, scan: PlanScanJob) -> int:
    """List the types that have a vehicle left, and tell how many they are."""
    spares = 0
    for vehicle_type in range(tables.type_count):
        scan.spare_types[spares] = vehicle_type
        spares += scan.used[vehicle_type] < tables.fleet[vehicle_type].count
    return spares


@inline
def number_places(tables: Tables, scan: PlanScanJob, count: int) -> int:
    """Number the places and slots of the scan's first so many routes. Tells how many types have a vehicle left."""
    for vehicle_type in range(tables.type_count):
        scan.used[vehicle_type] = 0
    first = 0
    for route in range(count):
        size = scan.routes[route].size
        scan.used[scan.routes[route].vehicle_type] += 1
        for place in range(first, first + size):
            scan.place_routes[place] = scan.slot_routes[place + route] = route
        scan.firsts[route], scan.slot_routes[first + size + route] = first, route
        first += size
    scan.firsts[count] = first
    return list_spare_types(tables, scan)


@inline
def lay_out(tables: Tables, job: PlanWalks, scan: PlanScanJob, count: int) -> int:
    """Make the scan that of its first so many routes. Tells how many moves it has."""
    spares, moves = number_places(tables, scan, count), 0
    scan.served = served = scan.firsts[count]
    for k in range(scan.line_count):
        scan.lines[k].first = moves
        moves += moves_in(tables, job, scan, scan.lines[k], served, served + count, spares)
    scan.lines[scan.line_count].first, scan.route_count = moves, count
    return moves


@inline
def relink_plan(tables: Tables, job: PlanWalks, scan: PlanScanJob, walk: int, plan: ScheduleJob) -> None:
    stops, tenure = plan.customers, link_tenure(job, scan, walk)
    for route in range(plan.rows):
        size = plan.routes[route].size
        for k in range(size):
            relink(
                tables, job, scan, walk, stops[k - 1] if k else 0, stops[k], stops[k + 1] if k + 1 < size else 0, tenure
            )
        stops = stops + size
    if RULES:
        for k in range(plan.left_out):
            relink(tables, job, scan, walk, 0, stops[k], 0, tenure)


def judge_plans(tables: Tables, job: PlanWalks) -> None:
    for walk in range(job.rows):
        scan, plan, own = job.scans[walk], job.schedules[walk], job.walks[walk]
        best_genes, best_routes = job.best_genes + walk * scan.width, job.best_routes + walk * scan.width
        relink_plan(tables, job, scan, walk, plan)
        verdict = judge(tables, job, scan, walk)
        if verdict == GAINS:
            copy_row(plan.customers, best_genes, scan.width)
            copy_routes(plan.routes, best_routes, plan.rows)
            own.best_routes = plan.rows
        count = own.best_routes if verdict == GOES_BACK else plan.rows
        copy_row(best_genes if verdict == GOES_BACK else plan.customers, scan.genes, scan.width)
        copy_routes(best_routes if verdict == GOES_BACK else plan.routes, scan.routes, count)
        moves = lay_out(tables, job, scan, count)
        scan.move_count = 0 if own.kicks else moves
