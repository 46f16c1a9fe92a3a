// What links know of a planner's rules, so that a place can be judged without a walk along its whole route.
//
// One lane calls each of these.
#pragma once
#include "ruin_recreate/solution.cuh"
#include "rules/loads.cuh"
#include "rules/trip.cuh"

// The next record has the load of the stops after the link.
template <class T> DEVICE Load<T> *load_up_to(const Tables<T> &tables, const Solution<T> &work, int link, int kind) {
    return work.loads + 2 * (link * tables.load_count + kind);
}

// From a link to its route's end, or back to its start.
template <class T>
DEVICE void carry_load(const Tables<T> &tables, const Solution<T> &work, int link, int kind, bool forward) {
    const Link<T> *links = work.links;
    if (!is_stop(tables, link)) load_up_to(tables, work, link, kind)[!forward] = {};
    Load<T> load = load_up_to(tables, work, link, kind)[!forward];
    do {
        const int beyond = forward ? links[link].next : links[link].prev;
        const Load<T> own = load_at(tables, links[forward ? beyond : link].node, kind);
        load = joined_loads(forward ? load : own, forward ? own : load);
        load_up_to(tables, work, link = beyond, kind)[!forward] = load;
    } while (is_stop(tables, link));
}

// Of the slot's route, with this node in it. A depot adds nothing.
template <class T> DEVICE T excess_at(const Tables<T> &tables, const Solution<T> &work, int slot, int node) {
    const int vehicle_type = work.routes[work.links[slot].route].vehicle_type;
    T excess = 0;
#pragma unroll 1
    for (int kind = 0; kind < tables.load_count; ++kind) {
        const Load<T> *own = load_up_to(tables, work, slot, kind);
        excess = add_excess(tables, excess, vehicle_type, kind,
                            joined_loads(joined_loads(own[0], load_at(tables, node, kind)), own[1]).peak);
    }
    return excess > tables.load_tolerance ? excess : 0;
}

// About how many a customer adds there.
template <class T>
DEVICE int breaches_in(const Tables<T> &tables, const Solution<T> &work, int slot, int customer, T detour) {
    const RouteState<T> &state = work.routes[work.links[slot].route];
    return breaches_at(tables, state.vehicle_type, customer, state.size) +
           is_too_far(tables, state.vehicle_type, state.distance + detour);
}

template <class T>
DEVICE Reached<T> leave_by_rules(const Tables<T> &tables, const Duty<T> &duty, const Link<T> &before, int node) {
    const Call<T> call = call_at(tables, duty, before.node, node, before.leave, before.rested);
    return {call.started.clock + call.stay.service, 0, call.started.rested};
}

// What a customer adds there. `latest` knows of no breaks, so the walk goes on for as long as they may move.
template <class T>
DEVICE T lateness_in(const Tables<T> &tables, const Link<T> *links, int vehicle_type, int slot, int customer) {
    const Duty<T> duty = duty_of(tables, vehicle_type);
    T clock = links[slot].leave, late = 0;
#pragma unroll 1
    for (int origin = links[slot].node, link = slot, node = customer, rested = links[slot].rested;;) {
        const Call<T> call = call_at(tables, duty, origin, node, clock, rested);
        const Link<T> &old = links[link];
        const T start = call.started.clock;
        clock = start + call.stay.service, rested = call.started.rested;
        if (link == slot) {
            late = larger(start - call.stay.due, T(0));
        } else {
            const T service = service_after(tables, node, links[old.prev].length);
            const T added = larger(clock - larger(old.latest + service, old.leave),
                                   start - larger(call.stay.due, old.leave - service));
            const bool is_settled = rested == duty.break_count || (clock <= old.leave && rested >= old.rested);
            if (added > tables.tie || is_settled || !is_stop(tables, link)) return late + larger(added, T(0));
        }
        origin = node, link = old.next, node = links[link].node;
    }
}
