// The moves of a chromosome without their scores. One thread takes one move.
#include "generated/scans/chromosome_listing.cuh"

template <class T>
__global__ void __launch_bounds__(BLOCK, 8)
    list_chromosome_moves(const Tables<T> tables, const ChromosomeListing<T> job) {
    for (int row = thread_index(); row < job.rows; row += thread_count()) {
        const Long number = number_at(job.scan, row);
        list_gene_move(tables, job, row, job.scan.lines[line_of(job.scan, number)], number);
    }
}
