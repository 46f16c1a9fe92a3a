// The moves of a plan, whose customers stand in `job.genes` route after route. docs/scans.md gives their order.
#pragma once
#include "routing/tables.cuh"
#include "scans/choice.cuh"

constexpr int TRADE = -1, TURN = -2;
constexpr int NO_ROUTE = -1;

// The places [a, b) of route `one` and [c, d) of route `other` trade their customers.
//
// From `route_count` on, a route is a new one of a type in `spare_types`. The customers that are left out
// are in `NO_ROUTE`. In a single route the first block comes first.
// There, `how` may instead be TURN, which reverses [a, d), or the number of the order
// that the customers at a, b and d - 1 take.
struct Move {
    int one, other, a, b, c, d, how;
};

// The largest n with n (n - 1) / 2 <= rank.
DEVICE int triangle_row(int rank) {
    const int row = int(sqrt(8.0f * float(rank) + 1) + 1) / 2;
    return row - (row * (row - 1) / 2 > rank) + (row * (row + 1) / 2 <= rank);
}

// One that drops a customer, takes one in, or does both. Past the last slot, it takes one into a new route.
template <class T> DEVICE Move optional_move(const PlanScanJob<T> &job, const Line<T> &line, int rank) {
    const int left_out = larger(job.width - job.served, 1), c = job.served + rank % left_out;
    if (line.i == job.served + job.route_count)
        return {job.route_count + rank / left_out, NO_ROUTE, 0, 0, c, c + 1, TRADE};
    const int one = job.slot_routes[line.i], a = line.i - one;
    return {one, NO_ROUTE, a, a + (line.kind != TAKE_IN), c, c + (line.kind != DROP), TRADE};
}

// A line's `i` is a slot: place p of route r is slot p + r.
template <class T>
DEVICE Move plan_move(const Tables<T> &tables, const PlanScanJob<T> &job, const Line<T> &line, unsigned long_rank) {
    if (RULES && line.kind >= DROP) return optional_move(job, line, int(long_rank));
    const int one = job.slot_routes[line.i], a = line.i - one, end = job.firsts[one + 1];
    if (line.kind == PERMUTE3) {
        const int pair = int(long_rank / OTHER_ORDERS), last = triangle_row(pair);
        return {one, one, a, a + 1 + pair - last * (last - 1) / 2, a, a + last + 2, int(long_rank % OTHER_ORDERS)};
    }
    const int rank = int(long_rank);
    if (line.kind == TWO_OPT) return {one, one, a, a, a, a + rank + 2, TURN};
    if (line.kind == EXCHANGE)
        return {one, job.place_routes[a + 1 + rank], a, a + 1, a + 1 + rank, a + 2 + rank, TRADE};
    if (line.kind == TWO_OPT_STAR) {
        const int other = a < end ? job.slot_routes[end + one + 1 + rank] : job.place_routes[end + rank];
        return {one, other, a, end, a < end ? end + one + 1 + rank - other : end + rank, job.firsts[other + 1], TRADE};
    }

    const int slot = rank + (rank >= line.i ? line.size + 1 : 0), slots = job.served + job.route_count;
    if (slot >= slots) {
        const int vehicle_type = job.routes[one].vehicle_type;
        int spare = slot - slots;
        // For a lone customer, its own type would give the same plan.
        if (end - job.firsts[one] == 1 && job.used[vehicle_type] < tables.fleet[vehicle_type].count)
            spare += job.spare_types[spare] >= vehicle_type;
        return {one, job.route_count + spare, a, a + 1, 0, 0, TRADE};
    }
    const int other = job.slot_routes[slot];
    if (other == one && slot < line.i) return {one, one, slot - one, slot - one, a, a + line.size, TRADE};
    return {one, other, a, a + line.size, slot - other, slot - other, TRADE};
}

template <class T> DEVICE int type_of(const PlanScanJob<T> &job, int route) {
    return route < job.route_count ? job.routes[route].vehicle_type : job.spare_types[route - job.route_count];
}

// Or 0, outside the route.
template <class T> DEVICE int customer_at(const PlanScanJob<T> &job, int route, int place) {
    if (RULES && route == NO_ROUTE) return 0;
    return route < job.route_count && job.firsts[route] <= place && place < job.firsts[route + 1] ? job.genes[place]
                                                                                                  : 0;
}

// The place that the first, second or third of three customers comes from. Orders are 021, 102, 120, 201, 210.
DEVICE int permuted(Move move, int index) {
    const int source = int(0012'102'021'201'120ll >> (9 * move.how + 3 * index) & 7);
    return source == 0 ? move.a : source == 1 ? move.b : move.d - 1;
}

// The arcs into both blocks or, if one is empty, round the other. For the rest, the arcs into and out of [a, d).
template <class T> DEVICE Links plan_links(const PlanScanJob<T> &job, Move move) {
    const auto [one, other, a, b, c, d, how] = move;
    if (how != TRADE) {
        const int first = how == TURN ? d - 1 : permuted(move, 0), last = how == TURN ? a : permuted(move, 2);
        return {customer_at(job, one, a - 1), job.genes[first], job.genes[last], customer_at(job, one, d)};
    }
    if (a == b) return {customer_at(job, one, a - 1), job.genes[c], job.genes[d - 1], customer_at(job, one, a)};
    if (c == d) return {customer_at(job, other, c - 1), job.genes[a], job.genes[b - 1], customer_at(job, other, c)};
    const int before = one == other && b == c ? job.genes[d - 1] : customer_at(job, other, c - 1);
    return {customer_at(job, one, a - 1), job.genes[c], before, job.genes[a]};
}

template <class T, class Stops>
DEVICE int append(const PlanScanJob<T> &job, Stops stops, int size, int first, int last) {
#pragma unroll 1
    for (int k = 0; k < last - first; ++k) stops[size + k] = job.genes[first + k];
    return size + last - first;
}

// Writes the stops that the move gives to one of its routes, and tells how many they are.
template <class T, class Stops>
DEVICE int write_route(const PlanScanJob<T> &job, Move move, bool is_other, Stops stops) {
    const auto [one, other, a, b, c, d, how] =
        is_other ? Move{move.other, move.one, move.c, move.d, move.a, move.b, move.how} : move;
    const int first = one < job.route_count ? job.firsts[one] : 0,
              end = one < job.route_count ? job.firsts[one + 1] : 0;
    if (how == TRADE) {
        int size = append(job, stops, append(job, stops, 0, first, a), c, d);
        if (one == other) size = append(job, stops, append(job, stops, size, b, c), a, b);
        return append(job, stops, size, one == other ? d : b, end);
    }
    append(job, stops, 0, first, end);
    if (how == TURN) {
        for (int place = a; place < d; ++place) stops[place - first] = job.genes[a + d - 1 - place];
    } else {
        stops[a - first] = job.genes[permuted(move, 0)];
        stops[b - first] = job.genes[permuted(move, 1)];
        stops[d - 1 - first] = job.genes[permuted(move, 2)];
    }
    return end - first;
}
