// Written by `make headers` from cpu_fallback/solutions/ways.py. Edit that file.
//
// The best way for an *order* to go into a slot under `TRIPS`, by estimates. An order is a customer or a shipment.
//
// A way says where a shipment's delivery goes, and whether the route reloads just before the order or just after it.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dialect/random.cuh"
#include "generated/dialect/records.cuh"
#include "generated/dimensions/bonds.cuh"
#include "generated/dimensions/loads.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/releases.cuh"
#include "generated/dimensions/reloads.cuh"
#include "generated/dimensions/shipments.cuh"
#include "generated/routing/walk.cuh"
#include "generated/solutions/bonds.cuh"
#include "generated/solutions/loads.cuh"
#include "generated/solutions/records.cuh"
#include "generated/solutions/solution.cuh"
#include "generated/solutions/timing.cuh"
#include "generated/solutions/trials.cuh"
#include "generated/solutions/trips.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"

struct Way {
    // A shipment's pickup, or a customer in none.
    int customer;
    int slot;
    // The link that the delivery follows. It is `slot` if that comes straight after the pickup, or if there is none.
    int last;
    // The depot of a reload between `slot` and the customer, or NO_RELOAD.
    int before;
    // Likewise just after the order. Only one whose `last` is `slot` has a choice of it.
    int after;
};

template <class T> struct Weighed {
    T charge;
    Way way;
};

// The one with which an order ends.
template <class T> DEVICE int final_stop(const Tables<T> &tables, int customer) {
    return delivery_of(tables, customer) ? delivery_of(tables, customer) : customer;
}

// The excess load that a way adds.
template <class T> DEVICE T heavier_by(const Tables<T> &tables, const Solution<T> &work, const Vehicle<T> &vehicle, Way
        way) {
    T old = T(0.0);
    T new_ = T(0.0);
    const int delivery = delivery_of(tables, way.customer);
#pragma unroll 1
    for (int kind = 0, kind_end = tables.load_count; kind < kind_end; ++kind) {
        LoadSegment<T> *sides = segments_at(tables, work, way.slot, kind);
        int link = way.slot;
        LoadSegment<T> left = sides[0];
        LoadSegment<T> right = sides[1];
        LoadSegment<T> trip = segment_of(tables, way.customer, kind);
        if (work.trips[link].reload == NO_RELOAD) {
            old = add_excess(tables, old, vehicle, kind, joined_loads(left, right).peak);
        } else {
            old = add_excess(tables, add_excess(tables, old, vehicle, kind, left.peak), vehicle, kind, right.peak);
        }
#pragma unroll 1
        while (link != way.last) {
            link = work.links[link].next;
            trip = joined_loads(trip, segment_of(tables, link, kind));
            right = work.trips[link].reload == NO_RELOAD ? segments_at(tables, work, link, kind)[1] : no_load();
        }
        if (delivery) trip = joined_loads(trip, segment_of(tables, delivery, kind));
        if (way.before != NO_RELOAD) {
            new_ = add_excess(tables, new_, vehicle, kind, left.peak);
            left = no_load();
        }
        if (way.after != NO_RELOAD) {
            new_ = add_excess(tables, new_, vehicle, kind, right.peak);
            right = no_load();
        }
        new_ = add_excess(tables, new_, vehicle, kind, joined_loads(joined_loads(left, trip), right).peak);
    }
    return fabs(new_ - old) > tables.load_tolerance ? new_ - old : T(0.0);
}

// Whether chance passes over a way. It does so alike each time that the way is weighed in one iteration.
template <class T> DEVICE bool overlooks(const Chain<T> &chain, Way way, int salt) {
    const Key key = mix(mix(mix(chain.prices.way_seed, Long(way.customer)), Long(way.slot)), Long(way.last));
    const T rate = chain.prices.allows_violations ? T(BOLD_BLINKS) : chain.settings.blink_rate;
    return draw(key, Long(4 * salt + 2 * (way.before >= 0) + (way.after >= 0)), CERTAIN) < rate * CERTAIN;
}

// The depot of least detour or at times, since its hours may not suit, any that the type may reload at.
template <class T> DEVICE int depot_between(const Tables<T> &tables, const Chain<T> &chain, const Vehicle<T> &vehicle,
        int origin, int destination) {
    const Reloading<T> &own = tables.reloading[vehicle.number];
    if (own.count > 1 && overlooks(chain, Way{origin, destination, 0, 0, 0}, 1)) {
        return tables.reload_depots[own.first + draw(mix(chain.prices.way_seed, Long(origin)), Long(destination),
                own.count)];
    }
    return least_detour(tables, vehicle, origin, destination);
}

// The vehicle after the order's first stop, and the lateness that it has added.
template <class T> DEVICE Pair<Trial<T>, T> up_to_customer(const Tables<T> &tables, const Chain<T> &chain, const
        Vehicle<T> &vehicle, Way way, T leeway) {
    const Solution<T> &work = chain.work;
    Trial<T> trial = trial_at(chain, way.slot);
    T late = T(0.0);
    const TripLink<T> &own = work.trips[way.slot];
    int awaited = 0;
    if (tables.has_releases) {
        awaited = released_later(tables, way.customer, final_stop(tables, way.customer));
        awaited = released_later(tables, awaited, way.after == NO_RELOAD ? own.to_release : 0);
        const int held = released_later(tables, own.released, way.before == NO_RELOAD ? awaited : 0);
        const T was = tables.ties[released_later(tables, own.released, own.reload == NO_RELOAD ? own.to_release :
                0)].release;
        if (tables.ties[held].release > own.loaded || (tables.ties[held].release < was && was == own.loaded)) {
            // the slot's trip now sets out at another time
            int link = own.trip;
            trial = is_stop(tables, link) ? trial_at(chain, link) : trial_from(tables, chain, vehicle, link, held);
            late = trial.late;
#pragma unroll 1
            while (link != way.slot && late <= leeway) {
                const int depot = work.trips[link].reload;
                link = work.links[link].next;
                trial = go_by(tables, chain, vehicle, trial, depot, held, link);
                late = larger(late, added_at(chain, trial, link));
            }
        }
    }
    trial = go_by(tables, chain, vehicle, trial, way.before, awaited, way.customer);
    return {trial, late + trial.late};
}

// What a way adds by its times, given the vehicle before any delivery and its lateness so far.
template <class T> DEVICE T time_added(const Tables<T> &tables, const Chain<T> &chain, const Vehicle<T> &vehicle, Way
        way, Trial<T> trial, T late, T per_late) {
    const Solution<T> &work = chain.work;
    const int delivery = delivery_of(tables, way.customer);
    T charge = T(0.0);
    const TripLink<T> &own = work.trips[way.last];
    int link = work.links[way.last].next;
    const int route = work.links[way.slot].route;
    if (delivery) {
        trial = step_to(tables, chain, vehicle, trial, delivery);
        late += trial.late;
    }
    const int depot = way.last == way.slot ? way.after : own.reload;
    trial = go_by(tables, chain, vehicle, trial, depot, own.to_release, work.links[link].node);
    if (chain.setup.timed) {
        const Stretch<T> whole = joined(trial.stretch, T(0.0), work.timings[link].onward);
        T serving = tables.nodes[way.customer].service + tables.nodes[delivery].service + loading_at(tables,
                way.before);
        serving += loading_at(tables, way.after) - loading_at(tables, work.trips[way.slot].reload);
        charge = stretch_charge(tables, chain, route, whole, whole.busy - work.routes[route].busy - serving);
    }
    late = larger(late, added_at(chain, trial, link));
    // `latest` knows of no breaks
#pragma unroll 1
    while (TIME_RULES && late <= tables.tie && is_stop(tables, link)) {
        const Link<T> &old = work.links[link];
        const int taken = trial.times.next_break;
        if (taken == vehicle.break_count || (trial.times.clock <= old.leave && taken >= old.next_break)) break;
        trial = go_by(tables, chain, vehicle, trial, work.trips[link].reload, work.trips[link].to_release,
                work.links[old.next].node);
        link = old.next;
        late = added_at(chain, trial, link);
    }
    return late > tables.tie ? charge + per_late * late : charge;
}

// The charge for a detour, for the breaches that are sure, and for a user's measures.
template <class T> DEVICE T detour_charge(const Tables<T> &tables, const Chain<T> &chain, const Vehicle<T> &vehicle, Way
        way, T detour) {
    const RouteState<T> &state = chain.work.routes[chain.work.links[way.slot].route];
    const int delivery = delivery_of(tables, way.customer);
    const T distance = state.distance + detour;
    T charge = vehicle.distance_cost * detour;
    int breaches = breaches_at_stop(tables, vehicle, way.customer, state.size);
    breaches += breaches_on_arc(vehicle, distance, distance * vehicle.pace * tables.fastest);
    if (delivery) breaches += breaches_at_stop(tables, vehicle, delivery, state.size + 1);
    if (MEASURED) {
        const FittedRates<T> &rates = chain.setup.fitted[state.vehicle_type];
        LoadSegment<T> *sides = segments_at(tables, chain.work, way.slot, 0);
        charge += rates.per_stop * (delivery ? 2 : 1) + rates.per_haul * (sides[0].picked_up + sides[1].delivered) *
                detour;
    }
    return charge + chain.prices.per_time * (chain.setup.breach_time * breaches);
}

// Whether carrying a shipment on from a link is charged more than this, by the first kind of load alone.
template <class T> DEVICE bool is_too_heavy(const Tables<T> &tables, const Chain<T> &chain, const Vehicle<T> &vehicle,
        int customer, int link, T room) {
    LoadSegment<T> *sides = segments_at(tables, chain.work, link, 0);
    const RouteState<T> &state = chain.work.routes[chain.work.links[link].route];
    const T load = sides[0].picked_up + (chain.work.trips[link].reload == NO_RELOAD ? sides[1].delivered : T(0.0));
    const T heavier = load + tables.needs[customer].pickup - vehicle.capacity - state.excess_load;
    return heavier > tables.load_tolerance && chain.prices.per_load * heavier >= room;
}

// The best of `best` and the ways that begin as this one does, with any delivery anywhere on its trip.
template <class T> DEVICE Weighed<T> weigh_deliveries(const Tables<T> &tables, const Chain<T> &chain, const Vehicle<T>
        &vehicle, Way way, Weighed<T> best, T per_late) {
    const Solution<T> &work = chain.work;
    const int customer = way.customer;
    const int delivery = delivery_of(tables, way.customer);
    const Link<T> &a = work.links[way.slot];
    const T leeway = per_late == infinity<T>() ? tables.tie : infinity<T>();
    const T per_load = chain.prices.per_load;
    const T inward = length_by(tables, a.node, way.before, customer) - a.length;
    const T detour = inward + length_by(tables, customer, way.after, work.links[a.next].node);
    T bound = T(0.0);
    if (has_bonds(tables)) {
        bound = bond_charge(tables, chain, customer, way.slot, way.before != NO_RELOAD, way.after != NO_RELOAD);
    }
    const T least = detour_charge(tables, chain, vehicle, way, detour) + bound;
    if ((delivery ? least : least + per_load * heavier_by(tables, work, vehicle, way)) >= best.charge) return best;
    const Pair<Trial<T>, T> value1 = up_to_customer(tables, chain, vehicle, way, leeway);
    Trial<T> trial = value1.first;
    T late = value1.second;
#pragma unroll 1
    while (late <= leeway) {
        const Link<T> &link = work.links[way.last];
        T charge = least;
        const int depot = way.last == way.slot ? way.after : work.trips[way.last].reload;
        if (delivery) {
            const T rest = arc_between(tables, trial.here, delivery).length + length_by(tables, delivery, depot,
                    work.links[link.next].node);
            charge = detour_charge(tables, chain, vehicle, way, rest + (way.last == way.slot ? inward : detour -
                    link.length));
            if (has_bonds(tables)) {
                charge += bound + bond_charge(tables, chain, delivery, way.last, way.before != NO_RELOAD, false);
            }
        }
        if (charge < best.charge) charge += time_added(tables, chain, vehicle, way, trial, late, per_late);
        if (charge < best.charge || (charge < infinity<T>() && !delivery)) {
            charge += per_load * heavier_by(tables, work, vehicle, way);
        }
        if (charge < best.charge && !overlooks(chain, way, 0)) best = Weighed<T>{charge, way};
        if (delivery == 0 || depot != NO_RELOAD || !is_stop(tables, link.next)) break;
        way = Way{customer, way.slot, link.next, way.before, way.after};
        trial = step_to(tables, chain, vehicle, trial, link.next);
        late = larger(late, added_at(chain, trial, way.last));
        if (trial.times.clock - tables.nodes[delivery].deadline > leeway) break;
        if (is_too_heavy(tables, chain, vehicle, customer, way.last, best.charge - least)) break;
    }
    return best;
}

// The charge is `bar` if no way is below that. A slot with a reload keeps one, and others gain one at most.
template <class T> ROUTINE Weighed<T> best_way(const Tables<T> &tables, const Chain<T> &chain, int customer, int slot, T
        bar, T per_late) {
    const Link<T> &a = chain.work.links[slot];
    const TripLink<T> &own = chain.work.trips[slot];
    const RouteState<T> &state = chain.work.routes[a.route];
    Weighed<T> best = Weighed<T>{bar, Way{customer, slot, slot, own.reload, NO_RELOAD}};
    const Vehicle<T> &vehicle = tables.fleet[state.vehicle_type];
    const bool has_reload = own.reload != NO_RELOAD;
    const int most = int(has_reload) + int(own.on_board == 0 && may_reload(tables, vehicle, state.reloads));
#pragma unroll 1
    for (int option = int(has_reload), option_end = most == 2 ? 4 : most ? 3 : 1; option < option_end; ++option) {
        int before = NO_RELOAD;
        int after = NO_RELOAD;
        if (((option & 1) && !is_stop(tables, slot)) || ((option & 2) && !is_stop(tables, a.next))) continue;
        if (option & 1) before = depot_between(tables, chain, vehicle, a.node, customer);
        if (option & 2) after = depot_between(tables, chain, vehicle, final_stop(tables, customer), a.next);
        best = weigh_deliveries(tables, chain, vehicle, Way{customer, slot, slot, before, after}, best, per_late);
    }
    return best;
}
