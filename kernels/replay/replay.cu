// A replay. One thread takes one plan on one day, so a warp mostly drives one route and only its speeds differ.
// One loop takes all legs of a plan, which keeps the threads in step where a warp has several plans.
#include "generated/replay/steps.cuh"

template <class T> DEVICE void replay_day(const Tables<T> &tables, const ReplayJob<T> &job, int plan, int day) {
    const Long cell = Long(plan) * job.days + day;
    int index = job.first_routes[plan], late_stops = 0;
    const int last = job.first_routes[plan + 1];
    Walk<T> walk = {};
    DaySums<T> sums = no_sums(T(0));
    while (index < last) {
        const ReplayedRoute<T> own = job.routes[index];
        const Route<T> route = route_at(tables, job, index);
        if (walk.size == 0) walk = leave(tables, *route.vehicle, route.start, own.departure);
        const int position = walk.size + (TRIPS ? walk.reloads : 0), leg = own.first_leg + position,
                  node = job.destinations[leg];
        const T length = arc_between(tables, walk.here, node).length;
        const Leg<T> drive = cross_on_day(tables, job, *route.vehicle, leg, day, length, walk.times);
        if (position == own.size) {
            const Measures<T> m = close_on_day(tables, job, index, day, cell, walk, drive);
            sums = with_route(tables, *route.vehicle, sums, m, keeps_rules(tables, job, index, route));
            walk.size = 0, ++index;
            continue;
        }
        const int stop = TRIPS ? stop_at(tables, route, position) : node;
        if (job.arrivals) trace_on_day(tables, job, route, leg, stop, day, drive);
        if (TRIPS && stop < 0) {
            walk = reload(tables, *route.vehicle, walk, stop, drive);
            continue;
        }
        const Walk<T> before = walk;
        walk = serve(tables, *route.vehicle, before, node_on(job, day, node), drive);
        walk.here = node;
        if (was_late(tables, before, walk)) ++late_stops, atomicAdd(job.late_days + leg, 1);
    }
    write_day(job, plan, cell, sums, late_stops);
}

template <class T>
__global__ void __launch_bounds__(BLOCK, 2) replay_plans(const Tables<T> tables, const ReplayJob<T> job) {
    for (int row = thread_index(); row < job.rows; row += thread_count())
        replay_day(tables, job, job.first_plan + row / job.days, row % job.days);
}
