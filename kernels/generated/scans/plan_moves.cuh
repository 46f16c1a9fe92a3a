// Written by `make headers` from cpu_fallback/scans/plan_moves.py. Edit that file.
//
// The moves of a plan, whose customers stand in `job.genes` route after route. `docs/scans.md` gives their order.
#pragma once
#include "dialect/basics.cuh"
#include "generated/scans/choice.cuh"
#include "generated/scans/records.cuh"
#include "generated/tables/records.cuh"

constexpr int EXCHANGE = 1, TWO_OPT = 2, TWO_OPT_STAR = 3, PERMUTE3 = 5;
constexpr int DROP = 6, TAKE_IN = 7, REPLACE = 8;
constexpr int TRADE = -1, TURN = -2;
constexpr int NO_ROUTE = -1;

// The places [a, b) of route `one` and [c, d) of route `other` trade their customers.
//
// From `route_count` on, a route is a new one of a type in `spare_types`. The customers that are left out are in
// `NO_ROUTE`. In a single route the first block comes first. There, `how` may instead be TURN, which reverses [a, d),
// or the number of the order that the customers at a, b and d - 1 take.
struct Move {
    int one;
    int other;
    int a;
    int b;
    int c;
    int d;
    int how;
};

// The largest n with n (n - 1) / 2 <= rank.
template <class T = double> DEVICE int triangle_row(int rank) {
    const int row = floor_divide(int(sqrt(T(8.0) * rank + 1) + 1), 2);
    return row - (floor_divide(row * (row - 1), 2) > rank) + (floor_divide(row * (row + 1), 2) <= rank);
}

// A move that drops a customer, takes one in, or does both. Past the last slot, it takes one into a new route.
template <class T> DEVICE Move optional_move(const PlanScanJob<T> &job, const Line<T> &line, int rank) {
    const int left_out = larger(job.width - job.served, 1);
    const int c = job.served + floor_modulo(rank, left_out);
    if (line.i == job.served + job.route_count) {
        return {job.route_count + floor_divide(rank, left_out), NO_ROUTE, 0, 0, c, c + 1, TRADE};
    }
    const int one = job.slot_routes[line.i];
    const int a = line.i - one;
    return {one, NO_ROUTE, a, a + (line.kind != TAKE_IN), c, c + (line.kind != DROP), TRADE};
}

// The move of this rank in a line. The line's `i` is a slot: place p of route r is slot p + r.
template <class T> DEVICE Move plan_move(const Tables<T> &tables, const PlanScanJob<T> &job, const Line<T> &line, Long
        long_rank) {
    // only a line of PERMUTE3 can be longer than an int counts
    const int rank = int(long_rank);
    if (RULES && line.kind >= DROP) return optional_move(job, line, rank);
    const int one = job.slot_routes[line.i];
    const int a = line.i - one;
    const int end = job.firsts[one + 1];
    if (line.kind == TWO_OPT) return {one, one, a, a, a, a + rank + 2, TURN};
    if (line.kind == PERMUTE3) {
        const int pair = int(floor_divide(long_rank, Long(OTHER_ORDERS)));
        const int last = triangle_row(pair);
        return {one, one, a, a + 1 + pair - floor_divide(last * (last - 1), 2), a, a + last + 2,
                int(floor_modulo(long_rank, Long(OTHER_ORDERS)))};
    }
    if (line.kind == EXCHANGE) {
        return {one, job.place_routes[a + 1 + rank], a, a + 1, a + 1 + rank, a + 2 + rank, TRADE};
    }
    if (line.kind == TWO_OPT_STAR) {
        const int other = a < end ? job.slot_routes[end + one + 1 + rank] : job.place_routes[end + rank];
        return {one, other, a, end, a < end ? end + one + 1 + rank - other : end + rank, job.firsts[other + 1], TRADE};
    }
    const int slot = rank + (rank >= line.i ? line.size + 1 : 0);
    const int slots = job.served + job.route_count;
    if (slot >= slots) {
        int spare = slot - slots;
        const int vehicle_type = job.routes[one].vehicle_type;
        if (end - job.firsts[one] == 1 && job.used[vehicle_type] < tables.fleet[vehicle_type].count) {
            // For a lone customer, its own type would give the same plan.
            spare += job.spare_types[spare] >= vehicle_type;
        }
        return {one, job.route_count + spare, a, a + 1, 0, 0, TRADE};
    }
    const int other = job.slot_routes[slot];
    if (other == one && slot < line.i) return {one, one, slot - one, slot - one, a, a + line.size, TRADE};
    return {one, other, a, a + line.size, slot - other, slot - other, TRADE};
}

template <class T> DEVICE int type_of(const PlanScanJob<T> &job, int route) {
    return route < job.route_count ? job.routes[route].vehicle_type : job.spare_types[route - job.route_count];
}

// The customer at a place, or 0 if that is outside the route.
template <class T> DEVICE int customer_at(const PlanScanJob<T> &job, int route, int place) {
    if (RULES && route == NO_ROUTE) return 0;
    const bool inside = route < job.route_count && (job.firsts[route] <= place && place < job.firsts[route + 1]);
    return inside ? job.genes[place] : 0;
}

// The place that the first, second or third of three customers comes from. Orders are 021, 102, 120, 201, 210.
DEVICE int permuted(Move move, int index) {
    const Long source = (0xa210450250ll >> (9 * move.how + 3 * index)) & 7;
    return source == 0 ? move.a : source == 1 ? move.b : move.d - 1;
}

// The arcs into both blocks or, if one is empty, round the other. For the rest, the arcs into and out of [a, d).
template <class T> DEVICE Links plan_links(const PlanScanJob<T> &job, Move move) {
    const int one = move.one;
    const int other = move.other;
    const int a = move.a;
    const int b = move.b;
    const int c = move.c;
    const int d = move.d;
    const int how = move.how;
    if (how != TRADE) {
        const int first = how == TURN ? d - 1 : permuted(move, 0);
        const int last = how == TURN ? a : permuted(move, 2);
        return {customer_at(job, one, a - 1), job.genes[first], job.genes[last], customer_at(job, one, d)};
    }
    if (a == b) return {customer_at(job, one, a - 1), job.genes[c], job.genes[d - 1], customer_at(job, one, a)};
    if (c == d) return {customer_at(job, other, c - 1), job.genes[a], job.genes[b - 1], customer_at(job, other, c)};
    const int before = one == other && b == c ? job.genes[d - 1] : customer_at(job, other, c - 1);
    return {customer_at(job, one, a - 1), job.genes[c], before, job.genes[a]};
}

template <class T> DEVICE int append(const PlanScanJob<T> &job, Ints stops, int size, int first, int last) {
#pragma unroll 1
    for (int k = 0, k_end = last - first; k < k_end; ++k) {
        stops[size + k] = job.genes[first + k];
    }
    return size + last - first;
}

// Write the stops that the move gives to one of its routes, and tell how many they are.
template <class T> DEVICE int write_route(const PlanScanJob<T> &job, Move move, bool is_other, Ints stops) {
    int one = move.one;
    const int other = move.other;
    int a = move.a;
    int b = move.b;
    int c = move.c;
    int d = move.d;
    const int how = move.how;
    if (is_other) {
        one = other;
        a = move.c;
        b = move.d;
        c = move.a;
        d = move.b;
    }
    const int first = one < job.route_count ? job.firsts[one] : 0;
    const int end = one < job.route_count ? job.firsts[one + 1] : 0;
    if (how == TRADE) {
        int size = append(job, stops, append(job, stops, 0, first, a), c, d);
        if (move.one == other) {
            size = append(job, stops, append(job, stops, size, b, c), a, b);
            b = d;
        }
        return append(job, stops, size, b, end);
    }
    if (how == TURN) {
#pragma unroll 1
        for (int k = 0, k_end = end - first; k < k_end; ++k) {
            stops[k] = job.genes[a <= first + k && first + k < d ? a + d - 1 - first - k : first + k];
        }
    } else {
        append(job, stops, 0, first, end);
        const int value1 = job.genes[permuted(move, 0)];
        const int value2 = job.genes[permuted(move, 1)];
        stops[a - first] = value1;
        stops[b - first] = value2;
        stops[d - 1 - first] = job.genes[permuted(move, 2)];
    }
    return end - first;
}

template <class T> DEVICE Move plan_move_numbered(const Tables<T> &tables, const PlanScanJob<T> &job, Long number) {
    const Line<T> &line = job.lines[line_of(job, number)];
    return plan_move(tables, job, line, number - line.first);
}
