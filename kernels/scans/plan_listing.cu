// The moves of a plan without their scores. One thread takes one move.
#include "generated/scans/plan_listing.cuh"

template <class T>
__global__ void __launch_bounds__(BLOCK, 8) list_plan_moves(const Tables<T> tables, const PlanListing<T> job) {
    for (int row = thread_index(); row < job.rows; row += thread_count()) {
        const Long number = number_at(job.scan, row);
        list_plan_move(tables, job, row, job.scan.lines[line_of(job.scan, number)], number);
    }
}
