// A scan for each row of a population: writing its job, and taking the move that it has chosen. One thread takes one
// row.
#include "generated/scans/rows.cuh"
#include "scans/choice.cuh"

template <class T>
__global__ void __launch_bounds__(BLOCK, 8) open_scans(const Tables<T> tables, const RowScans<T> job) {
    for (int row = thread_index(); row < job.rows; row += thread_count()) open_scan(tables, job, row);
}

template <class T>
__global__ void __launch_bounds__(BLOCK, 8) take_choices(const Tables<T> tables, const RowScans<T> job) {
    for (int row = thread_index(); row < job.rows; row += thread_count()) take_choice(tables, job, row);
}

// One thread takes one move, and each warp keeps its best in `job.choices`.
template <class T>
__global__ void __launch_bounds__(BLOCK, 8) choose_scored(const Tables<T> tables, const ChromosomeScanJob<T> job) {
    const Team team = {thread_index(), thread_count()};
    Choice<T> best = earlier_choice(job, team);
    for (int row = team.thread; row < job.rows; row += team.threads) weigh_scored(tables, job, row, best);
    end_choice(job, team, best);
}
