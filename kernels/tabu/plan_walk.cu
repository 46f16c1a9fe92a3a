// Walks on plans. A scan has a line of each kind for every slot that a plan can have, and most lines are empty.
//
// The whole warp calls each function here but `rewrite` and `moves_in`.
#include "plans/plan.cuh"
#include "scans/plan_moves.cuh"
#include "tabu/memory.cuh"

// A route that the move touches, with the depots that the scan gave it. Tells its size.
template <class T>
DEVICE int rewrite(const Tables<T> &tables, const PlanScanJob<T> &scan, Move move, int route,
                   ScheduledRoute<T> &written, int *stops) {
    const int size = write_route(scan, move, route != move.one, stops), vehicle_type = type_of(scan, route);
    if (size == 0) return 0;
    const Vehicle<T> *vehicle = tables.fleet + vehicle_type;
    written.departure = infinity<T>() - infinity<T>(), written.size = size, written.vehicle_type = vehicle_type;
    written.start = start_depot(tables, vehicle, stops[0]);
    written.end = end_depot(tables, scan.used, vehicle, written.start, stops[size - 1]);
    count_route(tables, scan.used, vehicle_type, written.end);
    return size;
}

// One lane.
template <class T> DEVICE void write_left_out(const PlanScanJob<T> &scan, Move move, ScheduleJob<T> &plan, int served) {
    const bool is_optional = move.other == NO_ROUTE;
    plan.left_out = scan.width - served;
    if (is_optional && move.a < move.b) plan.customers[served++] = scan.genes[move.a];
    for (int place = scan.served; place < scan.width; ++place)
        if (!(is_optional && move.c <= place && place < move.d)) plan.customers[served++] = scan.genes[place];
}

// Empty routes disappear, and a new one comes last.
template <class T>
DEVICE void write_plan(const Tables<T> &tables, const PlanScanJob<T> &scan, Move move, ScheduleJob<T> &plan) {
    in_one_lane([&] {
        for (int turn = 0; turn < (move.one == move.other ? 1 : 2); ++turn)
            if (const int route = turn ? move.other : move.one; 0 <= route && route < scan.route_count)
                uncount_route(tables, scan.used, scan.routes[route].vehicle_type, scan.routes[route].end);
    });
    int count = 0, served = 0;
    for (int index = 0, last = larger(move.one, move.other); index < scan.route_count + (last >= scan.route_count);
         ++index) {
        const int route = index < scan.route_count ? index : last;
        int size;
        if (route == move.one || route == move.other) {
            size = from_one_lane(
                [&] { return rewrite(tables, scan, move, route, plan.routes[count], plan.customers + served); });
        } else {
            copy_record(plan.routes[count], scan.routes[route]);
            copy_row(scan.genes + scan.firsts[route], plan.customers + served, size = scan.routes[route].size);
        }
        count += size > 0, served += size;
    }
    in_one_lane([&] {
        plan.rows = count;
        if (RULES) write_left_out(scan, move, plan, served);
    });
}

template <class T>
__global__ void __launch_bounds__(BLOCK, 8) move_plans(const Tables<T> tables, const PlanWalks<T> job) {
    for (int walk = warp_index(); walk < job.rows; walk += warp_count()) {
        const PlanScanJob<T> &scan = job.scans[walk];
        Move move = {-1, -1, 0, 0, 0, 0, TRADE};
        if (const long long number = next_move(job, scan, walk); number >= 0) {
            const Line<T> line = scan.lines[line_of(scan, number)];
            move = plan_move(tables, scan, line, unsigned(number - line.first));
        }
        write_plan(tables, scan, move, job.schedules[walk]);
    }
}

template <class T> DEVICE void copy_routes(const ScheduledRoute<T> *source, ScheduledRoute<T> *target, int count) {
    copy_row(reinterpret_cast<const int *>(source), reinterpret_cast<int *>(target),
             count * int(sizeof *source / sizeof(int)));
}

// As `Lines` on the host counts them. `spares` is how many types have a vehicle left.
template <class T>
DEVICE long long moves_in(const Tables<T> &tables, const PlanWalks<T> &job, const PlanScanJob<T> &scan,
                          const Line<T> &line, int slots, int spares) {
    if (RULES && line.kind == TAKE_IN && line.i <= slots)
        return (scan.width - scan.served) * (line.i == slots ? spares : 1);
    if (line.i >= slots) return 0;
    const int route = scan.slot_routes[line.i], place = line.i - route, end = scan.firsts[route + 1];
    if (line.kind == TWO_OPT_STAR) return place == end ? scan.served - end : slots - end - route - 1;
    if (end - place < larger(line.size, 1)) return 0;
    if (line.kind == EXCHANGE) return scan.served - 1 - place;
    if (RULES && line.kind >= DROP)
        return tables.needs[scan.genes[place]].optional * (line.kind == DROP ? 1 : scan.width - scan.served);
    if (line.kind == TWO_OPT) return end - place - 1;
    if (line.kind == PERMUTE3) {
        const long long later = smaller(end - place - 1, job.span);
        return OTHER_ORDERS * (later * (later - 1) / 2);
    }
    const ScheduledRoute<T> &own = scan.routes[route];
    const bool same_plan = own.size == 1 && scan.used[own.vehicle_type] < tables.fleet[own.vehicle_type].count;
    return slots - line.size - 1 + (line.size == 1 ? spares - same_plan : 0);
}

// Of the scan's first so many routes. Tells how many types have a vehicle left.
template <class T> DEVICE int number_places(const Tables<T> &tables, PlanScanJob<T> &scan, int count) {
    in_lanes(tables.type_count, [&](int vehicle_type) { scan.used[vehicle_type] = 0; });
    int served = 0;
    for (int top = 0; top < count; top += WARP) {
        const int route = top + lane_index(), size = route < count ? scan.routes[route].size : 0;
        const int first = take_places(served, size);
        if (size == 0) continue;
        atomicAdd(scan.used + scan.routes[route].vehicle_type, 1);
#pragma unroll 1
        for (int place = first; place < first + size; ++place)
            scan.place_routes[place] = scan.slot_routes[place + route] = route;
        scan.firsts[route] = first, scan.slot_routes[first + size + route] = route;
    }
    return from_one_lane([&] {
        int spares = 0;
        scan.firsts[count] = scan.served = served;
        for (int vehicle_type = 0; vehicle_type < tables.type_count; ++vehicle_type) {
            scan.spare_types[spares] = vehicle_type;
            spares += scan.used[vehicle_type] < tables.fleet[vehicle_type].count;
        }
        return spares;
    });
}

// Makes the scan that of its first so many routes. Tells how many moves it has.
template <class T>
DEVICE long long lay_out(const Tables<T> &tables, const PlanWalks<T> &job, PlanScanJob<T> &scan, int count) {
    const int spares = number_places(tables, scan, count);
    long long moves = 0;
    for (int top = 0; top <= scan.line_count; top += WARP) {
        const int k = top + lane_index();
        const long long first = take_places(
            moves, k < scan.line_count ? moves_in(tables, job, scan, scan.lines[k], scan.served + count, spares) : 0);
        if (k <= scan.line_count) scan.lines[k].first = first;
    }
    in_one_lane([&] { scan.route_count = scan.entry_count = count; });
    return moves;
}

template <class T>
DEVICE void relink_plan(const Tables<T> &tables, const PlanWalks<T> &job, const PlanScanJob<T> &scan, int walk,
                        const ScheduleJob<T> &plan) {
    const T tenure = link_tenure(job, scan, walk);
    const int *stops = plan.customers;
    for (int route = 0; route < plan.rows; stops += plan.routes[route++].size) {
        const int size = plan.routes[route].size;
        in_lanes(size, [&](int k) {
            relink(tables, job, scan, walk, k ? stops[k - 1] : 0, stops[k], k + 1 < size ? stops[k + 1] : 0, tenure);
        });
    }
    if (RULES) in_lanes(plan.left_out, [&](int k) { relink(tables, job, scan, walk, 0, stops[k], 0, tenure); });
}

template <class T>
__global__ void __launch_bounds__(BLOCK, 8) judge_plans(const Tables<T> tables, const PlanWalks<T> job) {
    for (int walk = warp_index(); walk < job.rows; walk += warp_count()) {
        PlanScanJob<T> &scan = job.scans[walk];
        const ScheduleJob<T> &plan = job.schedules[walk];
        TabuWalk<T> &own = job.walks[walk];
        int *best_genes = job.best_genes + walk * scan.width;
        ScheduledRoute<T> *best_routes = job.best_routes + walk * scan.width;
        relink_plan(tables, job, scan, walk, plan);
        const int verdict = from_one_lane([&] { return judge(tables, job, scan, walk); });
        if (verdict == GAINS) {
            copy_row(plan.customers, best_genes, scan.width);
            copy_routes(plan.routes, best_routes, plan.rows);
            in_one_lane([&] { own.best_routes = plan.rows; });
        }
        const int count = verdict == GOES_BACK ? own.best_routes : plan.rows;
        copy_row(verdict == GOES_BACK ? best_genes : plan.customers, scan.genes, scan.width);
        copy_routes(verdict == GOES_BACK ? best_routes : plan.routes, scan.routes, count);
        const long long moves = lay_out(tables, job, scan, count);
        in_one_lane([&] { scan.move_count = own.kicks ? 0 : moves; });
    }
}
