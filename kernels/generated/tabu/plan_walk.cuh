// Written by `make headers` from cpu_fallback/tabu/plan_walk.py. Edit that file.
//
// Walks on plans. A scan has a line of each kind for every slot that a plan can have, and most lines are empty.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/omissions.cuh"
#include "generated/plans/plan.cuh"
#include "generated/plans/records.cuh"
#include "generated/scans/plan_moves.cuh"
#include "generated/scans/records.cuh"
#include "generated/tables/records.cuh"
#include "generated/tabu/records.cuh"

// Write a route that the move touches, with the depots that the scan gave it. Tells its size.
template <class T> DEVICE int rewrite(const Tables<T> &tables, const PlanScanJob<T> &scan, Move move, int route,
        ScheduledRoute<T> &written, Ints stops) {
    const int size = write_moved(scan, move, route != move.one, stops);
    const int vehicle_type = type_of(scan, route);
    if (size) {
        const Vehicle<T> &vehicle = tables.fleet[vehicle_type];
        written.departure = not_a_number<T>();
        written.size = size;
        written.vehicle_type = vehicle_type;
        written.start = start_depot(tables, vehicle, stops[0]);
        written.end = end_depot(tables, scan.used, vehicle, written.start, stops[size - 1]);
        count_route(tables, scan.used, vehicle_type, written.end);
    }
    return size;
}

template <class T> DEVICE void write_left_out(const PlanScanJob<T> &scan, Move move, ScheduleJob<T> &plan, int served) {
    const bool trades_out = move.other == NO_ROUTE;
    plan.left_out = scan.width - served;
    if (trades_out && move.a < move.b) {
        plan.customers[served] = scan.genes[move.a];
        served += 1;
    }
#pragma unroll 1
    for (int place = scan.served, place_end = scan.width; place < place_end; ++place) {
        if (!(trades_out && (move.c <= place && place < move.d))) {
            plan.customers[served] = scan.genes[place];
            served += 1;
        }
    }
}

// How many moves a line has, as `Lines` on the host counts them. So many `spares` types have a vehicle left.
template <class T> DEVICE Long moves_in(const Tables<T> &tables, const PlanWalks<T> &job, const PlanScanJob<T> &scan,
        const Line<T> &line, int served, int slots, int spares) {
    if (RULES && line.kind == TAKE_IN && line.i <= slots) return (scan.width - served) * (line.i == slots ? spares : 1);
    if (line.i >= slots) return 0;
    const int route = scan.slot_routes[line.i];
    const int place = line.i - route;
    const int end = scan.firsts[route + 1];
    if (line.kind == TWO_OPT_STAR) return place == end ? served - end : slots - end - route - 1;
    if (end - place < larger(line.size, 1)) return 0;
    if (line.kind == EXCHANGE) return served - 1 - place;
    if (RULES && line.kind >= DROP) {
        return is_optional(tables, scan.genes[place]) * (line.kind == DROP ? 1 : scan.width - served);
    }
    if (line.kind == TWO_OPT) return end - place - 1;
    if (line.kind == PERMUTE3) {
        const Long later = Long(smaller(end - place - 1, job.span));
        return OTHER_ORDERS * floor_divide(later * (later - 1), Long(2));
    }
    const ScheduledRoute<T> &own = scan.routes[route];
    const bool same_plan = own.size == 1 && scan.used[own.vehicle_type] < tables.fleet[own.vehicle_type].count;
    return slots - line.size - 1 + (line.size == 1 ? spares - same_plan : 0);
}

// List the types that have a vehicle left, and tell how many they are.
template <class T> DEVICE int list_spare_types(const Tables<T> &tables, const PlanScanJob<T> &scan) {
    int spares = 0;
#pragma unroll 1
    for (int vehicle_type = 0, vehicle_type_end = tables.type_count; vehicle_type < vehicle_type_end; ++vehicle_type) {
        scan.spare_types[spares] = vehicle_type;
        spares += scan.used[vehicle_type] < tables.fleet[vehicle_type].count;
    }
    return spares;
}
