// Written by `make headers` from cpu_fallback/solutions/weighing.py. Edit that file.
//
// What a customer would cost in one slot, by estimates. A *slot* is the link after which it would stand.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/bonds.cuh"
#include "generated/dimensions/breaks.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/windows.cuh"
#include "generated/routing/walk.cuh"
#include "generated/solutions/bonds.cuh"
#include "generated/solutions/bounds.cuh"
#include "generated/solutions/loads.cuh"
#include "generated/solutions/records.cuh"
#include "generated/solutions/solution.cuh"
#include "generated/solutions/timing.cuh"
#include "generated/solutions/ways.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"
#include "generated/tables/traffic.cuh"

// The latest that a customer's service may start, and the earliest that it can be done.
template <class T> struct Opening {
    T deadline;
    T done;
};

// A slot is charged in steps, and is given up at the first that reaches the bar.
template <class T> struct Weight {
    T charge;
    // The highest of those steps.
    T peak;
};

// How much lateness a slot may add. With a `per_late` of infinity, that is none.
template <class T> DEVICE T leeway_at(const Tables<T> &tables, T per_late) {
    return per_late == infinity<T>() ? tables.tie : infinity<T>();
}

template <class T> DEVICE Opening<T> opening_of(Node<T> node, T leeway) {
    return {node.deadline + leeway, node.open + node.service - leeway};
}

template <class T> DEVICE bool may_fit(Link<T> *links, int slot, Opening<T> window) {
    return links[slot].leave <= window.deadline && links[links[slot].next].latest >= window.done;
}

// The charge for a slot's detour and its load. Most slots fail on that, or on time even at the top speed.
template <class T> DEVICE Weight<T> first_weight(const Tables<T> &tables, const Solution<T> &work, int customer, int
        slot, T per_load, T leeway) {
    const Node<T> node = tables.nodes[customer];
    const Link<T> &a = work.links[slot];
    const Link<T> &b = work.links[a.next];
    const RouteState<T> &state = work.routes[a.route];
    const Vehicle<T> &vehicle = tables.fleet[state.vehicle_type];
    const T there = arc_between(tables, a.node, customer).length;
    const T on = arc_between(tables, customer, b.node).length;
    T charge = vehicle.distance_cost * (there + on - a.length);
    charge += per_load * smaller(excess(tables, state.load + node.demand, vehicle), node.demand);
    const T start = larger(a.leave + there * (vehicle.pace * tables.fastest), node.open);
    const T late = larger(start - node.deadline, start + node.service + on * (vehicle.pace * tables.fastest) -
            b.latest);
    return {charge, late > leeway ? infinity<T>() : charge};
}

// The charge for a slot's detour, all kinds of load, and the breaches that are sure.
template <class T> DEVICE T charge_by_rules(const Tables<T> &tables, const Chain<T> &chain, int customer, int slot, T
        detour) {
    const Solution<T> &work = chain.work;
    const Prices<T> &prices = chain.prices;
    const RouteState<T> &state = work.routes[work.links[slot].route];
    const Vehicle<T> &vehicle = tables.fleet[state.vehicle_type];
    const T distance = state.distance + detour;
    const T heavier = larger(excess_if(tables, work, slot, customer) - state.excess_load, T(0));
    int breaches = breaches_at_stop(tables, vehicle, customer, state.size);
    breaches += breaches_on_arc(vehicle, distance, distance * vehicle.pace * tables.fastest);
    T charge = vehicle.distance_cost * detour + prices.per_load * heavier;
    if (has_bonds(tables)) charge += bond_charge(tables, chain, customer, slot, false, false);
    return charge + prices.per_time * (chain.setup.breach_time * breaches);
}

// What a user's measures add for the stop, for carrying its load, and for carrying the others' on its detour.
template <class T> DEVICE T fitted_charge(const Tables<T> &tables, const Chain<T> &chain, int customer, int slot, T
        there, T detour) {
    Link<T> *links = chain.work.links;
    const RouteState<T> &state = chain.work.routes[chain.work.links[slot].route];
    const FittedRates<T> &rates = chain.setup.fitted[state.vehicle_type];
    T reach = there;
    T on_board = state.load;
    int link = slot;
#pragma unroll 1
    while (rates.per_haul > 0 && is_stop(tables, link)) {
        on_board += (RULES ? tables.needs[link].pickup : T(0.0)) - tables.nodes[link].demand;
        link = links[link].prev;
        reach += links[link].length;
    }
    T haul = tables.nodes[customer].demand * reach + on_board * detour;
    if (RULES) haul += tables.needs[customer].pickup * (state.distance + detour - reach);
    return rates.per_stop + rates.per_haul * haul;
}

// What a stop adds by the route's times, given how long the drives to it and from it take.
template <class T> DEVICE T time_charge(const Tables<T> &tables, const Chain<T> &chain, int slot, Hours<T> hours, T
        inward, T outward) {
    const Link<T> &link = chain.work.links[slot];
    const Timing<T> &timing = chain.work.timings[slot];
    const Stretch<T> whole = joined(joined(timing.up_to, inward, stretch_of(tables, hours)), outward,
            chain.work.timings[link.next].onward);
    return stretch_charge(tables, chain, link.route, whole, inward + outward - timing.drive);
}

// The lateness that a customer adds in a slot. `latest` knows of no breaks, so the walk goes on while they move.
template <class T> DEVICE T added_lateness(const Tables<T> &tables, Link<T> *links, const Vehicle<T> &vehicle, int slot,
        int customer) {
    const Link<T> &a = links[slot];
    const Arc<T> arc = arc_between(tables, links[slot].node, customer);
    Service<T> own = service_after(tables, vehicle, arc.road, arc.length, customer, times_at(tables, links, vehicle,
            slot));
    const T late = larger(own.start - own.hours.due, T(0));
    int origin = customer;
    int link = a.next;
#pragma unroll 1
    while (true) {
        const Link<T> &old = links[link];
        const Arc<T> onward = arc_between(tables, origin, links[link].node);
        own = service_after(tables, vehicle, onward.road, onward.length, old.node, leaving(own));
        if (!TIME_RULES) return late + larger(own.start - larger(old.latest, old.leave - own.hours.service), T(0));
        const T clock = own.start + own.hours.service;
        // as it was, with its setup
        const T service = window_at_stop(tables, old.node, links[old.prev].length, clock).service;
        const T added = larger(clock - larger(old.latest + service, old.leave), own.start - larger(own.hours.due,
                old.leave - service));
        const bool is_ahead = own.next_break + !may_rest(vehicle, own.next_break, clock) > old.next_break;
        const bool is_settled = own.next_break == vehicle.break_count || (clock <= old.leave && is_ahead);
        if (added > tables.tie || is_settled || !is_stop(tables, link)) return late + larger(added, T(0));
        origin = old.node;
        link = old.next;
    }
}

// Add what a slot's times cost to its `first` weight, which is below the bar.
template <class T> DEVICE Weight<T> weigh(const Tables<T> &tables, const Chain<T> &chain, int customer, int slot,
        Weight<T> first, T bar, T per_late) {
    if (TRIPS) {
        const T least = best_way(tables, chain, customer, slot, bar, per_late).charge;
        return {least, larger(least, first.peak)};
    }
    const Solution<T> &work = chain.work;
    T charge = first.charge;
    T peak = first.peak;
    const Link<T> &a = work.links[slot];
    const Timing<T> &timing = work.timings[slot];
    const Vehicle<T> &vehicle = tables.fleet[work.routes[a.route].vehicle_type];
    const Arc<T> inward = arc_between(tables, a.node, customer);
    const Arc<T> outward = arc_between(tables, customer, work.links[a.next].node);
    const T there = inward.length;
    const T on = outward.length;
    const T pace = vehicle.pace;
    if (RULES) {
        charge = charge_by_rules(tables, chain, customer, slot, there + on - a.length);
        peak = larger(charge, peak);
        if (!(peak < bar)) return {charge, infinity<T>()};
    }
    if (MEASURED) charge += fitted_charge(tables, chain, customer, slot, there, there + on - a.length);
    const Hours<T> hours = window_at_stop(tables, customer, there, chain.setup.timed ? timing.clock + timing.drive :
            a.leave);
    T drive_there = T(0.0);
    T rough = T(0.0);
    if (chain.setup.timed) {
        drive_there = rough_time(tables, inward.road, timing.clock, timing.interval, there, pace);
        const T drive_on = rough_time(tables, outward.road, timing.clock + drive_there, timing.interval, on, pace);
        rough = time_charge(tables, chain, slot, hours, drive_there, drive_on);
        peak = larger(charge + rough, peak);
        if (!(peak < bar)) return {charge, infinity<T>()};
    }
    const T late = added_lateness(tables, work.links, vehicle, slot, customer);
    if (late > tables.tie) charge += per_late * late;
    if (chain.setup.timed && tables.intervals > 1 && charge < infinity<T>()) {
        const T start = larger(smaller(timing.clock + drive_there, deadline_in(tables, hours)), hours.open);
        drive_there = start - advance(tables, inward.road, start, there, -pace);
        const T done = start + hours.service;
        rough = time_charge(tables, chain, slot, hours, drive_there, arrive(tables, outward.road, done, on, pace) -
                done);
    }
    return {charge + rough, larger(charge + rough, peak)};
}
