// Bringing rows to their threads, and the check that a row is a chromosome, made before any gene is used as an index.
#pragma once
#include "generated/splits/routes.cuh"

constexpr int TILE = 16;

// Copies up to 32 rows to the columns of a warp's threads. They pass through shared memory in tiles,
// so that both the reads and the writes coalesce. The whole warp calls this.
DEVICE void fetch_rows(const int *rows, int count, int width, Ints column) {
    __shared__ int tiles[BLOCK][TILE + 1];  // the odd width spreads a column over the banks
    const int lane = lane_index();
    int (*tile)[TILE + 1] = tiles + (threadIdx.x - lane);
    for (int left = 0; left < width; left += TILE) {
        const int across = lane % TILE, size = smaller(TILE, width - left);
        if (across < size)
            for (int row = lane / TILE; row < count; row += WARP / TILE)
                tile[row][across] = rows[Long(row) * width + left + across];
        __syncwarp();
        if (lane < count)
            for (int k = 0; k < size; ++k) column[left + k] = tile[lane][k];
        __syncwarp();
    }
}

// Whether a row has each customer once, and valid types. `seen` holds a bit for each node.
template <class T>
DEVICE bool is_chromosome(const Tables<T> &tables, const ScoreJob<T> &job, Ints genes, Ints types, Ints seen) {
    int width = job.width, customers = 0;
    if (job.split == MARKED)
        while (width > 0 && genes[width - 1] == -1) --width;
    for (int word = 0; word <= tables.nowhere / 32; ++word) seen[word] = 0;
    for (int position = 0; position < width; ++position) {
        const int gene = genes[position];
        if (gene < 0 || gene >= tables.nowhere) return false;
        if (gene < tables.depot_count) continue;
        const int lowest = RULES && is_optional(tables, gene) ? NO_TYPE : 0;
        if (job.types && (types[position] < lowest || types[position] >= tables.type_count)) return false;
        const int word = seen[gene / 32], bit = int(1u << gene % 32);
        if (word & bit) return false;
        seen[gene / 32] = word | bit;
        ++customers;
    }
    return customers == tables.nowhere - tables.depot_count;
}

// A thread's copy of its row, and the scratch after that.
struct Row {
    Ints genes, types, scratch;
    bool valid;
};

// Gives each thread of the warp one of the rows from `top` on, if there is one and it is a chromosome.
template <class T> DEVICE Row take_row(const Tables<T> &tables, const ScoreJob<T> &job, int top) {
    const Ints genes = column_of(job.ints, job.int_count), types = genes + job.width;
    const Ints scratch = types + (job.types ? job.width : 0);
    const int count = smaller(WARP, job.rows - top);
    fetch_rows(job.genes + Long(top) * job.width, count, job.width, genes);
    if (job.types) fetch_rows(job.types + Long(top) * job.width, count, job.width, types);
    if (lane_index() >= count) return {genes, types, scratch, false};
    const bool valid = job.split == GIVEN || is_chromosome(tables, job, genes, types, scratch);
    if (!valid) atomicMin(job.flaw, top + lane_index());
    return {genes, types, scratch, valid};
}
