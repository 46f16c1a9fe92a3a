// Summing the stretches of a route, by which its duration is estimated.
#pragma once
#include "generated/solutions/timing.cuh"
#include "solutions/solution.cuh"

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
    Stretch<T> carried = forward ? timings[first].up_to : timings[last].onward;
    for (int link = beyond(forward ? first : last); any_lane(is_stop(tables, link));) {
#pragma unroll 1
        for (int k = 0; k < place && is_stop(tables, link); ++k) link = beyond(link);
        const bool active = is_stop(tables, link);
        Stretch<T> sum = {0, -infinity<T>(), infinity<T>()};
        if (active)
            sum = extended(place ? sum : carried, timings[forward ? links[link].prev : link].drive,
                           stretch_of(tables, timed_hours(tables, work, link)));
#pragma unroll 1
        for (int shift = 1; any_lane(active && place >= shift); shift *= 2) {
            const Stretch<T> nearer = from_lane(sum, larger(lane - shift, 0));
            if (place >= shift) sum = extended(nearer, T(0), sum);
        }
        if (active) (forward ? timings[link].up_to : timings[link].onward) = sum;
        carried = from_lane(sum, lane - place + HALF - 1);
        link = from_lane(active ? beyond(link) : link, lane - place + HALF - 1);
    }
}

// Sums the stretches that hold an arc from link `first` to link `last`.
template <class T>
ROUTINE void sum_stretches(const Tables<T> &tables, Solution<T> &work, int route, int first, int last) {
    in_one_lane([&] { set_end_stretches(tables, work, route); });
    scan_stretches(tables, work, first, last);
    in_one_lane([&] { set_duration(tables, work, route); });
}
