// Scoring a population. One thread takes one chromosome, and the grid strides over the rows.
#include "chromosome.cuh"
#include "split.cuh"

// Left to itself the compiler spills, to fit more blocks on a multiprocessor than the bounds here ask for.
template <class T, int SPLIT, bool BEST>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) score_rows(const Tables<T> tables, const Batch<T> job) {
    const Tables<T> t = with_rule<BEST>(with_shared_tables(tables));
    const bool typed = job.types != nullptr;
    const Column<int> genes = column_of(job.ints, job.int_count), types = genes + job.width;
    const Column<int> used = types + (typed ? job.width : 0), scratch = used + (t.type_count + t.depot_count);

    for (int top = thread_index() - lane_index(); top < job.rows; top += thread_count()) {
        const int count = smaller(WARP, job.rows - top), index = top + lane_index();
        fetch_rows(job.genes + (long long)top * job.width, count, job.width, genes);
        if (typed) fetch_rows(job.types + (long long)top * job.width, count, job.width, types);
        if (index >= job.rows) continue;
        if (!is_chromosome(t, job, genes, types, scratch)) {
            atomicMin(job.flaw, index);
            continue;
        }

        const long long offset = (long long)index * job.width;
        int *order = job.order ? job.order + offset : nullptr, *opens = job.order ? job.opens + offset : nullptr;
        Row<T> row = {genes, types, used, typed, job.width, order, opens, {}};
        begin_plan(t, row.totals, used);
        if constexpr (SPLIT == FIRST_FIT)
            split_first_fit(t, row, scratch);
        else if constexpr (SPLIT == OPTIMAL)
            split_optimal(t, row, scratch, column_of(job.reals, job.real_count));
        else
            split_in_order(t, row, SPLIT);
        write_scores(t, row.totals, job, job.first + index, job.stride);
    }
}
