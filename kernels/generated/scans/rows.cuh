// Written by `make headers` from cpu_fallback/scans/rows.py. Edit that file.
//
// A scan for each row of a population: writing its job, and taking the move that it has chosen.
//
// A compiler takes the fields of a scan's job for constants, so a kernel that writes one must not read it.
#pragma once
#include "dialect/basics.cuh"
#include "generated/scans/choice.cuh"
#include "generated/scans/chromosome_listing.cuh"
#include "generated/scans/chromosome_moves.cuh"
#include "generated/scans/records.cuh"
#include "generated/tables/records.cuh"

DEVICE void write_both_ways(Ints source, Ints target, int width) {
#pragma unroll 1
    for (int position = 0, position_end = width; position < position_end; ++position) {
        target[position] = source[position];
        target[2 * width - 1 - position] = target[position];
    }
}

// Number the moves as the host's `lines_of` does, for this row's own width.
template <class T> DEVICE void write_lines(const RowScans<T> &job, ChromosomeScanJob<T> &scan, int width) {
    const int count = job.kind_count * width;
    scan.lines[0].first = 0;
#pragma unroll 1
    for (int k = 0, k_end = count; k < k_end; ++k) {
        Line<T> &line = scan.lines[k];
        line.kind = job.asked[floor_divide(k, width)];
        line.i = floor_modulo(k, width);
        scan.lines[k + 1].first = line.first + width - 1 - (line.kind == INSERT ? 0 : line.i);
    }
    scan.line_count = count;
    scan.move_count = scan.lines[count].first;
}

template <class T> DEVICE void open_scan(const Tables<T> &tables, const RowScans<T> &job, Long row) {
    ChromosomeScanJob<T> &scan = job.scans[row];
    Ints genes = job.genes + row * job.width;
    int width = job.width;
#pragma unroll 1
    while (genes[width - 1] < 0) {
        width -= 1;
    }
    scan.width = width;
    scan.entry_count = 2 * width;
    write_lines(job, scan, width);
    write_both_ways(genes, scan.genes, width);
    if (job.types != nullptr) write_both_ways(job.types + row * job.width, scan.types, width);
#pragma unroll 1
    for (int position = 0, position_end = job.frozen != nullptr ? width : 0; position < position_end; ++position) {
        const bool is_frozen = genes[position] >= tables.depot_count && job.frozen[row * tables.nowhere +
                genes[position]];
        scan.filter.frozen[position + 1] = scan.filter.frozen[position] + is_frozen;
    }
    scan.filter.aspiration = job.aspiration != nullptr ? job.aspiration[row] : -infinity<T>();
#pragma unroll 1
    for (int k = 0, k_end = job.choice_count; k < k_end; ++k) {
        scan.choices[k].move = -1;
        scan.choices[k].fitness = infinity<T>();
    }
}

// Make a move whose score has been written the choice, if it is the best so far that the filter allows.
template <class T> DEVICE void weigh_scored(const Tables<T> &tables, const ChromosomeScanJob<T> &scan, int row,
        Choice<T> &best) {
    const T fitness = scan.fitness[row];
    const Long number = number_at(scan, row);
    if (fitness < best.fitness || (fitness == best.fitness && number < best.move)) {
        const Links links = chromosome_links(tables, scan, move_numbered(scan, number));
        const bool is_scored = !(scan.filter.near != nullptr) || is_near(tables, scan, links);
        if (is_scored && is_allowed(tables, scan, number, links, fitness, scan.feasible[row])) {
            best.move = number;
            best.fitness = fitness;
            best.feasible = scan.feasible[row];
        }
    }
}

template <class T> DEVICE void take_choice(const Tables<T> &tables, const RowScans<T> &job, Long row) {
    const ChromosomeScanJob<T> &scan = job.scans[row];
    int best = 0;
#pragma unroll 1
    for (int k = 0, k_end = job.choice_count; k < k_end; ++k) {
        const Choice<T> &choice = scan.choices[k];
        const Choice<T> &rival = scan.choices[best];
        if (choice.fitness < rival.fitness || (choice.fitness == rival.fitness && choice.move < rival.move)) best = k;
    }
    const Long number = scan.choices[best].move;
    if (number < 0) return;
    const int index = line_of(scan, number);
    const Line<T> &line = scan.lines[index];
    const Move move = chromosome_move(line, int(number - line.first), scan.width);
#pragma unroll 1
    for (int position = move.low, position_end = move.high + 1; position < position_end; ++position) {
        job.genes[row * job.width + position] = scan.genes[entry_at(move, position)];
        if (job.types != nullptr) job.types[row * job.width + position] = scan.types[entry_at(move, position)];
    }
    name_genes(tables, scan, line, int(number - line.first), job.customers + row * job.most, job.most);
    const T value1 = scan.choices[best].fitness;
    const bool value2 = scan.choices[best].feasible != 0;
    job.fitness[row] = value1;
    job.feasible[row] = value2;
    job.kinds[row] = floor_divide(index, scan.width);
}
