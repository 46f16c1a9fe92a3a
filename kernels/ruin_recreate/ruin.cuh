// Taking strings of customers out of neighbouring routes, and changes that the gaps make room for.
#pragma once
#include "generated/ruin_recreate/ruin.cuh"
#include "ruin_recreate/vehicles.cuh"

// Takes out so many customers that follow a link. Under `TRIPS` the route must then be mended.
template <class T> ROUTINE void remove_after(const Tables<T> &tables, Chain<T> &chain, int slot, int count) {
    const Link<T> &link = chain.work.links[slot];
    in_one_lane([&] { link_out(tables, chain, slot, count); });
    if (!TRIPS && chain.work.routes[link.route].size) update_bounds(tables, chain, slot, link.next);
}

// Takes out a string at a customer, and at times spares a stretch inside it. Tells a link that a gap follows.
template <class T> DEVICE int remove_string(const Tables<T> &tables, Chain<T> &chain, int customer, T longest) {
    Link<T> *links = chain.work.links;
    const int anchors = anchors_spared(tables, chain, links[customer].route);
    const int size = chain.work.routes[links[customer].route].size - anchors;
    int count = 1 + int(uniform(chain) * smaller(longest, T(size))), spared = 0;
    if (1 < count && count < size && uniform(chain) < T(SPLIT_RATE)) {
        spared = 1;
        while (count + spared < size && uniform(chain) > chain.settings.split_depth) spared += 1;
    }

    int slot = slot_before_string(tables, links, customer, count + spared, below(chain, count + spared));
    if (anchors && !is_stop(tables, slot)) slot = links[slot].next;
    if (spared) {
        const int ahead = 1 + below(chain, count - 1);
        remove_after(tables, chain, slot, ahead);
        count -= ahead;
        for (; spared; --spared) slot = links[slot].next;
    }
    remove_after(tables, chain, slot, count);
    return TRIPS ? from_one_lane([&] { return close_gap(tables, chain, links[slot].route, slot); }) : slot;
}

// Two routes trade all that follows these links, if the windows allow it. Even lanes see it from one, odd from the
// other.
template <class T> DEVICE void trade_tails(const Tables<T> &tables, Chain<T> &chain, int one, int other) {
    Solution<T> &work = chain.work;
    Link<T> *links = work.links;
    const int own = lane_index() % 2 ? other : one, theirs = one + other - own;
    const int next = links[theirs].next, last = links[tail_of(tables, links[theirs].route)].prev;
    if (any_lane(!reaches(tables, work, links[own], links[next]))) return;
    const int own_route = links[own].route;
    // A link that is its route's last stop has nothing to give, so no link is written twice.
    in_lanes(2, [&](int) {
        if (is_stop(tables, next)) links[own].next = next;
        links[is_stop(tables, next) ? last : own].next = tail_of(tables, own_route);
    });
    for (int side = 0; side < 2; ++side) {
        const int route = from_lane(own_route, side);
        rebuild(tables, chain, route);
        if (work.routes[route].size == 0) in_one_lane([&] { count_vehicle(tables, work, route, -1); });
    }
}

// What follows a link becomes a route of its own, if there is a vehicle for it.
template <class T> DEVICE void cut_route(const Tables<T> &tables, Chain<T> &chain, int slot) {
    Solution<T> &work = chain.work;
    Link<T> *links = work.links;
    const Assignment assignment = random_assignment(tables, chain);
    const int old = links[slot].route, first = links[slot].next;
    if (!is_stop(tables, slot) || !is_stop(tables, first)) return;
    if (work.route_count >= chain.most_routes || !is_free(tables, work, assignment)) return;
    const int route = vacant_route(tables, chain), head = head_of(tables, route);
    in_one_lane([&] {
        links[head].next = first, links[links[tail_of(tables, old)].prev].next = tail_of(tables, route);
        links[slot].next = tail_of(tables, old);
        if (chain.setup.timed) work.timings[head].clock = work.timings[slot].clock;
    });
    rebuild(tables, chain, old);
    assign(tables, chain, route, assignment);
}

template <class T> DEVICE void turn_route(const Tables<T> &tables, Chain<T> &chain, int slot) {
    if (from_one_lane([&] { return turn_links(tables, chain.work.links, slot); }))
        rebuild(tables, chain, chain.work.links[slot].route);
}

// Gives a route another type and depots at random. If those are taken, trades with a route that has them.
template <class T> DEVICE void change_assignment(const Tables<T> &tables, Chain<T> &chain, int route) {
    Solution<T> &work = chain.work;
    const Assignment old = assignment_of(tables, work, route), wanted = random_assignment(tables, chain);
    in_one_lane([&] { count_vehicle(tables, work, route, -1); });
    if (is_free(tables, work, wanted)) return assign(tables, chain, route, wanted);
    for (int k = 0, offset = below(chain, work.route_span); k < work.route_span; ++k) {
        const int other = (offset + k) % work.route_span;
        if (other == route || work.routes[other].size == 0) continue;
        const Assignment held = assignment_of(tables, work, other);
        if (held.vehicle_type == wanted.vehicle_type || (held.end == wanted.end && tables.depot_count > 1)) {
            in_one_lane([&] { count_vehicle(tables, work, other, -1); });
            assign(tables, chain, other, old);
            return assign(tables, chain, route, held);
        }
    }
    assign(tables, chain, route, old);
}

// Takes customers out of a route until its vehicle can take the rest.
template <class T> DEVICE void shed_load(const Tables<T> &tables, Chain<T> &chain, int route) {
    const bool at_start = below(chain, 2);
    while (true) {
        if (TRIPS && chain.work.routes[route].size) in_one_lane([&] { mend_route(tables, chain, route); });
        const int slot = slot_to_shed(tables, chain.work, route, at_start);
        if (slot < 0) return;
        remove_after(tables, chain, slot, 1);
    }
}

// The seed's first neighbour from `rank` on whose route is untouched, or -1. The seed itself has the rank -1.
template <class T> DEVICE int next_to_ruin(const Chain<T> &chain, int seed, int &rank) {
    for (const int count = chain.numbering.neighbour_count; rank < count; rank += WARP) {
        const int own = smaller(rank + lane_index(), count - 1);
        const int customer = own < 0 ? seed : chain.numbering.neighbours[seed * count + own];
        const int route = chain.work.links[customer].route;
        if (const unsigned untouched = lanes_with(route >= 0 && !chain.changes.marks[route])) {
            rank += first_of(untouched) + 1;
            return from_lane(customer, first_of(untouched));
        }
    }
    return -1;
}

// Makes some of the left-out customers that are nearest to the seed absent, so that they are tried again.
template <class T> DEVICE void take_up(const Tables<T> &tables, Chain<T> &chain, int seed) {
    const int known = chain.numbering.neighbour_count;
    const T most = 2 * chain.settings.removed * uniform(chain);
    int wanted = 1 + int(most * uniform(chain));
    for (int rank = -1; wanted && rank < known; rank += WARP) {
        const int k = rank + lane_index(),
                  own = k < 0 || k >= known ? seed : chain.numbering.neighbours[seed * known + k];
        for (unsigned left = lanes_with((k < 0 || own != seed) && can_take_up(tables, chain.work, own)); left && wanted;
             left &= left - 1, --wanted) {
            const int customer = from_lane(own, first_of(left));
            in_one_lane([&] { make_absent(tables, chain, customer); });
        }
    }
}

template <class T> ROUTINE void ruin(const Tables<T> &tables, Chain<T> &chain) {
    const Solution<T> &work = chain.work;
    const ChainSettings<T> &settings = chain.settings;
    const int customers = tables.nowhere - tables.depot_count;
    const int served = customers - work.absent_count - (RULES ? work.left_out : 0);
    T longest = smaller(settings.longest_string, T(served) / larger(work.route_count, 1));
    // Strings have (1 + longest) / 2 customers on average, and their number is uniform.
    const int strings = 1 + int(uniform(chain) * (4 * settings.removed / (1 + longest) - 1));
    int seed =
        chain.focus_count ? chain.focus[below(chain, chain.focus_count)] : tables.depot_count + below(chain, customers);
    if (work.absent_count && below(chain, 2)) seed = work.absent[below(chain, work.absent_count)];
    if (chain.prices.allows_violations) longest = settings.longest_string;

    if (RULES && chain.setup.has_optional && chain.phase == ANNEAL) {
        const bool sweeps = below(chain, larger(customers, SWEEP_AFTER)) == 0;
        in_one_lane([&] { chain.prices.sweeps = sweeps; });
        if (sweeps) {
            const bool empties = below(chain, 2);
            const T share = 2 * uniform(chain);
            return in_one_lane([&] { sweep(tables, chain, seed, empties, share); });
        }
    }
    if (RULES && work.left_out && chain.phase == ANNEAL) take_up(tables, chain, seed);
    int one = -1, other = -1;
    for (int rank = -1, customer; (customer = next_to_ruin(chain, seed, rank)) >= 0;) {
        const int route = work.links[customer].route;
        in_one_lane([&] { touch(chain, route); });
        const int gap = remove_string(tables, chain, customer, longest);
        if (work.routes[route].size && other < 0) other = one, one = gap;
        if (chain.changes.touched_count == strings) break;
    }

    if (TRIPS) one = seam_before(tables, chain, one), other = seam_before(tables, chain, other);
    if (one >= 0 && chain.setup.several_types && uniform(chain) < T(REASSIGN_RATE))
        change_assignment(tables, chain, work.links[one].route);
    else if (other >= 0 && uniform(chain) < settings.trade_rate)
        trade_tails(tables, chain, one, other);
    else if (one >= 0 && uniform(chain) < settings.cut_rate)
        cut_route(tables, chain, one);
    else if (can_turn(tables) && one >= 0 && uniform(chain) < T(TURN_RATE))
        turn_route(tables, chain, below(chain, 2) ? one : head_of(tables, work.links[one].route));
    else
        return;
    for (int k = 0; k < chain.changes.touched_count; ++k) shed_load(tables, chain, chain.changes.touched[k]);
}
