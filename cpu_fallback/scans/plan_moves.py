"""The moves of a plan, whose customers stand in `job.genes` route after route. `docs/scans.md` gives their order."""

from math import sqrt
from typing import NamedTuple

from cpu_fallback.dialect import RULES, Long, Pointer
from cpu_fallback.dialect.jit import portable
from cpu_fallback.scans.choice import Links, line_of
from cpu_fallback.scans.records import OTHER_ORDERS, PLAN_MOVES, Line, PlanScanJob
from cpu_fallback.tables.records import Tables

EXCHANGE, TWO_OPT, TWO_OPT_STAR, PERMUTE3 = map(PLAN_MOVES.index, ("exchange", "two-opt", "two-opt-star", "permute3"))
DROP, TAKE_IN, REPLACE = map(PLAN_MOVES.index, ("drop", "take-in", "replace"))
TRADE, TURN = -1, -2
NO_ROUTE = -1


class Move(NamedTuple):
    """The places [a, b) of route `one` and [c, d) of route `other` trade their customers.

    From `route_count` on, a route is a new one of a type in `spare_types`. The customers that are left out
    are in `NO_ROUTE`. In a single route the first block comes first.
    There, `how` may instead be TURN, which reverses [a, d), or the number of the order
    that the customers at a, b and d - 1 take.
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
    left_out = max(job.width - job.served, 1)
    c = job.served + rank % left_out
    if line.i == job.served + job.route_count:
        return Move(job.route_count + rank // left_out, NO_ROUTE, 0, 0, c, c + 1, TRADE)
    one = job.slot_routes[line.i]
    a = line.i - one
    return Move(one, NO_ROUTE, a, a + (line.kind != TAKE_IN), c, c + (line.kind != DROP), TRADE)


@portable
def plan_move(tables: Tables, job: PlanScanJob, line: Line, long_rank: Long) -> Move:
    """The move of this rank in a line. The line's `i` is a slot: place p of route r is slot p + r."""
    rank = int(long_rank)  # only a line of PERMUTE3 can be longer than an int counts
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
def plan_links(job: PlanScanJob, move: Move) -> Links:
    """The arcs into both blocks or, if one is empty, round the other. For the rest, the arcs into and out of [a, d)."""
    one, other, a, b, c, d, how = move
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
def write_route(job: PlanScanJob, move: Move, is_other: bool, stops: Pointer[int]) -> int:
    """Write the stops that the move gives to one of its routes, and tell how many they are."""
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
def plan_move_numbered(tables: Tables, job: PlanScanJob, number: Long) -> Move:
    line = job.lines[line_of(job, number)]
    return plan_move(tables, job, line, number - line.first)
