// The choice of a route's vehicle type and depots, among all that the fleet permits.
#pragma once
#include "plans/plan.cuh"
#include "ruin_recreate/bounds.cuh"
#include "ruin_recreate/pricing.cuh"
#include "ruin_recreate/random.cuh"

template <class T> struct Offer {
    T charge;
    Assignment assignment;
};

// One lane finds the best for the route in the scratch, which holds no vehicle now.
// Its `vehicle_type` is -1 if none is below `bar`. `only` is the one type to try, or -1.
template <class T>
ROUTINE Offer<T> best_assignment(const Tables<T> &tables, Chain<T> &chain, int size, T bar, int only) {
    const int *stops = chain.scratch.stops;
    const Prices<T> &prices = chain.prices;
    Offer<T> best = {bar, {-1, 0, 0}};
    T load = 0, service = 0, inner = 0;
#pragma unroll 1
    for (int k = 0; k < size; ++k) {
        load += tables.nodes[stops[k]].demand, service += tables.nodes[stops[k]].service;
        inner += k ? arc_between(tables, stops[k - 1], stops[k]).length : 0;
    }
    Cargo<T> cargo;
    if (RULES) fill_cargo(tables, cargo, stops, size);
    for (int vehicle_type = larger(only, 0); vehicle_type < (only < 0 ? tables.type_count : only + 1); ++vehicle_type) {
        const Vehicle<T> &vehicle = tables.fleet[vehicle_type];
        T overload = excess(tables, load, vehicle);
        int breaches = 0;
        if constexpr (RULES) {
            overload = excess_with(tables, cargo, vehicle_type, 0),
            overload = overload > tables.load_tolerance ? overload : 0;
#pragma unroll 1
            for (int k = 0; k < size; ++k) breaches += breaches_at(tables, vehicle_type, stops[k], k);
        }
        const T charge =
            prices.per_load * overload + prices.per_vehicle * lacks_vehicle(tables, chain.work, vehicle_type);
        // No route costs less than it would at the top speed and with no waiting.
        const T rate =
            vehicle.distance_cost + (vehicle.travel_cost + vehicle.duration_cost) * vehicle.pace * tables.fastest;
        T least = vehicle.fixed_cost + vehicle.duration_cost * service + rate * inner;
        if (RULES) least += prices.per_time * (chain.setup.breach_time * breaches);
        const Depots starts = permitted_depots(tables, vehicle.start, 0);
        for (int start = starts.first; start < starts.last; ++start) {
            const T outward = least + rate * arc_between(tables, start, stops[0]).length;
            const Depots ends = permitted_depots(tables, vehicle.end, start);
            for (int end = ends.first; end < ends.last && charge + outward < best.charge; ++end) {
                T charged = charge + prices.per_vehicle * lacks_room(tables, chain.work, end);
                if (!(charged + outward + rate * arc_between(tables, stops[size - 1], end).length < best.charge))
                    continue;
                const CachedPrice<T> known = price_stops(chain, size, {vehicle_type, start, end});
                charged += known.cost + prices.per_time * known.violation;
                if (charged < best.charge) best = {charged, {vehicle_type, start, end}};
            }
        }
    }
    return best;
}

template <class T> DEVICE Assignment random_assignment(const Tables<T> &tables, Chain<T> &chain) {
    const int vehicle_type = below(chain, tables.type_count);
    const Depots starts = permitted_depots(tables, tables.fleet[vehicle_type].start, 0);
    const int start = starts.first + below(chain, starts.last - starts.first);
    const Depots ends = permitted_depots(tables, tables.fleet[vehicle_type].end, start);
    return {vehicle_type, start, ends.first + below(chain, ends.last - ends.first)};
}

template <class T> DEVICE bool is_free(const Tables<T> &tables, const Solution<T> &work, Assignment assignment) {
    return !(lacks_vehicle(tables, work, assignment.vehicle_type) || lacks_room(tables, work, assignment.end));
}

// Gives an assignment to a route that holds no vehicle.
template <class T> ROUTINE void assign(const Tables<T> &tables, Chain<T> &chain, int route, Assignment assignment) {
    Solution<T> &work = chain.work;
    in_one_lane([&] {
        touch(chain, route);
        work.routes[route].vehicle_type = assignment.vehicle_type;
        work.links[head_of(tables, route)].node = assignment.start;
        work.links[tail_of(tables, route)].node = assignment.end;
        count_vehicle(tables, work, route, 1);
    });
    rebuild(tables, chain, route);
}

// Gives a route the best assignment that is left, of any type or of `only` one.
template <class T> DEVICE void reassign(const Tables<T> &tables, Chain<T> &chain, int route, int only) {
    const Assignment old = assignment_of(tables, chain.work, route),
                     best = from_one_lane([&] {
                         count_vehicle(tables, chain.work, route, -1);
                         return best_assignment(tables, chain, write_stops(tables, chain, route, -1, -1), T(NO_BAR),
                                                only)
                             .assignment;
                     });
    if (best.vehicle_type < 0 ||
        (best.vehicle_type == old.vehicle_type && best.start == old.start && best.end == old.end))
        in_one_lane([&] { count_vehicle(tables, chain.work, route, 1); });
    else
        assign(tables, chain, route, best);
}
