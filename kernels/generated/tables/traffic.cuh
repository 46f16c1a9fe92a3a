// Written by `make headers` from cpu_fallback/tables/traffic.py. Edit that file.
//
// The travel integral, in constant time.
//
// A class's *position* is the distance that it has covered since the period began. Driving maps the clock to a
// position, adds the arc's length, and maps back. Each map is piecewise linear, and is read from a grid whose cells
// hold one corner at most; where such a grid would be too large, it is searched.
//
// On a CPU a lone walk waits for each step's result, so it takes a shorter way while it is within the first period.
//
// Arrival functions stand behind the same few functions, and are looked up in `curves.py`.
#pragma once
#include "dialect/basics.cuh"
#include "generated/tables/curves.cuh"
#include "generated/tables/records.cuh"

// A time or a position, as whole periods and the rest, and the knot or span that maps it.
template <class T> struct Place {
    T laps;
    T rest;
    int entry;
};

// A linear piece of a function: its slope, and the room that is left before its next corner.
template <class T> struct Piece {
    T slope;
    T room;
};

// Where a grid keeps the first corner from this share of a period on.
template <class T> DEVICE int knot_entry(const Tables<T> &tables, int road, T share, int cells) {
    return road * (cells + 1) + int(smaller(larger(share * T(cells), T(0)), T(cells - 1)));
}

template <class T> DEVICE T along(Knot<T> knot, T x) {
    return fma(x - knot.x, x < knot.x ? knot.before : knot.after, knot.y);
}

// The class's last span that begins at or before this time or position.
template <class T> DEVICE int span_entry(const Tables<T> &tables, int road, T value, bool is_time) {
    int entry = road * tables.intervals;
    int count = tables.intervals;
#pragma unroll 1
    while (count > 1) {
        const int half = count >> 1;
        const Span<T> span = tables.spans[entry + half];
        entry = (is_time ? span.time : span.position) <= value ? entry + half : entry;
        count -= half;
    }
    return entry;
}

template <class T> DEVICE Place<T> place_of_clock(const Tables<T> &tables, int road, T clock, bool gridded) {
    T time = clock - tables.first_edge;
    const T share = time * tables.per_period;
    const T cell = share * T(tables.time_cells);
    if (!ON_GPU && gridded && (cell >= 0 && cell < T(tables.time_cells))) {
        return {T(0), time, road * (tables.time_cells + 1) + int(cell)};
    }
    const T laps = floor(share) * tables.repeats;
    time = fma(laps, -tables.period, time);
    return {laps, time, gridded ? knot_entry(tables, road, share - laps, tables.time_cells) : span_entry(tables, road,
            time, true)};
}

// The position within the period.
template <class T> DEVICE T position_at(const Tables<T> &tables, Place<T> time, bool gridded) {
    if (gridded) return along(tables.by_time[time.entry], time.rest);
    const Span<T> span = tables.spans[time.entry];
    return fma(time.rest - span.time, span.speed, span.position);
}

template <class T> DEVICE Place<T> place_of_position(const Tables<T> &tables, int road, T earlier_laps, T position, bool
        gridded) {
    const Road<T> cover = tables.roads[road];
    const T share = position * cover.per_lap;
    const T cell = share * T(tables.position_cells);
    if (!ON_GPU && gridded && (cell >= 0 && cell < T(tables.position_cells))) {
        return {earlier_laps, position, road * (tables.position_cells + 1) + int(cell)};
    }
    const T laps = floor(share) * tables.repeats;
    position = fma(laps * T(-1), cover.lap, position);
    const int entry = gridded ? knot_entry(tables, road, share - laps, tables.position_cells) : span_entry(tables, road,
            position, false);
    return {earlier_laps + laps, position, entry};
}

template <class T> DEVICE T clock_at(const Tables<T> &tables, Place<T> position, bool gridded) {
    T time = {};
    if (gridded) {
        time = along(tables.by_position[position.entry], position.rest);
    } else {
        const Span<T> span = tables.spans[position.entry];
        time = fma(position.rest - span.position, span.pace, span.time);
    }
    return time + fma(position.laps, tables.period, tables.first_edge);
}

template <class T> DEVICE T advance_at_speeds(const Tables<T> &tables, int road, T clock, T length, bool gridded) {
    const Place<T> time = place_of_clock(tables, road, clock, gridded);
    const T position = position_at(tables, time, gridded) + length;
    return clock_at(tables, place_of_position(tables, road, time.laps, position, gridded), gridded);
}

// The clock after driving `distance`. A negative pace gives the latest time to leave, to arrive by `clock`.
template <class T> DEVICE T advance(const Tables<T> &tables, int road, T clock, T distance, T pace) {
    if (CURVES) return time_at(tables, spot_of(tables, curve_at(tables, road, pace), clock, pace < 0), pace < 0);
    const T length = distance * pace;
    if (tables.intervals == 0) return clock + length;
    // one branch, and not one for each look-up
    if (ON_GPU && tables.gridded) return advance_at_speeds(tables, road, clock, length, true);
    return advance_at_speeds(tables, road, clock, length, tables.gridded);
}

// The latest time to enter an arc in order to arrive by `clock`, which may be infinite.
template <class T> DEVICE T retreat(const Tables<T> &tables, int road, T clock, T length, T pace) {
    return length > 0 && fabs(clock) < infinity<T>() ? advance(tables, road, clock, length, -pace) : clock;
}

// How far step speeds carry a vehicle from one clock to another.
template <class T> DEVICE T distance_between(const Tables<T> &tables, int road, T first, T last) {
    if (tables.intervals == 0) return last - first;
    const Place<T> one = place_of_clock(tables, road, first, tables.gridded);
    const Place<T> other = place_of_clock(tables, road, last, tables.gridded);
    const T within = position_at(tables, other, tables.gridded) - position_at(tables, one, tables.gridded);
    return fma(other.laps - one.laps, tables.roads[road].lap, within);
}

// The arrival, given what `advance` gave. Rounding may give no arc a negative time, and an empty arc takes none.
template <class T> DEVICE T arrival_after(T clock, T length, T advanced) {
    return length > 0 ? larger(advanced, clock) : clock;
}

template <class T> DEVICE T arrive(const Tables<T> &tables, int road, T clock, T length, T pace) {
    return arrival_after(clock, length, advance(tables, road, clock, length, pace));
}

// The interval that holds a clock, for `rough_time`.
template <class T> DEVICE int interval_of(const Tables<T> &tables, T clock) {
    return CURVES ? 0 : span_entry(tables, 0, place_of_clock(tables, 0, clock, tables.gridded).rest, true);
}

// About how long an arc takes from a clock near this one, whose interval is known.
template <class T> DEVICE T rough_time(const Tables<T> &tables, int road, T clock, int interval, T length, T pace) {
    if (CURVES) return arrive(tables, road, clock, length, pace) - clock;
    return tables.intervals ? length * pace * tables.spans[road * tables.intervals + interval].pace : length * pace;
}

// How close to `clock` a corner counts as reached.
template <class T> DEVICE T margin(const Tables<T> &tables, T clock) {
    return fma(fabs(clock), tables.epsilon, tables.tie);
}

// A corner counts as passed once `x` is so `near` to it.
template <class T> DEVICE Piece<T> piece_of(const Knot<T> &knot, T x, T near) {
    const bool before = x + near < knot.x;
    return {before ? knot.before : knot.after, larger((before ? knot.x : (&knot)[1].x) - x, near)};
}

// The speed from this time on, and for how long it holds.
template <class T> DEVICE Piece<T> speed_ahead(const Tables<T> &tables, int road, Place<T> time, T near, bool gridded) {
    if (gridded) return piece_of(tables.by_time[time.entry], time.rest, near);
    const int last = (road + 1) * tables.intervals - 1;
    const T edge = time.entry == last ? tables.cycle : tables.spans[smaller(time.entry + 1, last)].time;
    return {tables.spans[time.entry].speed, larger(edge - time.rest, near)};
}

// The pace from this position on, and over what distance it holds. `near` is a time, at the `speed` of leaving.
template <class T> DEVICE Piece<T> pace_ahead(const Tables<T> &tables, int road, Place<T> position, T speed, T near,
        bool gridded) {
    near = fma(fabs(position.rest), tables.epsilon, near * speed);
    if (gridded) return piece_of(tables.by_position[position.entry], position.rest, near);
    const int last = (road + 1) * tables.intervals - 1;
    const T lap = tables.repeats ? tables.roads[road].lap : infinity<T>();
    const T edge = position.entry == last ? lap : tables.spans[smaller(position.entry + 1, last)].position;
    return {tables.spans[position.entry].pace, larger(edge - position.rest, near)};
}

// How fast an arc's arrival moves with its start, and how far it moves before that changes.
template <class T> DEVICE Piece<T> arc_piece(T length, Piece<T> leaving, Piece<T> arriving) {
    const T room = smaller(leaving.room * leaving.slope, arriving.room) * arriving.slope;
    return {length > 0 ? leaving.slope * arriving.slope : 1, length > 0 ? room : infinity<T>()};
}

template <class T> DEVICE Pair<T, Piece<T>> arrive_from(const Tables<T> &tables, Spot<T> spot, T clock, T distance) {
    const Pair<T, T> value1 = piece_ahead(tables, spot, margin(tables, clock));
    const T slope = value1.first;
    const T room = value1.second;
    const Piece<T> piece = Piece<T>{distance > 0 ? slope : 1, distance > 0 ? room : infinity<T>()};
    return {arrival_after(clock, distance, time_at(tables, spot, false)), piece};
}

template <class T> DEVICE Pair<T, Piece<T>> arrive_at_speeds(const Tables<T> &tables, int road, T clock, T length, bool
        gridded) {
    const Place<T> time = place_of_clock(tables, road, clock, gridded);
    const T near = margin(tables, clock);
    const Place<T> position = place_of_position(tables, road, time.laps, position_at(tables, time, gridded) + length,
            gridded);
    const Piece<T> leaving = speed_ahead(tables, road, time, near, gridded);
    const Piece<T> piece = arc_piece(length, leaving, pace_ahead(tables, road, position, leaving.slope, near, gridded));
    return {arrival_after(clock, length, clock_at(tables, position, gridded)), piece};
}

// The arrival, and how it moves if the arc is entered later.
template <class T> DEVICE Pair<T, Piece<T>> arrive_on_piece(const Tables<T> &tables, int road, T clock, T distance, T
        pace) {
    if (CURVES) {
        return arrive_from(tables, spot_of(tables, curve_at(tables, road, pace), clock, false), clock, distance);
    }
    const T length = distance * pace;
    if (tables.intervals == 0) return {clock + length, Piece<T>{T(1), infinity<T>()}};
    if (ON_GPU && tables.gridded) return arrive_at_speeds(tables, road, clock, length, true);
    return arrive_at_speeds(tables, road, clock, length, tables.gridded);
}
