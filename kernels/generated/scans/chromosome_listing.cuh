// Written by `make headers` from cpu_fallback/scans/chromosome_listing.py. Edit that file.
//
// The moves of a chromosome without their scores: which of them are near, and whom each names.
#pragma once
#include "dialect/basics.cuh"
#include "generated/scans/choice.cuh"
#include "generated/scans/chromosome_moves.cuh"
#include "generated/scans/records.cuh"
#include "generated/tables/records.cuh"

// Write the customers that a move names, padded to `most`, and tell how many they are. `most` may be 0.
template <class T> DEVICE int name_genes(const Tables<T> &tables, const ChromosomeScanJob<T> &scan, const Line<T> &line,
        int rank, Ints names, int most) {
    const int last = line.kind == INSERT ? line.i : line.i + 1 + rank;
    int count = 0;
    int position = line.i;
    const int step = line.kind == SWAP ? 1 + rank : 1;
#pragma unroll 1
    while (position <= last) {
        const int gene = scan.genes[position];
        if (count < most) names[count] = gene;
        count = count + (gene >= tables.depot_count);
        position = position + step;
    }
#pragma unroll 1
    for (int place = count, place_end = most; place < place_end; ++place) {
        names[place] = -1;
    }
    return count;
}

template <class T> DEVICE void list_gene_move(const Tables<T> &tables, const ChromosomeListing<T> &job, Long row, const
        Line<T> &line, Long number) {
    const ChromosomeScanJob<T> &scan = job.scan;
    const int rank = int(number - line.first);
    if (job.marks != nullptr) {
        job.marks[row] = is_near(tables, scan, chromosome_links(tables, scan, chromosome_move(line, rank, scan.width)));
        return;
    }
    const int count = name_genes(tables, scan, line, rank, job.customers + row * job.most, job.most);
    if (job.kinds != nullptr) {
        job.kinds[row] = job.kind_places[line.kind];
        job.counts[row] = count;
    }
}
