// Arrival functions, in nearly constant time.
//
// A look-up goes from its cell to the first point there, and in a few halving steps to its own. Going forward, a point
// counts as passed only a tie after it, so that the lower arrival holds at a jump. Going back it counts as passed
// early, so that a flat piece gives its latest departure.
#pragma once
#include "routing/tables.cuh"

// A time, as whole periods and the rest, between the points `left` and `right`. Outside, they are the same.
template <class T> struct Spot {
    T laps, rest;
    int left, right, last;
};

// A linear piece of a function: its slope, and the room that is left before its next corner.
template <class T> struct Piece {
    T slope, room;
};

template <class T> DEVICE int curve_at(const Tables<T> &tables, int road, T pace) {
    int curve = road;
#pragma unroll 1
    for (int k = 1; k < tables.pace_count; ++k)
        curve = fabs(pace) == tables.paces[k] ? road + k * tables.road_count : curve;
    return curve;
}

template <class T> DEVICE T given_time(const Tables<T> &tables, int point, bool back) {
    return (&tables.points[point].departure)[back];
}

template <class T> DEVICE T lead_of(const Tables<T> &tables, bool back) { return back ? tables.tie / 2 : -tables.tie; }

// For now, `left` is the curve's first point, and `right` the one that guides the cell.
template <class T> DEVICE Spot<T> cell_of(const Tables<T> &tables, int number, T clock, bool back) {
    const Curve<T> &curve = tables.curves[number];
    const T lead = lead_of(tables, back), *cells = back ? &curve.first_arrival : &curve.first_departure;
    const T laps = floor((clock + lead - cells[0]) * tables.per_period), rest = fma(laps, -tables.period, clock);
    const int first = curve.first, last = first + curve.count - 1;
    const int cell = smaller(int(smaller(larger((rest + lead - cells[0]) * cells[1], T(0)), T(1e9))), last - first);
    return {laps, rest, first, first + cell, last};
}

template <class T> DEVICE Spot<T> spot_in(const Tables<T> &tables, Spot<T> cell, bool back) {
    const int first = cell.left, last = cell.last;
    const T time = cell.rest + lead_of(tables, back);
    int after = first + (&tables.points[cell.right].by_departure)[back];
#pragma unroll 1
    for (int stride = tables.stride; stride; stride /= 2)
        if (given_time(tables, smaller(after + stride - 1, last), back) < time) after += stride;
    return {cell.laps, cell.rest, smaller(larger(after - 1, first), last), smaller(after, last), last};
}

template <class T> DEVICE Spot<T> spot_of(const Tables<T> &tables, int number, T clock, bool back) {
    return spot_in(tables, cell_of(tables, number, clock, back), back);
}

// Outside the points, the travel time stays as it is there.
template <class T> DEVICE T time_at(const Tables<T> &tables, Spot<T> spot, bool back) {
    const T x = given_time(tables, spot.left, back), y = given_time(tables, spot.left, !back), past = spot.rest - x;
    const T run = given_time(tables, spot.right, back) - x, top = given_time(tables, spot.right, !back);
    const T time = run > 0 ? smaller(larger(fma(past, (top - y) / run, y), y), top)
                           : y + (spot.right == spot.last ? larger(past, T(0)) : smaller(past, T(0)));
    return fma(spot.laps, tables.period, time);
}

// A rise within a tie is none.
template <class T> DEVICE T slope_between(const Tables<T> &tables, int left, int right) {
    const Point<T> &one = tables.points[left], &other = tables.points[right];
    const T rise = other.arrival - one.arrival;
    return left == right ? 1 : rise > tables.tie ? rise / (other.departure - one.departure) : 0;
}

// The slope from a spot on, and how far the arrival moves on it or, if it is flat, the departure.
//
// From a jump, or from points that nearly coincide, it is flat up to the first time that counts as after it.
template <class T> DEVICE Piece<T> piece_ahead(const Tables<T> &tables, Spot<T> spot, T near) {
    const int following = smaller(spot.right + 1, spot.last);
    const T corner = tables.points[spot.right].departure, width = tables.points[following].departure - corner;
    const T gap = spot.left == spot.last ? infinity<T>() : corner - spot.rest;
    const bool before = gap > near;
    if (!before && !(width > near * 4)) return {0, larger(gap + near, T(0)) + near / 64};
    const T slope = slope_between(tables, before ? spot.left : spot.right, before ? spot.right : following);
    const T room = before ? gap : gap + width;
    return {slope, slope > 0 ? room * slope : room};
}
