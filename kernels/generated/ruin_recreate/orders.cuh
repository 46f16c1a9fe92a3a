// Written by `make headers` from cpu_fallback/ruin_recreate/orders.py. Edit that file.
//
// Putting an *order* into a chain's plan under `TRIPS`, and what must follow when stops are taken out.
//
// An order is a shipment, for which its pickup stands, or a customer in none. Only whole orders are ever in a route.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dialect/random.cuh"
#include "generated/dialect/records.cuh"
#include "generated/dimensions/loads.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/shipments.cuh"
#include "generated/solutions/bonds.cuh"
#include "generated/solutions/loads.cuh"
#include "generated/solutions/pricing.cuh"
#include "generated/solutions/records.cuh"
#include "generated/solutions/solution.cuh"
#include "generated/solutions/trips.cuh"
#include "generated/solutions/ways.cuh"
#include "generated/tables/records.cuh"

// Write the stops of an order's route of its own, and tell how many they are.
template <class T> DEVICE int write_order(const Tables<T> &tables, Ints stops, int customer) {
    stops[0] = customer;
    if (delivery_of(tables, customer)) {
        stops[1] = delivery_of(tables, customer);
        return 2;
    }
    return 1;
}

// Take the deliveries off the list of the absent, until `list_deliveries`.
template <class T> DEVICE void list_orders(const Tables<T> &tables, Chain<T> &chain) {
    Solution<T> &work = chain.work;
    int count = 0;
#pragma unroll 1
    for (int k = 0, k_end = work.absent_count; k < k_end; ++k) {
        work.absent[count] = work.absent[k];
        count += pickup_of(tables, work.absent[k]) == 0;
    }
    const int value1 = count;
    const Key value2 = mix(chain.seed, chain.draws);
    work.absent_count = value1;
    chain.prices.way_seed = value2;
}

template <class T> DEVICE void list_deliveries(const Tables<T> &tables, Solution<T> &work) {
#pragma unroll 1
    for (int k = 0, k_end = work.absent_count; k < k_end; ++k) {
        if (delivery_of(tables, work.absent[k])) {
            work.absent[work.absent_count] = delivery_of(tables, work.absent[k]);
            work.absent_count += 1;
        }
    }
}

// Tells the new size. NO_RELOAD is no stop.
DEVICE int add_stop(Ints stops, int size, int stop) {
    if (stop == NO_RELOAD) return size;
    stops[size] = stop;
    return size + 1;
}

// Write the stops that a way gives to its route, and tell how many they are.
template <class T> DEVICE int write_way(const Tables<T> &tables, const Solution<T> &work, Way way, Ints stops) {
    int link = head_of(tables, work.links[way.slot].route);
    int size = 0;
#pragma unroll 1
    while (true) {
        int depot = work.trips[link].reload;
        if (link == way.slot) {
            size = add_stop(stops, add_stop(stops, size, way.before), way.customer);
            depot = way.after;
        }
        if (link == way.last && delivery_of(tables, way.customer)) {
            size = add_stop(stops, size, delivery_of(tables, way.customer));
        }
        size = add_stop(stops, size, depot);
        link = work.links[link].next;
        if (!is_stop(tables, link)) return size;
        size = add_stop(stops, size, link);
    }
}

// What an order adds in a slot exactly, by the way that is estimated to be the best.
template <class T> DEVICE T order_charge(const Tables<T> &tables, const Chain<T> &chain, int customer, int slot, T
        per_late) {
    const Solution<T> &work = chain.work;
    const Prices<T> &prices = chain.prices;
    const int route = chain.work.links[slot].route;
    const RouteState<T> &state = work.routes[route];
    const Way way = best_way(tables, chain, customer, slot, T(NO_BAR), per_late).way;
    price(tables, chain, route);
    const CachedPrice<T> known = price_stops(chain, write_way(tables, work, way, chain.scratch.stops),
            assignment_of(tables, work, route));
    const T heavier = heavier_by(tables, work, tables.fleet[state.vehicle_type], way);
    return known.cost - state.cost + prices.per_time * (known.violation - state.violation) + prices.per_load * heavier;
}

template <class T> DEVICE void insert_order(const Tables<T> &tables, Chain<T> &chain, int customer, int slot, T
        per_late) {
    const Way way = best_way(tables, chain, customer, slot, T(NO_BAR), per_late).way;
    TripLink<T> *trips = chain.work.trips;
    const int after = way.last == slot ? way.after : trips[way.last].reload;
    link_in(tables, chain, customer, slot);
    if (delivery_of(tables, customer)) {
        link_in(tables, chain, delivery_of(tables, customer), way.last == slot ? customer : way.last);
    }
    trips[way.last].reload = NO_RELOAD;
    trips[customer].reload = trips[way.last].reload;
    trips[slot].reload = way.before;
    trips[final_stop(tables, customer)].reload = after;
    update_trips(tables, chain, chain.work.links[slot].route);
}

// Take out the ends whose other ends have left the route, and bring it up to date. Tells how late it is.
template <class T> ROUTINE T mend_route(const Tables<T> &tables, Chain<T> &chain, int route) {
    Link<T> *links = chain.work.links;
    int link = head_of(tables, route);
#pragma unroll 1
    while (tables.has_shipments && is_stop(tables, links[link].next)) {
        const int partner = partner_of(tables, links[link].next);
        if (partner && links[partner].route != route) {
            link_out(tables, chain, link, 1);
        } else {
            link = links[link].next;
        }
    }
    return chain.work.routes[route].size ? update_trips(tables, chain, route) : T(0.0);
}

// The excess load of a trip up to a link and, if `with_next`, of the next stop's trip from there on as well.
template <class T> DEVICE T excess_between(const Tables<T> &tables, const Solution<T> &work, int link, bool with_next) {
    const Vehicle<T> &vehicle = tables.fleet[work.routes[work.links[link].route].vehicle_type];
    T excess = T(0.0);
#pragma unroll 1
    for (int kind = 0, kind_end = tables.load_count; kind < kind_end; ++kind) {
        LoadSegment<T> *sides = segments_at(tables, work, link, kind);
        excess = add_excess(tables, excess, vehicle, kind, with_next ? joined_loads(sides[0], sides[1]).peak :
                sides[0].peak);
    }
    return excess;
}

// Drop each reload without which the route, which is so late, is neither too heavy nor later.
//
// A vehicle that is under way keeps its first, at which it takes on new goods.
template <class T> DEVICE void merge_trips(const Tables<T> &tables, const Chain<T> &chain, int route, T late) {
    const Solution<T> &work = chain.work;
    int link = head_of(tables, route);
#pragma unroll 1
    while (link != tail_of(tables, route)) {
        TripLink<T> &own = work.trips[link];
        const int depot = work.trips[link].reload;
        const bool is_needless = depot != NO_RELOAD && excess_between(tables, work, link, true) <=
                tables.load_tolerance;
        if (is_needless && (has_reloaded(tables, chain, link) || !is_under_way(tables, chain, route))) {
            own.reload = NO_RELOAD;
            if (update_trips(tables, chain, route) > late + tables.tie) {
                own.reload = depot;
                update_trips(tables, chain, route);
            }
        }
        link = work.links[link].next;
    }
}

// Finish the ruin of a route after a string has left it at this link. Tells the link that the gap now follows.
template <class T> DEVICE int close_gap(const Tables<T> &tables, Chain<T> &chain, int route, int slot) {
    const T late = mend_route(tables, chain, route);
    const bool merges = draw(mix(chain.seed, chain.draws), Long(route), CERTAIN) < T(MERGE_RATE) * CERTAIN;
    if (merges && chain.work.routes[route].size && chain.work.routes[route].reloads) {
        merge_trips(tables, chain, route, late);
    }
#pragma unroll 1
    while (chain.work.links[slot].route < 0) {
        slot = chain.work.links[slot].prev;
    }
    return slot;
}

// Where a route is parted for a trade or a cut near a slot, which may be -1.
//
// That is mostly where its trip begins, or with no reloads where it last had no shipment on board.
template <class T> DEVICE int seam_before(const Tables<T> &tables, const Chain<T> &chain, int slot) {
    const Solution<T> &work = chain.work;
    if (slot < 0 || draw(mix(chain.seed, chain.draws), Long(-1), CERTAIN) >= T(SEAM_RATE) * CERTAIN) return slot;
    if (tables.reloading[work.routes[work.links[slot].route].vehicle_type].most > 0) return work.trips[slot].trip;
#pragma unroll 1
    while (work.trips[slot].on_board > 0) {
        slot = work.links[slot].prev;
    }
    return slot;
}

// The link before the first or the last stop of the first trip that is too heavy, or else of the last trip.
template <class T> DEVICE int slot_in_heavy_trip(const Tables<T> &tables, const Solution<T> &work, int route, bool
        at_start) {
    int link = work.links[head_of(tables, route)].next;
#pragma unroll 1
    while (is_stop(tables, work.links[link].next)) {
        if (work.trips[link].reload != NO_RELOAD && excess_between(tables, work, link, false) > 0) break;
        link = work.links[link].next;
    }
    return at_start ? work.trips[link].trip : work.links[link].prev;
}
