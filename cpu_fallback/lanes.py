"""The `capacity`, `feasible` and `marked` splits, for many chromosomes side by side.

One chromosome is a single chain of dependent steps, so speed comes from walking `LANES` of them at
once. Each round takes every lane one gene further in vector code. Lanes whose route has ended are
then served one by one: they add the route to their plan, and open the next route or the next row.
The results have the same bits as those of `population.score_rows`.

A GPU runs its threads in lanes by itself, so this file has no twin.
"""

from cpu_fallback.chromosome import is_chromosome
from cpu_fallback.departure import fits, settle
from cpu_fallback.dialect import Int, Ref
from cpu_fallback.dialect.jit import inline, routine
from cpu_fallback.dialect.pointer import given, group, local
from cpu_fallback.dialect.vector import WIDTH, bits, larger, lowest_bit, smaller, where
from cpu_fallback.layout import ANY, FEASIBLE, HOME, LANES
from cpu_fallback.plan import add_route, begin_plan, choose_type, end_depot, nearest_end, start_depot, write_scores
from cpu_fallback.route import Leg, Route, Walk, broken, drive, leave, measure, overloaded, serve


@inline
def read_walk(walks: Ref, at: Int) -> Walk:
    return Walk(
        walks.here[at], walks.clock[at], walks.load[at], walks.distance[at], walks.travel[at], walks.early[at],
        walks.late[at],
    )  # fmt: skip


@inline
def write_walk(walks: Ref, at: Int, walk: Walk) -> None:
    walks.here[at], walks.clock[at], walks.load[at], walks.distance[at] = walk[0], walk[1], walk[2], walk[3]
    walks.travel[at], walks.early[at], walks.late[at] = walk[4], walk[5], walk[6]


@inline
def lane_ends(t: Ref, lanes: Ref, at: Int, last: Int) -> Int:
    end = lanes.end[at]
    return where(end == ANY, t.nearest[last].end, end) if t.any_end else end


@routine
def step_by_load(t: Ref, genes: Ref, lanes: Ref, old: Ref, new: Ref, first: int, marked: bool) -> int:
    """Step one vector of lanes, and tell which ended their route. Those drive home instead."""
    at = group(first)
    walk, cursor, limit = read_walk(old, at), lanes.cursor[at], lanes.limit[at]
    gene = larger(genes[smaller(cursor, limit - 1)], 0)
    node = t.nodes[gene]
    if marked:
        ended = gene < t.depot_count
    else:
        ended = overloaded(t, walk.load + node.demand, lanes.capacity[at]) & (walk.here >= t.depot_count)
    ended = ended | (cursor >= limit)
    leg = drive(t, walk, where(ended, lane_ends(t, lanes, at, walk.here), gene), lanes.pace[at])
    write_walk(new, at, serve(t, walk, gene, node, leg))
    new.home_length[at], new.home_arrival[at] = leg.length, leg.arrival
    lanes.cursor[at] = cursor + 1
    return int(bits(ended))


@routine
def step_by_fit(t: Ref, genes: Ref, lanes: Ref, old: Ref, new: Ref, first: int) -> int:
    """Step one vector of lanes, and tell where the longer route does not fit if it leaves at once."""
    at = group(first)
    walk, cursor, limit = read_walk(old, at), lanes.cursor[at], lanes.limit[at]
    gene = genes[smaller(cursor, limit - 1)]
    longer = serve(t, walk, gene, t.nodes[gene], drive(t, walk, gene, lanes.pace[at]))
    write_walk(new, at, longer)
    end = lane_ends(t, lanes, at, gene)
    home = drive(t, longer, end, lanes.pace[at])
    close = t.nodes[end].deadline if t.any_end else lanes.close[at]
    measures = measure(longer, home, lanes.departure[at], close, lanes.capacity[at], lanes.max_duration[at])
    new.home_length[at], new.home_arrival[at] = home.length, home.arrival
    lanes.cursor[at] = cursor + 1
    return int(bits((broken(t, measures) & (walk.here >= t.depot_count)) | (cursor >= limit)))


@inline
def open_route(t: Ref, job: Ref, lanes: Ref, lane: int, used: Ref, walks: Ref, position: int) -> None:
    customer = job.genes[position]
    kind = job.types[position] if given(job.types) else choose_type(t, used, customer)
    vehicle = t.fleet[kind]
    start = start_depot(t, vehicle, customer)
    end, departure = start if vehicle.end == HOME else vehicle.end, t.depots[start].open
    lanes.first[lane], lanes.cursor[lane], lanes.vehicle_type[lane] = position, position, kind
    lanes.start[lane], lanes.end[lane], lanes.pace[lane], lanes.capacity[lane] = start, end, vehicle.pace, vehicle.capacity
    if job.split == FEASIBLE:
        lanes.departure[lane], lanes.max_duration[lane] = departure, vehicle.max_duration
        lanes.close[lane] = t.nodes[max(end, 0)].deadline
    write_walk(walks, lane, leave(start, departure))


@inline
def end_route(t: Ref, job: Ref, lanes: Ref, lane: int, used: Ref, old: Ref, new: Ref) -> bool:
    """Add the route that a lane held before its last step, unless a later departure makes that step fit."""
    first, position, kind, start = lanes.first[lane], lanes.cursor[lane] - 1, lanes.vehicle_type[lane], lanes.start[lane]
    vehicle, stops, by_fit = t.fleet[kind], job.genes + first, job.split == FEASIBLE
    if by_fit and t.delay_can_fit and position < lanes.limit[lane]:
        longer = Route(stops, position + 1 - first, vehicle, start, nearest_end(t, vehicle, start, new.here[lane]))
        if fits(t, longer, read_walk(new, lane), Leg(new.home_length[lane], new.home_arrival[lane])):
            return False

    walk, driven = read_walk(old, lane), old if by_fit else new
    home, end = Leg(driven.home_length[lane], driven.home_arrival[lane]), lanes.end[lane]
    if end == ANY:
        end = end_depot(t, used, vehicle, start, walk.here)
        if end != t.nearest[walk.here].end:
            home = drive(t, walk, end, vehicle.pace)
    measures = settle(t, Route(stops, position - first, vehicle, start, end), walk, home)
    add_route(t, lanes.totals[lane], used, kind, end, measures)
    return True


@inline
def next_customer(t: Ref, genes: Ref, position: int, limit: int) -> int:
    while position < limit and genes[position] < t.depot_count:
        position += 1
    return position


def score_lanes(t: Ref, job: Ref) -> None:
    lanes, old, new = local(t, "Lanes"), local(t, "Walks"), local(t, "Walks")
    counters = t.type_count + t.depot_count
    # Fewer rows than lanes leave some idle. Those repeat the first gene, which keeps their reads in bounds.
    count = min(LANES, (job.rows + WIDTH - 1) // WIDTH * WIDTH)
    for lane in range(count):
        lanes.cursor[lane], lanes.limit[lane], lanes.end[lane], lanes.pace[lane] = 0, 1, 0, 1
        lanes.capacity[lane] = lanes.departure[lane] = lanes.max_duration[lane] = lanes.close[lane] = 0
        write_walk(new, lane, leave(lanes.end[lane], lanes.departure[lane]))

    row, busy = 0, 0
    ended = -1 if job.rows >= 64 else (1 << job.rows) - 1
    ended &= -1 if LANES == 64 else (1 << LANES) - 1
    while True:
        while ended:
            lane = lowest_bit(ended)
            ended &= ended - 1
            used, position = job.ints + lane * counters, lanes.limit[lane]
            if busy >> lane & 1:
                if not end_route(t, job, lanes, lane, used, old, new):
                    continue
                position = next_customer(t, job.genes, lanes.cursor[lane] - 1, lanes.limit[lane])
                if position == lanes.limit[lane]:
                    write_scores(t, lanes.totals[lane], job, job.first + lanes.row[lane], job.stride)
            if position == lanes.limit[lane]:
                if row == job.rows:
                    busy &= ~(1 << lane)
                    continue
                if not is_chromosome(t, job, row, job.ints + LANES * counters):
                    job.flaw[0] = row
                    return
                begin_plan(t, lanes.totals[lane], used)
                lanes.row[lane], lanes.limit[lane] = row, (row + 1) * job.width
                position = next_customer(t, job.genes, row * job.width, lanes.limit[lane])
                row, busy = row + 1, busy | 1 << lane
            open_route(t, job, lanes, lane, used, new, position)
        if not busy:
            return

        old, new = new, old
        for first in range(0, count, WIDTH):
            if job.split == FEASIBLE:
                ended |= step_by_fit(t, job.genes, lanes, old, new, first) << first
            else:
                ended |= step_by_load(t, job.genes, lanes, old, new, first, job.split > FEASIBLE) << first
        ended &= busy
