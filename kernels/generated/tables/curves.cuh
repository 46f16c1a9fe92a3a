// Written by `make headers` from cpu_fallback/tables/curves.py. Edit that file.
//
// Arrival functions, in nearly constant time. Each function serves one arc or a vector of them.
//
// A look-up goes from its cell to the first point there, and in a few halving steps to its own. Going forward, a point
// counts as passed only a tie after it, so that the lower arrival holds at a jump. Going back it counts as passed
// early, so that a flat piece gives its latest departure.
#pragma once
#include "dialect/basics.cuh"
#include "generated/tables/records.cuh"

// A time, as whole periods and the rest, between the points `left` and `right`. Outside, they are the same.
template <class T> struct Spot {
    T laps;
    T rest;
    int left;
    int right;
    int last;
};

template <class T> DEVICE int curve_at(const Tables<T> &tables, int road, T pace) {
    int curve = road;
#pragma unroll 1
    for (int k = 1, k_end = tables.pace_count; k < k_end; ++k) {
        curve = fabs(pace) == tables.paces[k] ? road + k * tables.road_count : curve;
    }
    return curve;
}

template <class T> DEVICE T given_time(const Tables<T> &tables, int point, bool back) {
    return back ? tables.points[point].arrival : tables.points[point].departure;
}

template <class T> DEVICE T lead_of(const Tables<T> &tables, bool back) {
    return back ? tables.tie / T(2) : -tables.tie;
}

// For now, `left` is the curve's first point, and `right` the one that guides the cell.
template <class T> DEVICE Spot<T> cell_of(const Tables<T> &tables, int number, T clock, bool back) {
    const Curve<T> &curve = tables.curves[number];
    const T lead = lead_of(tables, back);
    const T start = back ? curve.first_arrival : curve.first_departure;
    const T scale = back ? curve.per_arrival : curve.per_departure;
    const T laps = floor((clock + lead - start) * tables.per_period);
    const int first = curve.first;
    const int last = curve.first + curve.count - 1;
    const T rest = fma(laps, -tables.period, clock);
    const int guide = first + smaller(int(smaller(larger((rest + lead - start) * scale, T(0)), T(1000000000.0))), last -
            first);
    return {laps, rest, first, guide, last};
}

template <class T> DEVICE Spot<T> spot_in(const Tables<T> &tables, Spot<T> cell, bool back) {
    const Point<T> &guide = tables.points[cell.right];
    const int first = cell.left;
    const int last = cell.last;
    const T time = cell.rest + lead_of(tables, back);
    int after = first + (back ? guide.by_arrival : guide.by_departure);
    int stride = tables.stride;
#pragma unroll 1
    while (stride) {
        const bool is_passed = given_time(tables, smaller(after + (stride - 1), last), back) < time;
        after = is_passed ? after + stride : after;
        stride = stride >> 1;
    }
    return {cell.laps, cell.rest, smaller(larger(after - 1, first), last), smaller(after, last), last};
}

template <class T> DEVICE Spot<T> spot_of(const Tables<T> &tables, int number, T clock, bool back) {
    return spot_in(tables, cell_of(tables, number, clock, back), back);
}

// Outside the points, the travel time stays as it is there.
template <class T> DEVICE T time_at(const Tables<T> &tables, Spot<T> spot, bool back) {
    const T x = given_time(tables, spot.left, back);
    const T y = given_time(tables, spot.left, !back);
    const T run = given_time(tables, spot.right, back) - x;
    const T top = given_time(tables, spot.right, !back);
    const T inner = smaller(larger(fma(spot.rest - x, (top - y) / run, y), y), top);
    const T past = spot.rest - x;
    const T outer = y + (spot.right == spot.last ? larger(past, T(0)) : smaller(past, T(0)));
    return fma(spot.laps, tables.period, run > 0 ? inner : outer);
}

// A rise within a tie is none.
template <class T> DEVICE T slope_between(const Tables<T> &tables, int left, int right) {
    const Point<T> &one = tables.points[left];
    const Point<T> &other = tables.points[right];
    const T rise = other.arrival - one.arrival;
    return left == right ? 1 : rise > tables.tie ? rise / (other.departure - one.departure) : T(0);
}

// The slope from a spot on, and how far the arrival moves on it or, if it is flat, the departure.
//
// From a jump, or from points that nearly coincide, it is flat up to the first time that counts as after it.
template <class T> DEVICE Pair<T, T> piece_ahead(const Tables<T> &tables, Spot<T> spot, T near) {
    const int following = smaller(spot.right + 1, spot.last);
    const T corner = tables.points[spot.right].departure;
    const T gap = spot.left == spot.last ? infinity<T>() : corner - spot.rest;
    const T width = tables.points[following].departure - corner;
    const bool before = gap > near;
    const bool is_clean = width > near * T(4);
    const T onward = is_clean ? slope_between(tables, spot.right, following) : 0;
    const T slope = before ? slope_between(tables, spot.left, spot.right) : onward;
    const T room = before ? gap : is_clean ? gap + width : larger(gap + near, T(0)) + near / T(64);
    return {slope, slope > 0 ? room * slope : room};
}
