// Written by `make headers` from cpu_fallback/solutions/bounds.py. Edit that file.
//
// What each link knows of its route, so that a place can be judged in constant time.
//
// `leave` and `latest` are exact, and decide whether a customer fits between two others. They let a vehicle wait, so
// where it may not they only rule places out.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/breaks.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/shifts.cuh"
#include "generated/dimensions/windows.cuh"
#include "generated/routing/walk.cuh"
#include "generated/solutions/records.cuh"
#include "generated/solutions/solution.cuh"
#include "generated/tables/records.cuh"
#include "generated/tables/traffic.cuh"

// The service at the end of an arc, by a vehicle that may wait.
template <class T> DEVICE Service<T> service_after(const Tables<T> &tables, const Vehicle<T> &vehicle, int road, T
        length, int node, Times<T> times) {
    const Service<T> own = service_at(tables, vehicle, node, cross(tables, vehicle, road, length, times));
    const T start = larger(own.start, own.hours.open);
    return {own.hours, start, own.paused, own.jump, own.next_break, own.rested, own.spared, own.detour};
}

// The times after a service, without their sums.
template <class T> DEVICE Times<T> leaving(Service<T> service) {
    return {service.start + service.hours.service, T(0.0), T(0.0), T(0.0), T(0.0), service.next_break, service.rested};
}

// The times at which a link is left. No link keeps its `Rested` vehicle, so that is followed again.
template <class T> DEVICE Times<T> times_at(const Tables<T> &tables, Link<T> *links, const Vehicle<T> &vehicle, int
        link) {
    int first = link;
#pragma unroll 1
    while (TIME_RULES && is_stop(tables, first) && may_rest(vehicle, links[first].next_break, links[first].leave)) {
        first = links[first].prev;
    }
    Times<T> times = Times<T>{links[first].leave, T(0.0), T(0.0), T(0.0), T(0.0), links[first].next_break,
            Rested<T>{infinity<T>(), T(0.0)}};
#pragma unroll 1
    while (TIME_RULES && first != link) {
        const Link<T> &own = links[first];
        times = leaving(service_after(tables, vehicle, own.road, own.length, own.next, times));
        first = own.next;
    }
    return times;
}

// Carry `leave` forward from link `first`, until nothing changes any more after link `last`.
template <class T> DEVICE void carry_leave(const Tables<T> &tables, Link<T> *links, const Vehicle<T> &vehicle, int
        first, int last) {
    int link = first;
    bool is_past = false;
    Times<T> times = times_at(tables, links, vehicle, first);
#pragma unroll 1
    while (true) {
        const Link<T> &before = links[link];
        Link<T> &here = links[links[link].next];
        times = leaving(service_after(tables, vehicle, before.road, before.length, here.node, times));
        link = before.next;
        is_past = is_past || link == last;
        bool is_same = times.clock == here.leave;
        if (TIME_RULES) {
            is_same = is_same && times.next_break == here.next_break && !may_rest(vehicle, here.next_break, here.leave);
            here.next_break = times.next_break;
        }
        if (is_past && is_same) return;
        here.leave = times.clock;
        if (!is_stop(tables, link)) return;
    }
}

// Carry `latest` back from link `last`, until nothing changes any more before link `first`.
template <class T> DEVICE void carry_latest(const Tables<T> &tables, Link<T> *links, const Vehicle<T> &vehicle, int
        first, int last) {
    // The setup at `last` depends on the arc that leads there.
    int link = TIME_RULES && is_stop(tables, last) ? last : links[last].prev;
    bool is_past = false;
#pragma unroll 1
    while (is_stop(tables, link)) {
        Link<T> &here = links[link];
        const T done = retreat(tables, here.road, links[here.next].latest, here.length, vehicle.pace);
        const T latest = window_before(tables, here.node, links[here.prev].length, done, true, true);
        is_past = is_past || link == first;
        if (is_past && latest == here.latest) return;
        here.latest = latest;
        link = here.prev;
    }
}

// Work out a route's arcs, sums and ends from its type, its depots and the order of its links.
template <class T> DEVICE void sum_route(const Tables<T> &tables, const Solution<T> &work, int route) {
    Link<T> *links = work.links;
    RouteState<T> &state = work.routes[route];
    int link = head_of(tables, route);
    const int tail = tail_of(tables, route);
    const Vehicle<T> &vehicle = tables.fleet[state.vehicle_type];
    Link<T> &head = links[link];
    int size = -1;
    T load = T(0.0);
    T distance = T(0.0);
    T service = T(0.0);
#pragma unroll 1
    while (link != tail) {
        Link<T> &here = links[link];
        join(tables, links, link, here.next);
        size = size + 1;
        load = load + tables.nodes[here.node].demand;
        distance = distance + here.length;
        service += tables.nodes[here.node].service;
        here.route = route;
        link = here.next;
    }
    state.size = size;
    state.load = load;
    state.distance = distance;
    state.service = service;
    const T value1 = first_departure(tables, vehicle, head.node);
    const T value2 = last_departure(tables, vehicle, head.node);
    head.leave = value1;
    head.latest = value2;
    const int value3 = route;
    const T value4 = closing_time(tables, vehicle, links[tail].node);
    head.next_break = 0;
    links[tail].route = value3;
    links[tail].latest = value4;
}
