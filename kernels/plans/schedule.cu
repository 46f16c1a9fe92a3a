// The timetable of one explicit plan. A route's depots depend on the routes before it, so one thread chooses them
// all. Then each thread of the block takes a route.
#include "generated/plans/schedule.cuh"
#include "routing/batch.cuh"

template <class T, class Launch = ScheduleJob<T>>
__global__ void __launch_bounds__(BLOCK, 1) schedule_plan(const Tables<T> tables, const Launch launch) {
    const ScheduleJob<T> &job = job_of<ScheduleJob<T>>(launch);
    const Team team = team_of<ScheduleJob<T>>(launch);
    const Ints used = column_of(job.ints, job.int_count);
    Totals<T> totals;
    begin_plan(tables, totals, used);
    if (team.thread == 0) choose_depots(tables, job, totals, used);
    __syncthreads();
    for (int index = team.thread, counted = 0, served = 0; index < job.rows; index += BLOCK) {
        for (; counted < index; ++counted) served += job.routes[counted].size;
        time_route(tables, job, index, served);
    }
    __syncthreads();
    if (team.thread == 0) write_totals(tables, job, totals);
}
