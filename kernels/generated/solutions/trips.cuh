// Written by `make headers` from cpu_fallback/solutions/trips.py. Edit that file.
//
// What a route's links know under `TRIPS`. A release reaches back to its trip's start, so all is worked out anew.
//
// A reload is no link. It lies on the arc between two, which leaves a route's strings and sizes those of its customers.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/loads.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/releases.cuh"
#include "generated/dimensions/reloads.cuh"
#include "generated/dimensions/windows.cuh"
#include "generated/solutions/loads.cuh"
#include "generated/solutions/records.cuh"
#include "generated/solutions/solution.cuh"
#include "generated/solutions/timing.cuh"
#include "generated/solutions/trials.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"
#include "generated/tables/traffic.cuh"

// The distance between two nodes, through the depot of any reload.
template <class T> DEVICE T length_by(const Tables<T> &tables, int origin, int depot, int destination) {
    if (depot == NO_RELOAD) return arc_between(tables, origin, destination).length;
    return arc_between(tables, origin, depot).length + arc_between(tables, depot, destination).length;
}

template <class T> DEVICE T loading_at(const Tables<T> &tables, int depot) {
    return depot == NO_RELOAD ? T(0.0) : tables.ties[depot].loading;
}

template <class T = double> DEVICE LoadSegment<T> no_load() {
    return {T(0.0), T(0.0), T(0.0)};
}

// Drop the reloads that the route cannot have, and carry its sums and loads forward.
template <class T> DEVICE void sum_trips(const Tables<T> &tables, const Solution<T> &work, int route) {
    RouteState<T> &state = work.routes[route];
    Link<T> *links = work.links;
    int link = head_of(tables, route);
    const Vehicle<T> &vehicle = tables.fleet[state.vehicle_type];
    int first = link;
    int released = 0;
    int on_board = 0;
    int reloads = 0;
    T distance = T(0.0);
    T service = T(0.0);
    T excess = T(0.0);
#pragma unroll 1
    for (int kind = 0, kind_end = tables.load_count; kind < kind_end; ++kind) {
        segments_at(tables, work, link, kind)[0] = no_load();
    }
#pragma unroll 1
    while (link != tail_of(tables, route)) {
        Link<T> &here = links[link];
        TripLink<T> &own = work.trips[link];
        const int following = links[link].next;
        const bool is_inner = is_stop(tables, link) && is_stop(tables, following);
        if (own.reload != NO_RELOAD && !(is_inner && may_reload(tables, vehicle, reloads) && reloads_at(tables, vehicle,
                own.reload))) {
            own.reload = NO_RELOAD;
        }
        own.trip = first;
        own.released = released;
        own.on_board = on_board;
        const int node = links[following].node;
        here.length = length_by(tables, here.node, own.reload, node);
        const bool ends = own.reload != NO_RELOAD;
        distance = distance + here.length;
        service = service + tables.nodes[node].service + loading_at(tables, own.reload);
#pragma unroll 1
        for (int kind = 0, kind_end = tables.load_count; kind < kind_end; ++kind) {
            LoadSegment<T> load = segments_at(tables, work, link, kind)[0];
            if (ends || !is_stop(tables, following)) {
                excess = add_excess(tables, excess, vehicle, kind, load.peak);
                load = no_load();
            }
            segments_at(tables, work, following, kind)[0] = joined_loads(load, segment_of(tables, node, kind));
        }
        if (ends) {
            first = link;
            released = 0;
            reloads = reloads + 1;
        }
        on_board += int(tables.ties[node].delivery > 0) - int(tables.ties[node].pickup > 0);
        released = released_later(tables, released, node);
        link = following;
    }
    state.load = T(0.0);
    state.distance = distance;
    state.service = service;
    state.reloads = reloads;
    state.excess_load = excess > tables.load_tolerance ? excess : T(0.0);
}

// The latest that a stop can be left without adding lateness.
template <class T> DEVICE T leaves_by(const Tables<T> &tables, const Solution<T> &work, const Vehicle<T> &vehicle, int
        link) {
    const Link<T> &here = work.links[link];
    const TripLink<T> &own = work.trips[link];
    int node = work.links[here.next].node;
    T clock = work.links[here.next].latest;
    if (own.reload != NO_RELOAD) {
        const Arc<T> arc = arc_between(tables, own.reload, node);
        clock = retreat(tables, arc.road, clock, arc.length, vehicle.pace);
        node = own.reload;
        clock = reload_before(tables, reload_stop(node, own.to_release), clock, true);
    }
    const Arc<T> last = arc_between(tables, here.node, node);
    return retreat(tables, last.road, clock, last.length, vehicle.pace);
}

// Carry the releases, the loads and `latest` back from a route's tail.
template <class T> DEVICE void carry_back(const Tables<T> &tables, const Solution<T> &work, int route) {
    Link<T> *links = work.links;
    int following = tail_of(tables, route);
    const Vehicle<T> &vehicle = tables.fleet[work.routes[route].vehicle_type];
#pragma unroll 1
    while (following != head_of(tables, route)) {
        const int link = links[following].prev;
        const int node = links[following].node;
        const bool goes_on = is_stop(tables, following) && work.trips[following].reload == NO_RELOAD;
        work.trips[link].to_release = released_later(tables, goes_on ? work.trips[following].to_release : 0, node);
#pragma unroll 1
        for (int kind = 0, kind_end = tables.load_count; kind < kind_end; ++kind) {
            const LoadSegment<T> rest = goes_on ? segments_at(tables, work, following, kind)[1] : no_load();
            segments_at(tables, work, link, kind)[1] = joined_loads(segment_of(tables, node, kind), rest);
        }
        if (is_stop(tables, link)) {
            const T done = leaves_by(tables, work, vehicle, link);
            const T before = links[links[link].prev].length;
            links[link].latest = window_before(tables, link, before, done, true, true);
        }
        following = link;
    }
}

// Carry `leave` forward from a route's head, and tell how late the route is.
template <class T> DEVICE T carry_forward(const Tables<T> &tables, const Chain<T> &chain, int route) {
    const Solution<T> &work = chain.work;
    int link = head_of(tables, route);
    const int tail = tail_of(tables, route);
    const Vehicle<T> &vehicle = tables.fleet[work.routes[route].vehicle_type];
    Trial<T> trial = trial_from(tables, chain, vehicle, link, work.trips[link].to_release);
    T loaded = trial.arrival;
    T late = trial.late;
    Stretch<T> whole = trial.stretch;
#pragma unroll 1
    while (true) {
        Link<T> &here = work.links[link];
        TripLink<T> &own = work.trips[link];
        here.leave = trial.times.clock;
        here.next_break = trial.times.next_break;
        if (chain.setup.timed) work.timings[link].up_to = whole;
        if (link == tail) return late + larger(here.leave - here.latest, T(0));
        trial = Trial<T>{trial.here, trial.times, Stretch<T>{T(0.0), -infinity<T>(), infinity<T>()}, T(0.0), T(0.0),
                T(0.0)};
        trial = go_by(tables, chain, vehicle, trial, own.reload, own.to_release, work.links[here.next].node);
        own.loaded = loaded;
        late = late + trial.late;
        if (own.reload != NO_RELOAD) loaded = larger(trial.arrival, tables.ties[own.to_release].release);
        if (chain.setup.timed) {
            const Stretch<T> value1 = trial.stretch;
            const Stretch<T> value2 = joined(whole, T(0.0), trial.stretch);
            work.timings[link].onward = value1;
            whole = value2;
        }
        link = here.next;
    }
}

// Each link's `onward` holds its own step. Join those from the route's tail back, and estimate its duration.
template <class T> DEVICE void join_onward(const Tables<T> &tables, const Solution<T> &work, int route) {
    RouteState<T> &state = work.routes[route];
    const int head = head_of(tables, route);
    int link = tail_of(tables, route);
    Stretch<T> stretch = Stretch<T>{T(0.0), -infinity<T>(), work.links[link].latest};
    work.timings[link].onward = stretch;
#pragma unroll 1
    while (link != head) {
        link = work.links[link].prev;
        stretch = joined(work.timings[link].onward, T(0.0), stretch);
        work.timings[link].onward = stretch;
    }
    const Stretch<T> whole = joined(work.timings[head].up_to, T(0.0), stretch);
    const T value1 = whole.busy;
    const T value2 = duration_of(tables.fleet[state.vehicle_type], whole, work.links[head].leave);
    state.busy = value1;
    state.duration = value2;
}

// Bring a route that is not empty up to date, and tell how late it is.
template <class T> ROUTINE T update_trips(const Tables<T> &tables, const Chain<T> &chain, int route) {
    sum_trips(tables, chain.work, route);
    carry_back(tables, chain.work, route);
    const T late = carry_forward(tables, chain, route);
    if (chain.setup.timed) join_onward(tables, chain.work, route);
    return late;
}
