// Written by `make headers` from cpu_fallback/scans/chromosome_moves.py. Edit that file.
//
// The moves of a chromosome. A neighbour is read through its move, from the base and the base reversed.
#pragma once
#include "dialect/basics.cuh"
#include "generated/scans/choice.cuh"
#include "generated/scans/records.cuh"
#include "generated/tables/records.cuh"

// The positions from `low` to `high` change. Those two take the entries `at_low` and `at_high` of `job.genes`, and a
// position between them takes the entry `shift` further on.
struct Move {
    int low;
    int high;
    int at_low;
    int at_high;
    int shift;
};

template <class T> DEVICE Move chromosome_move(const Line<T> &line, int rank, int width) {
    const int i = line.i;
    const int j = line.kind == INSERT ? rank + (rank >= i) : i + 1 + rank;
    if (line.kind == SWAP) return {i, j, j, i, 0};
    if (line.kind == REVERSE) {
        const int shift = 2 * width - 1 - i - j;
        return {i, j, i + shift, j + shift, shift};
    }
    return i < j ? Move{i, j, i + 1, i, 1} : Move{j, i, i, i - 1, -1};
}

DEVICE int entry_at(Move move, int position) {
    const int between = position + (position > move.low && position < move.high ? move.shift : 0);
    return position == move.low ? move.at_low : position == move.high ? move.at_high : between;
}

// Up to where the entries follow each other from this position on. The last run passes the row's end.
DEVICE int run_end(Move move, int position, int width) {
    if (position < move.low || position > move.high) return position < move.low ? move.low : width + 1;
    if (position == move.high || (position == move.low && move.at_low != move.low + move.shift)) return position + 1;
    return move.high + (move.at_high == move.high + move.shift);
}

// The neighbour's gene, or 0 at a separator and outside the row.
template <class T> DEVICE int node_at(const Tables<T> &tables, const ChromosomeScanJob<T> &job, Move move, int position)
        {
    const int gene = 0 <= position && position < job.width ? job.genes[entry_at(move, position)] : 0;
    return gene >= tables.depot_count ? gene : 0;
}

// The arcs into both swapped genes, at the ends of a reversed stretch, or round an inserted gene.
template <class T> DEVICE Links chromosome_links(const Tables<T> &tables, const ChromosomeScanJob<T> &job, Move move) {
    const int one = move.shift == 1 ? move.high : move.low;
    const int other = move.shift == 0 ? move.high : move.shift == -1 ? move.low + 1 : move.high + 1;
    return {node_at(tables, job, move, one - 1), node_at(tables, job, move, one), node_at(tables, job, move, other - 1),
            node_at(tables, job, move, other)};
}

template <class T> DEVICE Move move_numbered(const ChromosomeScanJob<T> &job, Long number) {
    const Line<T> &line = job.lines[line_of(job, number)];
    return chromosome_move(line, int(number - line.first), job.width);
}

// Write one position of a move's neighbour.
template <class T> DEVICE void write_gene(const ChromosomeScanJob<T> &job, Move move, Long row, int position) {
    job.neighbours[row * job.width + position] = job.genes[entry_at(move, position)];
    if (job.types != nullptr) job.neighbour_types[row * job.width + position] = job.types[entry_at(move, position)];
}
