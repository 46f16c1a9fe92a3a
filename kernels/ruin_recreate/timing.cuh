// A route's duration, in constant time for each place.
//
// Each arc is taken to last as long as it does in the route's present timetable. Then a stretch of stops
// is three numbers, and two stretches join in a few steps (after Vidal et al. 2013). That is exact with no
// traffic, and else an estimate.
#pragma once
#include "ruin_recreate/rules.cuh"

// A vehicle that enters by `limit` is on time, and is through `busy` later, but not before `ready`.
template <class T> struct Stretch {
    T busy, ready, limit;
};

template <class T> DEVICE Stretch<T> no_stretch() { return {0, -infinity<T>(), infinity<T>()}; }

// A link's node as the present timetable meets it.
template <class T> DEVICE Node<T> timed_node(const Tables<T> &tables, const Solution<T> &work, int link) {
    if constexpr (RULES) {
        const int before = work.links[link].prev;
        return stay_at(tables, work.links[link].node, work.links[before].length,
                       work.timings[before].clock + work.timings[before].drive);
    }
    return tables.nodes[work.links[link].node];
}

template <class T> DEVICE Stretch<T> stretch_of(const Tables<T> &tables, const Node<T> &node) {
    return {node.service, node.open + node.service, tables.hard_windows > 0 ? node.deadline : infinity<T>()};
}

template <class T> DEVICE Stretch<T> joined(Stretch<T> first, T drive, Stretch<T> second) {
    const T reach = first.busy + drive, ready = larger(first.ready + drive + second.busy, second.ready);
    return {reach + second.busy, ready, smaller(first.limit, second.limit - reach)};
}

template <class T> DEVICE Stretch<T> up_to(const Timing<T> &timing) {
    return {timing.busy_to, timing.ready_to, timing.limit_to};
}

template <class T> DEVICE Stretch<T> onward(const Timing<T> &timing) {
    return {timing.busy_from, timing.ready_from, timing.limit_from};
}

// The least time for a whole route, from a depot that opens at `opening`.
template <class T> DEVICE T duration_of(const Tables<T> &tables, int vehicle_type, Stretch<T> whole, T opening) {
    const T duration = larger(whole.busy, whole.ready - larger(whole.limit, opening));
    if constexpr (RULES) {
        const Duty<T> duty = duty_of(tables, vehicle_type);
#pragma unroll 1
        for (int k = 0; k < duty.break_count; ++k) {
            const Break<T> &own = duty.breaks[k];
            if (own.latest < whole.ready && own.earliest + own.duration > whole.ready - duration)
                whole.busy += own.duration;
        }
        return larger(whole.busy, duration);
    }
    return duration;
}

// One lane times the arc from a link, at the clock nearest to its last one that is still possible.
template <class T> DEVICE void time_arc(const Tables<T> &tables, const Link<T> &link, Timing<T> &timing, T pace) {
    const T clock = larger(smaller(timing.clock, link.latest + tables.nodes[link.node].service), link.leave);
    timing.clock = clock, timing.drive = arrive(tables, link.road, clock, link.length, pace) - clock;
    if (tables.intervals > 1) timing.interval = interval_of(tables, clock);
}

// Half of the warp sums the stretches up to each stop after link `first`, and the other half those from each stop
// before link `last`. Joining is associative, so each half takes its stops at once, by a prefix scan.
template <class T> DEVICE void scan_stretches(const Tables<T> &tables, const Solution<T> &work, int first, int last) {
    constexpr int HALF = WARP / 2;
    const Link<T> *links = work.links;
    Timing<T> *timings = work.timings;
    const int lane = lane_index(), place = lane % HALF;
    const bool forward = lane < HALF;
    const auto beyond = [&](int link) { return forward ? links[link].next : links[link].prev; };
    const auto extended = [&](Stretch<T> near, T drive, Stretch<T> far) {
        return joined(forward ? near : far, drive, forward ? far : near);
    };
    Stretch<T> carried = forward ? up_to(timings[first]) : onward(timings[last]);
    for (int link = beyond(forward ? first : last); any_lane(is_stop(tables, link));) {
#pragma unroll 1
        for (int k = 0; k < place && is_stop(tables, link); ++k) link = beyond(link);
        const bool active = is_stop(tables, link);
        Stretch<T> sum = no_stretch<T>();
        if (active)
            sum = extended(place ? sum : carried, timings[forward ? links[link].prev : link].drive,
                           stretch_of(tables, RULES ? timed_node(tables, work, link) : tables.nodes[link]));
#pragma unroll 1
        for (int shift = 1; any_lane(active && place >= shift); shift *= 2) {
            const Stretch<T> nearer = from_lane(sum, larger(lane - shift, 0));
            if (place >= shift) sum = extended(nearer, T(0), sum);
        }
        if (active) {
            T *target = forward ? &timings[link].busy_to : &timings[link].busy_from;
            target[0] = sum.busy, target[1] = sum.ready, target[2] = sum.limit;
        }
        carried = from_lane(sum, lane - place + HALF - 1);
        link = from_lane(active ? beyond(link) : link, lane - place + HALF - 1);
    }
}

// Sums the stretches that hold an arc from link `first` to link `last`.
template <class T>
ROUTINE void sum_stretches(const Tables<T> &tables, Solution<T> &work, int route, int first, int last) {
    const Link<T> *links = work.links;
    const int head = head_of(tables, route), tail = tail_of(tables, route);
    const T opening = links[head].leave;
    Timing<T> &start = work.timings[head], &end = work.timings[tail];
    in_one_lane([&] {
        start.busy_to = 0, start.ready_to = opening;
        start.limit_to = tables.best_departure ? links[head].latest : opening;
        end.busy_from = 0, end.ready_from = -infinity<T>(), end.limit_from = links[tail].latest;
    });
    scan_stretches(tables, work, first, last);
    in_one_lane([&] {
        const Timing<T> &before_end = work.timings[links[tail].prev];
        const Stretch<T> whole = joined(up_to(before_end), before_end.drive, onward(end));
        work.routes[route].busy = whole.busy,
        work.routes[route].duration = duration_of(tables, work.routes[route].vehicle_type, whole, opening);
    });
}

// One lane sets the timetable to that of the route's exact departure. Its stretches must then be summed.
template <class T> DEVICE void retime(const Tables<T> &tables, Solution<T> &work, int route) {
    const Link<T> *links = work.links;
    const T pace = tables.fleet[work.routes[route].vehicle_type].pace;
    T clock = work.routes[route].departure;
    for (int link = head_of(tables, route); link != tail_of(tables, route);) {
        Timing<T> &timing = work.timings[link];
        timing.clock = clock;
        time_arc(tables, links[link], timing, pace);
        link = links[link].next;
        const Node<T> node = timed_node(tables, work, link);
        clock = larger(timing.clock + timing.drive, node.open) + node.service;
    }
}
