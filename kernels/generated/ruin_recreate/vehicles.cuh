// Written by `make headers` from cpu_fallback/ruin_recreate/vehicles.py. Edit that file.
//
// The choice of a route's vehicle type and depots, among all that the fleet permits.
//
// Where a type may start or end at any depot, a new first or last customer may take its route to another one.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/loads.cuh"
#include "generated/dimensions/reloads.cuh"
#include "generated/dimensions/shipments.cuh"
#include "generated/plans/plan.cuh"
#include "generated/routing/walk.cuh"
#include "generated/solutions/loads.cuh"
#include "generated/solutions/pricing.cuh"
#include "generated/solutions/records.cuh"
#include "generated/solutions/solution.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"

// An assignment and its charge.
template <class T> struct Offer {
    T charge;
    Assignment assignment;
    // Whether a far depot is worth a look: its own is full, or even a lone customer breaks a rule.
    bool is_flawed;
};

// The range that `depot_at` takes, for a type's `start` or `end`.
template <class T> DEVICE Pair<int, int> depots_to_try(const Tables<T> &tables, int choice, int start, bool narrow) {
    if (narrow && choice == ANY) return {0, NEAR_DEPOTS + 1};
    return permitted_depots(tables, choice, start);
}

// One of the depots that are near a customer. After those comes the one of its own best route.
template <class T> DEVICE int depot_at(const Tables<T> &tables, const Chain<T> &chain, int customer, bool is_end, int
        rank) {
    const int name = chain.numbering.names[customer];
    if (rank < NEAR_DEPOTS) return chain.setup.near_depots[(2 * name + is_end) * NEAR_DEPOTS + rank];
    return smaller(is_end ? chain.setup.alone[name].end : chain.setup.alone[name].start, tables.depot_count - 1);
}

// Whether these stops are one customer, or one shipment.
template <class T> DEVICE bool is_one_order(const Tables<T> &tables, Ints stops, int size) {
    return size == (delivery_of(tables, stops[0]) ? 2 : 1);
}

// The best of all assignments or, if `narrow`, of those with near depots; or else the `best` so far.
template <class T> DEVICE Offer<T> try_assignments(const Tables<T> &tables, const Chain<T> &chain, int size, Offer<T>
        best, int only, bool narrow) {
    Ints stops = chain.scratch.stops;
    const Solution<T> &work = chain.work;
    const Prices<T> &prices = chain.prices;
    T load = T(0.0);
    T service = T(0.0);
    T inner = T(0.0);
#pragma unroll 1
    for (int k = 0, k_end = size; k < k_end; ++k) {
        load = load + tables.nodes[stops[k]].demand;
        service = service + tables.nodes[stops[k]].service;
        inner += k ? arc_between(tables, stops[k - 1], stops[k]).length : T(0.0);
    }
#pragma unroll 1
    for (int vehicle_type = larger(only, 0), vehicle_type_end = only < 0 ? tables.type_count : only + 1; vehicle_type <
            vehicle_type_end; ++vehicle_type) {
        const Vehicle<T> &vehicle = tables.fleet[vehicle_type];
        T overload = excess(tables, load, vehicle);
        int breaches = 0;
        if (RULES) {
            overload = excess_over(tables, vehicle, stops, size);
            overload = overload > tables.load_tolerance ? overload : T(0.0);
            int served = 0;
#pragma unroll 1
            for (int k = 0, k_end = size; k < k_end; ++k) {
                if (!is_reload(tables, stops[k])) {
                    breaches = breaches + breaches_at_stop(tables, vehicle, stops[k], served);
                    served = served + 1;
                }
            }
        }
        const T charge = prices.per_load * overload + prices.per_vehicle * lacks_vehicle(tables, work, vehicle_type);
        // No route costs less than it would at the top speed and with no waiting.
        const Vehicle<T> &sure = MEASURED ? chain.setup.tables[0].fleet[vehicle_type] : vehicle;
        const T rate = sure.distance_cost + (sure.travel_cost + sure.duration_cost) * vehicle.pace * tables.fastest;
        T least = sure.fixed_cost + sure.duration_cost * service + rate * inner;
        if (RULES) least += prices.per_time * (chain.setup.breach_time * breaches);
        const Pair<int, int> value1 = depots_to_try(tables, vehicle.start, 0, narrow);
        const int low = value1.first;
        const int high = value1.second;
#pragma unroll 1
        for (int rank = low, rank_end = high; rank < rank_end; ++rank) {
            const int start = narrow && vehicle.start == ANY ? depot_at(tables, chain, stops[0], false, rank) : rank;
            const T outward = least + rate * arc_between(tables, start, stops[0]).length;
            const Pair<int, int> value2 = depots_to_try(tables, vehicle.end, start, narrow);
            const int first = value2.first;
            const int last = value2.second;
#pragma unroll 1
            for (int other = first, other_end = charge + outward < best.charge ? last : first; other < other_end;
                    ++other) {
                const int end = narrow && vehicle.end == ANY ? depot_at(tables, chain, stops[size - 1], true, other) :
                        other;
                T charged = charge + prices.per_vehicle * lacks_room(tables, work, end);
                if (charged + outward + rate * arc_between(tables, stops[size - 1], end).length < best.charge) {
                    const CachedPrice<T> known = price_stops(chain, size, Assignment{vehicle_type, start, end});
                    charged += known.cost + prices.per_time * known.violation;
                    if (charged < best.charge) {
                        const bool is_flawed = known.violation > 0 ? is_one_order(tables, stops, size) :
                                lacks_room(tables, work, end);
                        best = Offer<T>{charged, Assignment{vehicle_type, start, end}, is_flawed};
                    }
                }
            }
        }
    }
    return best;
}

// The least charge for the route in the scratch, which holds no vehicle now, and the assignment that has it.
//
// Its `vehicle_type` is -1 if none is below `bar`. `only` is the one type to try, or -1. Among many depots, the far
// ones are tried only where one is needed and no near one will do.
template <class T> ROUTINE Pair<T, Assignment> best_assignment(const Tables<T> &tables, const Chain<T> &chain, int size,
        T bar, int only) {
    Offer<T> best = Offer<T>{bar, Assignment{-1, 0, 0}, is_one_order(tables, chain.scratch.stops, size)};
    bool narrow = chain.setup.near_depots != nullptr;
#pragma unroll 1
    while (true) {
        best = try_assignments(tables, chain, size, best, only, narrow);
        if (!(narrow && best.is_flawed && bar >= T(UNSERVABLE))) return {best.charge, best.assignment};
        narrow = false;
    }
}

template <class T> DEVICE bool is_free(const Tables<T> &tables, const Solution<T> &work, Assignment assignment) {
    return !(lacks_vehicle(tables, work, assignment.vehicle_type) || lacks_room(tables, work, assignment.end));
}

template <class T> DEVICE void set_assignment(const Tables<T> &tables, Chain<T> &chain, int route, Assignment
        assignment) {
    Solution<T> &work = chain.work;
    Link<T> *links = chain.work.links;
    touch(chain, route);
    work.routes[route].vehicle_type = assignment.vehicle_type;
    links[head_of(tables, route)].node = assignment.start;
    links[tail_of(tables, route)].node = assignment.end;
    count_vehicle(tables, work, route, 1);
}

// The best assignment that is left, for which the route has given up its vehicle. Else the type is -1.
template <class T> DEVICE Assignment better_assignment(const Tables<T> &tables, Chain<T> &chain, int route, int only) {
    const Assignment old = assignment_of(tables, chain.work, route);
    count_vehicle(tables, chain.work, route, -1);
    const Pair<T, Assignment> value1 = best_assignment(tables, chain, write_stops(tables, chain, chain.scratch.stops,
            route, -1, -1), T(NO_BAR), only);
    const Assignment best = value1.second;
    if (best.vehicle_type >= 0 && (best.vehicle_type != old.vehicle_type || best.start != old.start || best.end !=
            old.end)) {
        return best;
    }
    count_vehicle(tables, chain.work, route, 1);
    return {-1, 0, 0};
}

// The distance that a customer adds if the route then takes the depot nearest to it.
template <class T> DEVICE T detour_at_end(const Tables<T> &tables, const Solution<T> &work, int customer, int slot) {
    const Link<T> &a = work.links[slot];
    const Nearest<T> &nearest = tables.nearest[customer];
    const Vehicle<T> &vehicle = tables.fleet[work.routes[a.route].vehicle_type];
    const int origin = slot == head_of(tables, a.route) && vehicle.start == ANY ? nearest.start : a.node;
    const int destination = a.next == tail_of(tables, a.route) && vehicle.end == ANY ? nearest.end :
            work.links[a.next].node;
    return arc_between(tables, origin, customer).length + arc_between(tables, customer, destination).length - a.length;
}

// The slot at one end of a route, and what a customer's detour costs there. That is infinity if it is late.
template <class T> DEVICE Pair<int, T> end_to_try(const Tables<T> &tables, const Solution<T> &work, int customer, int
        route, bool is_last) {
    if (work.routes[route].size == 0) return {-1, infinity<T>()};
    const int slot = is_last ? work.links[tail_of(tables, route)].prev : head_of(tables, route);
    const Node<T> node = tables.nodes[customer];
    const bool late = is_last ? work.links[slot].leave > node.deadline : node.open >
            work.links[work.links[slot].next].latest;
    if (late && tables.hard_windows > 0) return {slot, infinity<T>()};
    return {slot, tables.fleet[work.routes[route].vehicle_type].distance_cost * detour_at_end(tables, work, customer,
            slot)};
}

// What a customer adds in a slot under the route's best assignment. Its type is -1 unless that is below `bar`.
template <class T> DEVICE Pair<T, Assignment> charge_at_end(const Tables<T> &tables, Chain<T> &chain, int customer, int
        slot, T bar) {
    const int route = chain.work.links[slot].route;
    const Prices<T> &prices = chain.prices;
    const RouteState<T> &state = chain.work.routes[route];
    price(tables, chain, route);
    const T before = state.cost + prices.per_time * state.violation + prices.per_load * excess_of(tables, state);
    count_vehicle(tables, chain.work, route, -1);
    const int size = write_stops(tables, chain, chain.scratch.stops, route, slot, customer);
    const Pair<T, Assignment> value1 = best_assignment(tables, chain, size, before + bar, -1);
    const T charge = value1.first;
    const Assignment assignment = value1.second;
    count_vehicle(tables, chain.work, route, 1);
    return {charge - before, assignment};
}
