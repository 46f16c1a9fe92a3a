// Putting absent customers back, one at a time, each where it costs least.
#pragma once
#include "generated/ruin_recreate/orders.cuh"
#include "generated/ruin_recreate/recreate.cuh"
#include "ruin_recreate/vehicles.cuh"
#include "ruin_recreate/places.cuh"

// Shuffles the absent customers, and sorts them by one of `chain.setup.orders`. Each lane counts who goes before one.
template <class T> DEVICE void sort_absent(const Tables<T> &tables, Chain<T> &chain) {
    const T *keys = chain.setup.orders + below(chain, ORDERS) * chain.setup.tables->nowhere;
    const int count = chain.work.absent_count, *names = chain.numbering.names;
    int *absent = chain.work.absent, *shuffled = chain.scratch.stops, *drawn = chain.scratch.named;
    in_lanes(count, [&](int k) { drawn[k] = k ? draw_ahead(chain, k - 1, k + 1) : 0; });
    in_one_lane([&] {
        chain.draws += larger(count - 1, 0);
#pragma unroll 1
        for (int k = 0; k < count; ++k) shuffled[k] = shuffled[drawn[k]], shuffled[drawn[k]] = absent[k];
    });
    in_lanes(count, [&](int k) {
        const T key = keys[names[shuffled[k]]];
        int place = 0;
#pragma unroll 1
        for (int other = 0; other < count; ++other) {
            const T theirs = keys[names[shuffled[other]]];
            place += theirs < key || (theirs == key && other < k);
        }
        absent[place] = shuffled[k];
    });
}

template <class T> DEVICE void insert(const Tables<T> &tables, Chain<T> &chain, int customer, int slot, T per_late) {
    if (TRIPS) return in_one_lane([&] { insert_order(tables, chain, customer, slot, per_late); });
    in_one_lane([&] { link_in(tables, chain, customer, slot); });
    update_bounds(tables, chain, slot, chain.work.links[customer].next);
}

template <class T>
DEVICE void open_route(const Tables<T> &tables, Chain<T> &chain, int customer, Assignment assignment) {
    const int route = vacant_route(tables, chain);
    in_one_lane([&] { link_alone(tables, chain, route, customer); });
    assign(tables, chain, route, assignment);
}

// Puts a customer in its best slot, alone in a new route, or out. The search widens until it finds a fair place.
template <class T> ROUTINE bool place(const Tables<T> &tables, Chain<T> &chain, int customer) {
    Solution<T> &work = chain.work;
    const ChainSetup<T> &setup = chain.setup;
    const Prices<T> &prices = chain.prices;
    const int known = chain.numbering.neighbour_count, near = smaller(setup.near, known);
    const int wide = setup.near && chain.phase == ANNEAL && tables.nowhere > 2 * known ? known : 0;
    const T limit = RULES ? worth(tables, chain, customer) : T(FORBIDDEN);
    T least = limit, best_per_late = 0;
    int best = -1;
    Assignment assignment = {-1, 0, 0};
#pragma unroll 1
    for (int attempt = NEAR; attempt <= LATE; ++attempt) {
        const bool may_be_late = prices.allows_violations || attempt == LATE;
        const T per_late = tables.hard_windows == 0 ? tables.lateness_cost
                           : may_be_late            ? prices.per_time
                                                    : infinity<T>();
        const bool exact = (is_exact(chain) || may_be_late) && chain.phase != HURRY;
        const bool looks_nearby = attempt == WIDE && near && tables.nowhere > VAST && least < setup.fair_charge;
        Shortlist<T> places = {0, -1, exact ? T(FORBIDDEN) : least, 0, exact ? SHORTLIST : 1};
        if (!(TRIPS && attempt == WIDE && near == 0))  // else the first attempt has tried every place
            shortlist(tables, chain, places, customer, attempt == NEAR ? near : looks_nearby ? known : wide, per_late);
        for (int k = 0; k < places.count; ++k) {
            if (MEASURED && is_outdone(chain, from_lane(places.estimate, k), least)) break;
            const int slot = from_lane(places.slot, k);
            const T charge = exact
                                 ? from_one_lane([&] { return exact_charge(tables, chain, customer, slot, per_late); })
                                 : from_lane(places.estimate, k);
            if (charge < least) least = charge, best = slot, best_per_late = per_late;
        }
        const bool fair = is_fair(tables, chain, customer, best, least);
        if (attempt == NEAR && work.route_count < chain.most_routes &&
            setup.alone[chain.numbering.names[customer]].cost + prices.per_route < least) {
            const auto [charge, own] =
                from_one_lane([&] { return alone_below(tables, chain, customer, least - prices.per_route); });
            assignment = own;
            if (assignment.vehicle_type >= 0) least = charge + prices.per_route, best = -1;
        }
        if (fair || (attempt == WIDE && (prices.per_time >= T(FORBIDDEN) || least < setup.fair_charge))) break;
        if (RULES && limit < T(FORBIDDEN) && (attempt == WIDE || tables.needs[customer].priority == 0)) break;
    }
    const End end =
        !TRIPS && setup.free_depots && chain.phase == ANNEAL ? best_end(tables, chain, customer, least) : End{-1};
    if (end.slot >= 0) best = end.slot;
    if (best >= 0)
        insert(tables, chain, customer, best, best_per_late);
    else if (assignment.vehicle_type >= 0)
        open_route(tables, chain, customer, assignment);
    else if (limit < T(FORBIDDEN))
        in_one_lane([&] { set_left_out(tables, chain, customer, 1); });
    if (end.slot >= 0) {
        in_one_lane([&] { count_vehicle(tables, work, work.links[end.slot].route, -1); });
        assign(tables, chain, work.links[end.slot].route, end.assignment);
    }
    return best >= 0 || assignment.vehicle_type >= 0 || limit < T(FORBIDDEN);
}

// About how much more `work` is charged than `current`.
template <class T> DEVICE T spent(const Tables<T> &tables, const Chain<T> &chain) {
    T total = 0;
    in_lanes(chain.changes.touched_count, [&](int k) { total += spent_on(tables, chain, chain.changes.touched[k]); });
    return RULES ? chain.work.prizes - chain.current.prizes + more_omitted(tables, chain) + warp_sum(total)
                 : warp_sum(total);
}

// Tells whether it got through, which it does not once the solution has clearly lost more than `allowance`.
template <class T> DEVICE bool recreate(const Tables<T> &tables, Chain<T> &chain, T allowance) {
    Solution<T> &work = chain.work;
    int first = 0, left = 0;
    if (TRIPS) in_one_lane([&] { list_orders(tables, chain); });
    if (chain.phase != HURRY) sort_absent(tables, chain);
    if (chain.phase == ANNEAL && work.route_count < chain.most_routes && uniform(chain) < open_rate(chain)) {
        // A new route rarely pays for its first customer, so some are opened on trust.
        const Assignment assignment = random_assignment(tables, chain);
        if (is_free(tables, work, assignment)) open_route(tables, chain, work.absent[first++], assignment);
    }
    for (int k = first; k < work.absent_count; ++k) {
        // Nor does a far detour, so at times the first customer overlooks most places.
        const bool leaps = k == 0 && chain.phase == ANNEAL && uniform(chain) < chain.settings.leap_rate;
        in_one_lane([&] { chain.prices.blinks = leaps ? T(LEAP_BLINKS) : chain.settings.blink_rate; });
        if (!place(tables, chain, work.absent[k])) {
            if (chain.phase != PLACE) return false;
            in_one_lane([&] { work.absent[left] = work.absent[k]; });
            left += 1;
        }
        if (allowance < infinity<T>() && spent(tables, chain) > allowance) return false;
    }
    in_one_lane([&] {
        work.absent_count = left;
        if (TRIPS) list_deliveries(tables, work);
    });
    return true;
}
