// How a kernel takes its `Tables`.
#pragma once
#include "generated/tables/records.cuh"

// Copies a table to shared memory if there is room left for it, and points to the copy.
template <class Record> DEVICE void share(Record *&table, Long count, unsigned char *memory, int &used, int room) {
    const Long bytes = count * (Long)sizeof(Record);
    if (table == nullptr || bytes > room - used) return;
    Record *copy = reinterpret_cast<Record *>(memory + used);
    for (int k = threadIdx.x; k < count; k += BLOCK) copy[k] = table[k];
    table = copy;
    used += (int(bytes) + 15) / 16 * 16;
}

// The tables that every step reads at random, in shared memory as far as they fit. The whole block calls this.
template <class T> DEVICE Tables<T> with_shared_tables(Tables<T> tables) {
    extern __shared__ __align__(16) unsigned char smem[];
    int used = 0;
    share(tables.roads, tables.road_count, smem, used, tables.shared_bytes);
    share(tables.nodes, tables.nowhere + 1, smem, used, tables.shared_bytes);
    share(tables.by_time, Long(tables.road_count) * (tables.time_cells + 1), smem, used, tables.shared_bytes);
    share(tables.by_position, Long(tables.road_count) * (tables.position_cells + 1), smem, used, tables.shared_bytes);
    share(tables.fleet, tables.type_count, smem, used, tables.shared_bytes);
    __syncthreads();
    return tables;
}

// The tables with the choice of departure as a constant, so that a kernel for "earliest" holds no search.
template <bool BEST, class T> DEVICE Tables<T> with_departure(Tables<T> tables) {
    tables.best_departure = BEST;
    tables.delay_can_fit = BEST && tables.delay_can_fit;
    return tables;
}
