// Walks on plans. A scan has a line of each kind for every slot that a plan can have, and most lines are empty.
//
// The whole warp calls each function here.
#include "generated/tabu/plan_walk.cuh"
#include "tabu/memory.cuh"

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
        const Long number = next_move(job, scan, walk);
        const Move move = number >= 0 ? plan_move_numbered(tables, scan, number) : Move{-1, -1, 0, 0, 0, 0, TRADE};
        write_plan(tables, scan, move, job.schedules[walk]);
    }
}

template <class T> DEVICE void copy_routes(const ScheduledRoute<T> *source, ScheduledRoute<T> *target, int count) {
    copy_row(reinterpret_cast<const int *>(source), reinterpret_cast<int *>(target),
             count * int(sizeof *source / sizeof(int)));
}

// Numbers the places and slots of the scan's first so many routes. Tells how many types have a vehicle left.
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
        scan.firsts[count] = scan.served = served;
        return list_spare_types(tables, scan);
    });
}

// Makes the scan that of its first so many routes. Tells how many moves it has.
template <class T>
DEVICE Long lay_out(const Tables<T> &tables, const PlanWalks<T> &job, PlanScanJob<T> &scan, int count) {
    const int spares = number_places(tables, scan, count);
    Long moves = 0;
    for (int top = 0; top <= scan.line_count; top += WARP) {
        const int k = top + lane_index();
        const Long first = take_places(moves, k < scan.line_count ? moves_in(tables, job, scan, scan.lines[k],
                                                                             scan.served, scan.served + count, spares)
                                                                  : 0);
        if (k <= scan.line_count) scan.lines[k].first = first;
    }
    in_one_lane([&] { scan.route_count = count; });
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
        const Long moves = lay_out(tables, job, scan, count);
        in_one_lane([&] { scan.move_count = own.kicks ? 0 : moves; });
    }
}
