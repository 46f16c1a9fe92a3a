// The travel integral, in constant time.
//
// A class's *position* is the distance that it has covered since the period began. Driving maps the
// clock to a position, adds the arc's length, and maps back. Each map is piecewise linear, and is read
// from a grid whose cells hold one corner at most; where such a grid would be too large, it is searched.
//
// Arrival functions stand behind the same few functions, and are looked up in `curves.cuh`.
#pragma once
#include "routing/curves.cuh"

// A time or a position, as whole periods and the rest, and the knot or span that maps it.
template <class T> struct Place {
    T laps, rest;
    int entry;
};

// Where a grid keeps the first corner from this share of a period on.
template <class T> DEVICE int knot_entry(int road, T share, int cells) {
    return road * (cells + 1) + int(smaller(larger(share * T(cells), T(0)), T(cells - 1)));
}

template <class T> DEVICE T along(Knot<T> knot, T x) {
    return fma(x - knot.x, x < knot.x ? knot.before : knot.after, knot.y);
}

// The class's last span that begins at or before this time or position.
template <class T> DEVICE int span_entry(const Tables<T> &tables, int road, T value, bool is_time) {
    int entry = road * tables.intervals;
#pragma unroll 1
    for (int count = tables.intervals; count > 1; count -= count / 2) {
        const Span<T> &span = tables.spans[entry + count / 2];
        if ((is_time ? span.time : span.position) <= value) entry += count / 2;
    }
    return entry;
}

template <class T> DEVICE Place<T> place_of_clock(const Tables<T> &tables, int road, T clock, bool gridded) {
    const T since = clock - tables.first_edge, share = since * tables.per_period, laps = floor(share) * tables.repeats;
    const T time = fma(laps, -tables.period, since);
    return {laps, time,
            gridded ? knot_entry(road, share - laps, tables.time_cells) : span_entry(tables, road, time, true)};
}

// The position within the period.
template <class T> DEVICE T position_at(const Tables<T> &tables, Place<T> time, bool gridded) {
    if (gridded) return along(tables.by_time[time.entry], time.rest);
    const Span<T> span = tables.spans[time.entry];
    return fma(time.rest - span.time, span.speed, span.position);
}

template <class T>
DEVICE Place<T> place_of_position(const Tables<T> &tables, int road, T earlier_laps, T position, bool gridded) {
    const Road<T> cover = tables.roads[road];
    const T share = position * cover.per_lap, laps = floor(share) * tables.repeats,
            rest = fma(-laps, cover.lap, position);
    const int entry =
        gridded ? knot_entry(road, share - laps, tables.position_cells) : span_entry(tables, road, rest, false);
    return {earlier_laps + laps, rest, entry};
}

template <class T> DEVICE T clock_at(const Tables<T> &tables, Place<T> position, bool gridded) {
    const T period_begins = fma(position.laps, tables.period, tables.first_edge);
    if (gridded) return along(tables.by_position[position.entry], position.rest) + period_begins;
    const Span<T> span = tables.spans[position.entry];
    return fma(position.rest - span.position, span.pace, span.time) + period_begins;
}

// The clock after driving `distance`. A negative pace gives the latest time to leave, to arrive by `clock`.
template <class T> DEVICE T advance(const Tables<T> &tables, int road, T clock, T distance, T pace) {
    if constexpr (CURVES)
        return time_at(tables, spot_of(tables, curve_at(tables, road, pace), clock, pace < 0), pace < 0);
    const T length = distance * pace;
    if (tables.intervals == 0) return clock + length;
    const auto through = [&](bool gridded) {
        const Place<T> time = place_of_clock(tables, road, clock, gridded);
        const T position = position_at(tables, time, gridded) + length;
        return clock_at(tables, place_of_position(tables, road, time.laps, position, gridded), gridded);
    };
    return tables.gridded ? through(true) : through(false);  // one branch, and not one for each look-up
}

// How far step speeds carry a vehicle from one clock to another.
template <class T> DEVICE T distance_between(const Tables<T> &tables, int road, T first, T last) {
    if (tables.intervals == 0) return last - first;
    const Place<T> one = place_of_clock(tables, road, first, tables.gridded),
                   other = place_of_clock(tables, road, last, tables.gridded);
    const T within = position_at(tables, other, tables.gridded) - position_at(tables, one, tables.gridded);
    return fma(other.laps - one.laps, tables.roads[road].lap, within);
}

// Rounding gives no arc a negative time, and an empty arc none at all.
template <class T> DEVICE T arrival(T clock, T length, T advanced) {
    return length > 0 ? larger(advanced, clock) : clock;
}

template <class T> DEVICE T arrive(const Tables<T> &tables, int road, T clock, T length, T pace) {
    return arrival(clock, length, advance(tables, road, clock, length, pace));
}

// What `rough_time` needs to know of a clock.
template <class T> DEVICE int interval_of(const Tables<T> &tables, T clock) {
    return CURVES ? 0 : span_entry(tables, 0, place_of_clock(tables, 0, clock, tables.gridded).rest, true);
}

// About how long an arc takes from a clock near this one, whose interval is known.
template <class T> DEVICE T rough_time(const Tables<T> &tables, int road, T clock, int interval, T length, T pace) {
    if constexpr (CURVES) return arrive(tables, road, clock, length, pace) - clock;
    return tables.intervals ? length * pace * tables.spans[road * tables.intervals + interval].pace : length * pace;
}

// Whether a later start always arrives later.
template <class T> DEVICE bool always_rises(const Tables<T> &) { return !CURVES; }

// How close to `clock` a corner counts as reached.
template <class T> DEVICE T margin(const Tables<T> &tables, T clock) {
    return fma(fabs(clock), tables.epsilon, tables.tie);
}

// A corner counts as passed once `x` is so `near` to it.
template <class T> DEVICE Piece<T> piece_of(const Knot<T> *knot, T x, T near) {
    const Knot<T> own = knot[0];
    const bool before = x + near < own.x;
    return {before ? own.before : own.after, larger((before ? own.x : knot[1].x) - x, near)};
}

// The speed from this time on, and for how long it holds.
template <class T> DEVICE Piece<T> speed_ahead(const Tables<T> &tables, int road, Place<T> time, T near, bool gridded) {
    if (gridded) return piece_of(tables.by_time + time.entry, time.rest, near);
    const T edge = time.entry == (road + 1) * tables.intervals - 1 ? tables.cycle : tables.spans[time.entry + 1].time;
    return {tables.spans[time.entry].speed, larger(edge - time.rest, near)};
}

// The pace from this position on, and over what distance it holds. `near` is a time, at the `speed` of leaving.
template <class T>
DEVICE Piece<T> pace_ahead(const Tables<T> &tables, int road, Place<T> position, T speed, T near, bool gridded) {
    near = fma(fabs(position.rest), tables.epsilon, near * speed);
    if (gridded) return piece_of(tables.by_position + position.entry, position.rest, near);
    const T lap = tables.repeats > 0 ? tables.roads[road].lap : infinity<T>();
    const T edge =
        position.entry == (road + 1) * tables.intervals - 1 ? lap : tables.spans[position.entry + 1].position;
    return {tables.spans[position.entry].pace, larger(edge - position.rest, near)};
}

// How fast an arc's arrival moves with its start, and how far it moves before that changes.
template <class T> DEVICE Piece<T> arc_piece(T length, Piece<T> leaving, Piece<T> arriving) {
    const T room = smaller(leaving.room * leaving.slope, arriving.room) * arriving.slope;
    return {length > 0 ? leaving.slope * arriving.slope : 1, length > 0 ? room : infinity<T>()};
}

// `arrive`, and its `arc_piece`.
template <class T>
DEVICE T arrive_on_piece(const Tables<T> &tables, int road, T clock, T distance, T pace, Piece<T> &piece) {
    const T length = distance * pace;
    piece = {1, infinity<T>()};
    if constexpr (CURVES) {
        const Spot<T> spot = spot_of(tables, curve_at(tables, road, pace), clock, false);
        if (length > 0) piece = piece_ahead(tables, spot, margin(tables, clock));
        return arrival(clock, length, time_at(tables, spot, false));
    }
    if (tables.intervals == 0) return clock + length;
    const auto through = [&](bool gridded) {
        const Place<T> time = place_of_clock(tables, road, clock, gridded);
        const Place<T> place =
            place_of_position(tables, road, time.laps, position_at(tables, time, gridded) + length, gridded);
        const T near = margin(tables, clock), advanced = clock_at(tables, place, gridded);
        const Piece<T> leaving = speed_ahead(tables, road, time, near, gridded);
        piece = arc_piece(length, leaving, pace_ahead(tables, road, place, leaving.slope, near, gridded));
        return advanced;
    };
    return arrival(clock, length, tables.gridded ? through(true) : through(false));
}
