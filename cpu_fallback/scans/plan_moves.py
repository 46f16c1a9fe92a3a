"""The moves of a plan, whose customers stand in `job.genes` route after route. `docs/scans.md` gives their order."""

from math import sqrt
from typing import NamedTuple

from cpu_fallback.dialect import RULES, TRIPS, Long, Pointer
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dimensions.reloads import without_empty_trips
from cpu_fallback.dimensions.shipments import delivery_of
from cpu_fallback.scans.choice import Links, line_of
from cpu_fallback.scans.records import OTHER_ORDERS, PLAN_MOVES, Line, PlanScanJob
from cpu_fallback.tables.records import Tables

EXCHANGE, TWO_OPT, TWO_OPT_STAR, PERMUTE3 = map(PLAN_MOVES.index, ("exchange", "two-opt", "two-opt-star", "permute3"))
DROP, TAKE_IN, REPLACE = map(PLAN_MOVES.index, ("drop", "take-in", "replace"))
MOVE_SHIPMENT, ADD_RELOAD, DROP_RELOAD = map(PLAN_MOVES.index, ("move-shipment", "add-reload", "drop-reload"))
TRADE, TURN, SHIP, RELOAD = -1, -2, -3, -4
NO_ROUTE = -1


class Move(NamedTuple):
    """The places [a, b) of route `one` and [c, d) of route `other` trade their customers.

    From `route_count` on, a route is a new one of a type in `spare_types`. The customers that are left out
    are in `NO_ROUTE`. In a single route the first block comes first.
    There, `how` may instead be TURN, which reverses [a, d), or the number of the order
    that the customers at a, b and d - 1 take.

    With SHIP, the ends at a and b go after c and after d of the other stops of the `target_of` the move.
    With RELOAD, the reload at a goes, and depot b comes before place c. Either of a and c may be -1.
    """

    one: int
    other: int
    a: int
    b: int
    c: int
    d: int
    how: int


@portable
def triangle_row(rank: int) -> int:
    """The largest n with n (n - 1) / 2 <= rank."""
    row = int(sqrt(8.0 * rank + 1) + 1) // 2
    return row - (row * (row - 1) // 2 > rank) + (row * (row + 1) // 2 <= rank)


@portable
def optional_move(job: PlanScanJob, line: Line, rank: int) -> Move:
    """A move that drops a customer, takes one in, or does both. Past the last slot, it takes one into a new route."""
    left_out = max(job.width - job.served - job.left_in_pairs, 1)
    c = job.served + rank % left_out
    if line.i == job.served + job.route_count:
        return Move(job.route_count + rank // left_out, NO_ROUTE, 0, 0, c, c + 1, TRADE)
    one = job.slot_routes[line.i]
    a = line.i - one
    return Move(one, NO_ROUTE, a, a + (line.kind != TAKE_IN), c, c + (line.kind != DROP), TRADE)


@portable
def shipment_move(tables: Tables, job: PlanScanJob, line: Line, rank: int) -> Move:
    """The line's `i` is the place of a pickup, and its `size` the route that the shipment goes to, or NO_ROUTE."""
    a, b, target = line.i, job.places[delivery_of(tables, job.genes[line.i])], line.size
    one = job.place_routes[a] if a < job.served else NO_ROUTE
    if one == target and a < b:  # it passes over the places that it has
        later = b - job.firsts[one] - 1
        rank += rank >= later * (later + 1) // 2 + a - job.firsts[one]
    d = triangle_row(rank) - 1
    c = rank - d * (d + 1) // 2
    return Move(target, NO_ROUTE, a, b, c, d, SHIP) if one == NO_ROUTE else Move(one, target, a, b, c, d, SHIP)


@portable
def target_of(job: PlanScanJob, move: Move) -> int:
    """The route that a shipment goes to."""
    return move.one if move.a >= job.served else move.other


@portable
def reload_move(tables: Tables, job: PlanScanJob, line: Line, rank: int) -> Move:
    """The rank is that of a depot among its type's."""
    one = job.slot_routes[line.i]
    if line.kind == DROP_RELOAD:
        return Move(one, one, line.i - one, 0, -1, 0, RELOAD)
    depot = tables.reload_depots[tables.reloading[job.routes[one].vehicle_type].first + rank]
    if line.kind == ADD_RELOAD:
        return Move(one, one, -1, depot, line.i - one, 0, RELOAD)
    return Move(one, one, line.i - one, depot, line.size - one, 0, RELOAD)


@portable
def plan_move(tables: Tables, job: PlanScanJob, line: Line, long_rank: Long) -> Move:
    """The move of this rank in a line. The line's `i` is a slot: place p of route r is slot p + r."""
    rank = int(long_rank)  # only a line of PERMUTE3 can be longer than an int counts
    if TRIPS and line.kind >= MOVE_SHIPMENT:
        return (
            shipment_move(tables, job, line, rank)
            if line.kind == MOVE_SHIPMENT
            else reload_move(tables, job, line, rank)
        )
    if RULES and line.kind >= DROP:
        return optional_move(job, line, rank)
    one = job.slot_routes[line.i]
    a, end = line.i - one, job.firsts[one + 1]
    if line.kind == TWO_OPT:
        return Move(one, one, a, a, a, a + rank + 2, TURN)
    if line.kind == PERMUTE3:
        pair = int(long_rank // OTHER_ORDERS)
        last = triangle_row(pair)
        return Move(one, one, a, a + 1 + pair - last * (last - 1) // 2, a, a + last + 2, int(long_rank % OTHER_ORDERS))
    if line.kind == EXCHANGE:
        return Move(one, job.place_routes[a + 1 + rank], a, a + 1, a + 1 + rank, a + 2 + rank, TRADE)
    if line.kind == TWO_OPT_STAR:
        other = job.slot_routes[end + one + 1 + rank] if a < end else job.place_routes[end + rank]
        return Move(
            one, other, a, end, end + one + 1 + rank - other if a < end else end + rank, job.firsts[other + 1], TRADE
        )

    slot, slots = rank + (line.size + 1 if rank >= line.i else 0), job.served + job.route_count
    if slot >= slots:
        spare, vehicle_type = slot - slots, job.routes[one].vehicle_type
        if end - job.firsts[one] == 1 and job.used[vehicle_type] < tables.fleet[vehicle_type].count:
            # For a lone customer, its own type would give the same plan.
            spare += job.spare_types[spare] >= vehicle_type
        return Move(one, job.route_count + spare, a, a + 1, 0, 0, TRADE)
    other = job.slot_routes[slot]
    if other == one and slot < line.i:
        return Move(one, one, slot - one, slot - one, a, a + line.size, TRADE)
    return Move(one, other, a, a + line.size, slot - other, slot - other, TRADE)


@portable
def type_of(job: PlanScanJob, route: int) -> int:
    return int(job.routes[route].vehicle_type if route < job.route_count else job.spare_types[route - job.route_count])


@portable
def customer_at(job: PlanScanJob, route: int, place: int) -> int:
    """The customer at a place, or 0 if that is outside the route."""
    if RULES and route == NO_ROUTE:
        return 0
    inside = route < job.route_count and job.firsts[route] <= place < job.firsts[route + 1]
    return int(job.genes[place] if inside else 0)


@portable
def permuted(move: Move, index: int) -> int:
    """The place that the first, second or third of three customers comes from. Orders are 021, 102, 120, 201, 210."""
    source = (0o012_102_021_201_120 >> (9 * move.how + 3 * index)) & 7
    return move.a if source == 0 else move.b if source == 1 else move.d - 1


@portable
def other_stop(job: PlanScanJob, move: Move, rank: int) -> int:
    """One of the stops that a shipment comes among, or 0."""
    target = target_of(job, move)
    if target == NO_ROUTE or target >= job.route_count or rank < 0:
        return 0
    place = job.firsts[target] + rank
    if move.one == move.other:
        place += place >= min(move.a, move.b)
        place += place >= max(move.a, move.b)
    return customer_at(job, target, place)


@portable
def trip_links(job: PlanScanJob, move: Move) -> Links:
    """The arcs into a shipment's pickup and out of its delivery, or the one that takes the place of a reload."""
    if move.how == SHIP:
        return Links(
            other_stop(job, move, move.c - 1), job.genes[move.a], job.genes[move.b], other_stop(job, move, move.d)
        )
    return Links(job.genes[move.a - 1], job.genes[move.a + 1], 0, 0) if move.a >= 0 else Links(0, 0, 0, 0)


@portable
def plan_links(job: PlanScanJob, move: Move) -> Links:
    """The arcs into both blocks or, if one is empty, round the other. For the rest, the arcs into and out of [a, d)."""
    one, other, a, b, c, d, how = move
    if TRIPS and how <= SHIP:
        return trip_links(job, move)
    if how != TRADE:
        first, last = d - 1 if how == TURN else permuted(move, 0), a if how == TURN else permuted(move, 2)
        return Links(customer_at(job, one, a - 1), job.genes[first], job.genes[last], customer_at(job, one, d))
    if a == b:
        return Links(customer_at(job, one, a - 1), job.genes[c], job.genes[d - 1], customer_at(job, one, a))
    if c == d:
        return Links(customer_at(job, other, c - 1), job.genes[a], job.genes[b - 1], customer_at(job, other, c))
    before = job.genes[d - 1] if one == other and b == c else customer_at(job, other, c - 1)
    return Links(customer_at(job, one, a - 1), job.genes[c], before, job.genes[a])


@portable
def append(job: PlanScanJob, stops: Pointer[int], size: int, first: int, last: int) -> int:
    for k in range(last - first):
        stops[size + k] = job.genes[first + k]
    return size + last - first


@portable
def write_shipped(job: PlanScanJob, move: Move, route: int, stops: Pointer[int]) -> int:
    """Write a route's stops without a shipment and, if it is the target, with that in its new places."""
    size = 0
    for place in range(
        job.firsts[route] if route < job.route_count else 0, job.firsts[route + 1] if route < job.route_count else 0
    ):
        stops[size], size = job.genes[place], size + (place != move.a and place != move.b)
    if route != target_of(job, move):
        return size
    for k in range(size - 1, move.c - 1, -1):
        stops[k + (2 if k >= move.d else 1)] = stops[k]
    stops[move.c], stops[move.d + 1] = job.genes[move.a], job.genes[move.b]
    return size + 2


@portable
def write_reloaded(job: PlanScanJob, move: Move, stops: Pointer[int]) -> int:
    size = 0
    for place in range(job.firsts[move.one], job.firsts[move.one + 1]):
        if place == move.c:
            stops[size], size = move.b, size + 1
        stops[size], size = job.genes[place], size + (place != move.a)
    return size


@portable
def write_moved(job: PlanScanJob, move: Move, is_other: bool, stops: Pointer[int]) -> int:
    """`write_route`, for a move that trades, turns or permutes places."""
    one, other, a, b, c, d, how = move
    if is_other:
        one, a, b, c, d = other, move.c, move.d, move.a, move.b
    first, end = job.firsts[one] if one < job.route_count else 0, job.firsts[one + 1] if one < job.route_count else 0
    if how == TRADE:
        size = append(job, stops, append(job, stops, 0, first, a), c, d)
        if move.one == other:
            size, b = append(job, stops, append(job, stops, size, b, c), a, b), d
        return append(job, stops, size, b, end)
    if how == TURN:
        for k in range(end - first):
            stops[k] = job.genes[a + d - 1 - first - k if a <= first + k < d else first + k]
    else:
        append(job, stops, 0, first, end)
        stops[a - first], stops[b - first] = job.genes[permuted(move, 0)], job.genes[permuted(move, 1)]
        stops[d - 1 - first] = job.genes[permuted(move, 2)]
    return int(end - first)


@portable
def write_route(tables: Tables, job: PlanScanJob, move: Move, is_other: bool, stops: Pointer[int]) -> int:
    """Write the stops that the move gives to one of its routes, and tell how many they are."""
    if not TRIPS:
        return write_moved(job, move, is_other, stops)
    if move.how == SHIP:
        size = write_shipped(job, move, move.other if is_other else move.one, stops)
    else:
        size = write_reloaded(job, move, stops) if move.how == RELOAD else write_moved(job, move, is_other, stops)
    return without_empty_trips(tables, stops, size)


@portable
def plan_move_numbered(tables: Tables, job: PlanScanJob, number: Long) -> Move:
    line = job.lines[line_of(job, number)]
    return plan_move(tables, job, line, number - line.first)
