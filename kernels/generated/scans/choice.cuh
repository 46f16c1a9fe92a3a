// Written by `make headers` from cpu_fallback/scans/choice.py. Edit that file.
//
// What both kinds of scan do with a move: find it by its number, and write its score or keep the best.
//
// A search gives `choices`, and gets the fittest move that its `MoveFilter` allows.
#pragma once
#include "dialect/basics.cuh"
#include "generated/scans/records.cuh"
#include "generated/tables/records.cuh"

// Two arcs that a move makes, by which a tabu search knows it.
struct Links {
    int origin;
    int destination;
    int other_origin;
    int other_destination;
};

// The last line that begins at or before this move.
template <class T> DEVICE int line_of(const ScanJob<T> &job, Long move) {
    int line = 0;
    int count = job.line_count;
#pragma unroll 1
    while (count > 1) {
        const int half = count >> 1;
        line += job.lines[line + half].first <= move ? half : 0;
        count -= half;
    }
    return line;
}

// The number of a row's move.
template <class T> DEVICE Long number_at(const ScanJob<T> &job, int row) {
    return job.numbers != nullptr ? job.numbers[job.first + row] : job.first + row;
}

template <class T> DEVICE int link_number(const Tables<T> &tables, int origin, int destination) {
    return origin * tables.nowhere + destination;
}

template <class T> DEVICE bool is_near(const Tables<T> &tables, const ScanJob<T> &job, Links links) {
    const int one = link_number(tables, links.origin, links.destination);
    const int other = link_number(tables, links.other_origin, links.other_destination);
    return bool(((job.filter.near[one >> 5] >> (one & 31)) | (job.filter.near[other >> 5] >> (other & 31))) & 1);
}

template <class T> DEVICE bool is_tabu(const Tables<T> &tables, const ScanJob<T> &job, Long move, Links links) {
    Ints tabu = job.filter.tabu;
    const int size = job.filter.tabu_size;
    if (!job.filter.by_links) return tabu[floor_modulo(move, Long(size))] > job.filter.iteration;
    const int one = link_number(tables, links.origin, links.destination);
    const int other = link_number(tables, links.other_origin, links.other_destination);
    return larger(tabu[floor_modulo(one, size)], tabu[floor_modulo(other, size)]) > job.filter.iteration;
}

// Whether a move of a chromosome names a frozen gene.
template <class T> DEVICE bool names_frozen(const ScanJob<T> &job, Long move) {
    const Line<T> &line = job.lines[line_of(job, move)];
    Ints before = job.filter.frozen;
    const int i = line.i;
    const int j = line.kind == INSERT ? line.i : line.i + 1 + int(move - line.first);
    const int between = line.kind == SWAP ? before[j] - before[i + 1] : 0;
    return before[j + 1] - before[i] > between;
}

// Whether a move does more than reorder the routes.
template <class T> DEVICE bool changes_plan(const Tables<T> &tables, const ScanJob<T> &job, T fitness) {
    return fabs(fitness - job.filter.current) > tables.epsilon * fitness * T(ROUNDING_ERRORS);
}

template <class T> DEVICE bool is_allowed(const Tables<T> &tables, const ScanJob<T> &job, Long move, Links links, T
        fitness, bool feasible) {
    const bool aspires = fitness < job.filter.aspiration;
    if (job.filter.frozen != nullptr) return aspires || !names_frozen(job, move);
    return changes_plan(tables, job, fitness) && ((feasible && aspires) || !is_tabu(tables, job, move, links));
}
