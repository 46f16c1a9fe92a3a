// Written by `make headers` from cpu_fallback/scans/plan_moves.py. Edit that file.
//
// The moves of a plan, whose customers stand in `job.genes` route after route. `docs/scans.md` gives their order.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/reloads.cuh"
#include "generated/dimensions/shipments.cuh"
#include "generated/scans/choice.cuh"
#include "generated/scans/records.cuh"
#include "generated/tables/records.cuh"

constexpr int EXCHANGE = 1, TWO_OPT = 2, TWO_OPT_STAR = 3, PERMUTE3 = 5;
constexpr int DROP = 6, TAKE_IN = 7, REPLACE = 8;
constexpr int MOVE_SHIPMENT = 9, ADD_RELOAD = 10, DROP_RELOAD = 11;
constexpr int TRADE = -1, TURN = -2, SHIP = -3, RELOAD = -4;
constexpr int NO_ROUTE = -1;

// The places [a, b) of route `one` and [c, d) of route `other` trade their customers.
//
// From `route_count` on, a route is a new one of a type in `spare_types`. The customers that are left out are in
// `NO_ROUTE`. In a single route the first block comes first. There, `how` may instead be TURN, which reverses [a, d),
// or the number of the order that the customers at a, b and d - 1 take.
//
// With SHIP, the ends at a and b go after c and after d of the other stops of the `target_of` the move. With RELOAD,
// the reload at a goes, and depot b comes before place c. Either of a and c may be -1.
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
    const int left_out = larger(job.width - job.served - job.left_in_pairs, 1);
    const int c = job.served + floor_modulo(rank, left_out);
    if (line.i == job.served + job.route_count) {
        return {job.route_count + floor_divide(rank, left_out), NO_ROUTE, 0, 0, c, c + 1, TRADE};
    }
    const int one = job.slot_routes[line.i];
    const int a = line.i - one;
    return {one, NO_ROUTE, a, a + (line.kind != TAKE_IN), c, c + (line.kind != DROP), TRADE};
}

// The line's `i` is the place of a pickup, and its `size` the route that the shipment goes to, or NO_ROUTE.
template <class T> DEVICE Move shipment_move(const Tables<T> &tables, const PlanScanJob<T> &job, const Line<T> &line,
        int rank) {
    const int a = line.i;
    const int b = job.places[delivery_of(tables, job.genes[line.i])];
    const int target = line.size;
    const int one = a < job.served ? job.place_routes[a] : NO_ROUTE;
    // it passes over the places that it has
    if (one == target && a < b) {
        const int later = b - job.firsts[one] - 1;
        rank += rank >= floor_divide(later * (later + 1), 2) + a - job.firsts[one];
    }
    const int d = triangle_row(rank) - 1;
    const int c = rank - floor_divide(d * (d + 1), 2);
    return one == NO_ROUTE ? Move{target, NO_ROUTE, a, b, c, d, SHIP} : Move{one, target, a, b, c, d, SHIP};
}

// The route that a shipment goes to.
template <class T> DEVICE int target_of(const PlanScanJob<T> &job, Move move) {
    return move.a >= job.served ? move.one : move.other;
}

// The rank is that of a depot among its type's.
template <class T> DEVICE Move reload_move(const Tables<T> &tables, const PlanScanJob<T> &job, const Line<T> &line, int
        rank) {
    const int one = job.slot_routes[line.i];
    if (line.kind == DROP_RELOAD) return {one, one, line.i - one, 0, -1, 0, RELOAD};
    const int depot = tables.reload_depots[tables.reloading[job.routes[one].vehicle_type].first + rank];
    if (line.kind == ADD_RELOAD) return {one, one, -1, depot, line.i - one, 0, RELOAD};
    return {one, one, line.i - one, depot, line.size - one, 0, RELOAD};
}

// The move of this rank in a line. The line's `i` is a slot: place p of route r is slot p + r.
template <class T> DEVICE Move plan_move(const Tables<T> &tables, const PlanScanJob<T> &job, const Line<T> &line, Long
        long_rank) {
    // only a line of PERMUTE3 can be longer than an int counts
    const int rank = int(long_rank);
    if (TRIPS && line.kind >= MOVE_SHIPMENT) {
        return line.kind == MOVE_SHIPMENT ? shipment_move(tables, job, line, rank) : reload_move(tables, job, line,
                rank);
    }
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

// One of the stops that a shipment comes among, or 0.
template <class T> DEVICE int other_stop(const PlanScanJob<T> &job, Move move, int rank) {
    const int target = target_of(job, move);
    if (target == NO_ROUTE || target >= job.route_count || rank < 0) return 0;
    int place = job.firsts[target] + rank;
    if (move.one == move.other) {
        place += place >= smaller(move.a, move.b);
        place += place >= larger(move.a, move.b);
    }
    return customer_at(job, target, place);
}

// The arcs into a shipment's pickup and out of its delivery, or the one that takes the place of a reload.
template <class T> DEVICE Links trip_links(const PlanScanJob<T> &job, Move move) {
    if (move.how == SHIP) {
        return {other_stop(job, move, move.c - 1), job.genes[move.a], job.genes[move.b], other_stop(job, move, move.d)};
    }
    return move.a >= 0 ? Links{job.genes[move.a - 1], job.genes[move.a + 1], 0, 0} : Links{0, 0, 0, 0};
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
    if (TRIPS && how <= SHIP) return trip_links(job, move);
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

// Write a route's stops without a shipment and, if it is the target, with that in its new places.
template <class T> DEVICE int write_shipped(const PlanScanJob<T> &job, Move move, int route, Ints stops) {
    int size = 0;
#pragma unroll 1
    for (int place = route < job.route_count ? job.firsts[route] : 0, place_end = route < job.route_count ?
            job.firsts[route + 1] : 0; place < place_end; ++place) {
        stops[size] = job.genes[place];
        size = size + (place != move.a && place != move.b);
    }
    if (route != target_of(job, move)) return size;
#pragma unroll 1
    for (int k = size - 1, k_end = move.c - 1; k > k_end; --k) {
        stops[k + (k >= move.d ? 2 : 1)] = stops[k];
    }
    const int value1 = job.genes[move.a];
    const int value2 = job.genes[move.b];
    stops[move.c] = value1;
    stops[move.d + 1] = value2;
    return size + 2;
}

template <class T> DEVICE int write_reloaded(const PlanScanJob<T> &job, Move move, Ints stops) {
    int size = 0;
#pragma unroll 1
    for (int place = job.firsts[move.one], place_end = job.firsts[move.one + 1]; place < place_end; ++place) {
        if (place == move.c) {
            stops[size] = move.b;
            size = size + 1;
        }
        stops[size] = job.genes[place];
        size = size + (place != move.a);
    }
    return size;
}

// `write_route`, for a move that trades, turns or permutes places.
template <class T> DEVICE int write_moved(const PlanScanJob<T> &job, Move move, bool is_other, Ints stops) {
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

// Write the stops that the move gives to one of its routes, and tell how many they are.
template <class T> DEVICE int write_route(const Tables<T> &tables, const PlanScanJob<T> &job, Move move, bool is_other,
        Ints stops) {
    int size = {};
    if (!TRIPS) return write_moved(job, move, is_other, stops);
    if (move.how == SHIP) {
        size = write_shipped(job, move, is_other ? move.other : move.one, stops);
    } else {
        size = move.how == RELOAD ? write_reloaded(job, move, stops) : write_moved(job, move, is_other, stops);
    }
    return without_empty_trips(tables, stops, size);
}

template <class T> DEVICE Move plan_move_numbered(const Tables<T> &tables, const PlanScanJob<T> &job, Long number) {
    const Line<T> &line = job.lines[line_of(job, number)];
    return plan_move(tables, job, line, number - line.first);
}
