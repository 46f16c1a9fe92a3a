// Keeping up what each link knows of its route.
#pragma once
#include "generated/solutions/bounds.cuh"
#include "generated/solutions/loads.cuh"
#include "generated/solutions/trips.cuh"
#include "solutions/timing.cuh"

// `carry_leave` or `carry_latest` where no rule changes the clock. Two lanes then take one direction each, through the
// same instructions.
template <class T>
DEVICE void carry_bound(const Tables<T> &tables, Link<T> *links, int first, int last, T pace, bool forward) {
    int link = forward ? links[first].next : links[last].prev;
    T clock = forward ? links[first].leave : links[last].latest;
    for (bool past = false; forward || is_stop(tables, link);) {
        Link<T> &here = links[link];
        const Link<T> &arc = links[forward ? here.prev : link];
        const T length = arc.length, driven = advance(tables, arc.road, clock, length, forward ? pace : -pace);
        const Hours<T> hours = window_at_stop(tables, here.node, length, driven);
        const T done = length > 0 && clock < infinity<T>() ? driven : clock;
        clock = forward ? larger(arrival_after(clock, length, driven), hours.open) + hours.service
                        : window_before(tables, here.node, length, done, true, true);
        past |= link == (forward ? last : first);
        T &bound = forward ? here.leave : here.latest;
        if (past && clock == bound) break;
        bound = clock;
        if (!is_stop(tables, link)) break;
        link = forward ? here.next : here.prev;
    }
}

// Brings a route up to date after its arcs from link `first` to link `last` have changed.
template <class T> ROUTINE void update_bounds(const Tables<T> &tables, Chain<T> &chain, int first, int last) {
    Solution<T> &work = chain.work;
    Link<T> *links = work.links;
    const int route = links[first].route;
    if (TRIPS) return in_one_lane([&] { update_trips(tables, chain, route); });
    const Vehicle<T> &vehicle = tables.fleet[work.routes[route].vehicle_type];
    const T pace = vehicle.pace;
    in_lanes(2, [&](int lane) {
        if (!TIME_RULES)
            carry_bound(tables, links, first, last, pace, lane == 0);
        else if (lane == 0)
            carry_leave(tables, links, vehicle, first, last);
        else
            carry_latest(tables, links, vehicle, first, last);
    });
    if (RULES) {
        in_lanes(2 * tables.load_count,
                 [&](int k) { carry_load(tables, work, k % 2 ? last : first, k / 2, k % 2 == 0); });
        in_one_lane([&] { work.routes[route].excess_load = excess_if(tables, work, first, 0); });
    }
    if (!chain.setup.timed) return;
    in_lanes_along(links, first, last, [&](int link) { time_arc(tables, links[link], work.timings[link], pace); });
    sum_stretches(tables, work, route, first, last);
}

// Works out all of a route from its type, its depots and the order of its links.
template <class T> ROUTINE void rebuild(const Tables<T> &tables, Chain<T> &chain, int route) {
    in_one_lane([&] { sum_route(tables, chain.work, route); });
    update_bounds(tables, chain, head_of(tables, route), tail_of(tables, route));
}
