// Written by `make headers` from cpu_fallback/solutions/trials.py. Edit that file.
//
// A vehicle that drives along a chain's route under `TRIPS`, as it is or as it might be. It may always wait.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/reloads.cuh"
#include "generated/dimensions/shifts.cuh"
#include "generated/routing/walk.cuh"
#include "generated/solutions/records.cuh"
#include "generated/solutions/timing.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"

// It is about to leave `here`.
template <class T> struct Trial {
    int here;
    // Without their sums.
    Times<T> times;
    // Of all that it has done, where the setup is `timed`.
    Stretch<T> stretch;
    // At the depot if it has just reloaded, and else at `here`.
    T arrival;
    T service;
    // At `here`, and at a reload on the way there.
    T late;
};

// The vehicle as it leaves a link.
template <class T> DEVICE Trial<T> trial_at(const Chain<T> &chain, int link) {
    const Link<T> &own = chain.work.links[link];
    const Stretch<T> stretch = chain.setup.timed ? chain.work.timings[link].up_to : Stretch<T>{T(0.0), T(0.0), T(0.0)};
    return {own.node, Times<T>{own.leave, T(0.0), T(0.0), T(0.0), T(0.0), own.next_break, Rested<T>{infinity<T>(),
            T(0.0)}}, stretch, T(0.0), T(0.0), T(0.0)};
}

// The vehicle as it leaves a route's head with this customer's goods.
template <class T> DEVICE Trial<T> trial_from(const Tables<T> &tables, const Chain<T> &chain, const Vehicle<T> &vehicle,
        int head, int awaited) {
    const Link<T> &own = chain.work.links[head];
    const T departure = larger(first_departure(tables, vehicle, own.node), tables.ties[awaited].release);
    const Stretch<T> stretch = Stretch<T>{T(0.0), departure, tables.best_departure ? larger(own.latest, departure) :
            departure};
    const T late = larger(departure - own.latest, T(0));
    return {own.node, times_at_start(tables, vehicle, departure), stretch, departure, T(0.0), late};
}

template <class T> DEVICE Trial<T> step_to(const Tables<T> &tables, const Chain<T> &chain, const Vehicle<T> &vehicle,
        Trial<T> trial, int stop) {
    const Arc<T> arc = arc_between(tables, trial.here, node_of(tables, stop));
    Stretch<T> stretch = trial.stretch;
    const Leg<T> leg = cross(tables, vehicle, arc.road, arc.length, trial.times);
    const Service<T> own = service_at(tables, vehicle, stop, leg);
    const T start = larger(own.start, own.hours.open);
    if (chain.setup.timed) {
        const Stretch<T> value1 = stretch_of(tables, own.hours);
        const T busy = value1.busy;
        const T ready = value1.ready;
        const T limit = value1.limit;
        const T drive = leg.arrival - trial.times.clock - leg.paused;
        stretch = joined(stretch, drive, Stretch<T>{busy, ready, smaller(limit, own.hours.arrive_by)});
    }
    const Times<T> times = Times<T>{start + own.hours.service, T(0.0), T(0.0), T(0.0), T(0.0), own.next_break,
            own.rested};
    const T late = larger(larger(start - own.hours.due, leg.arrival - own.hours.arrive_by), T(0));
    return {node_of(tables, stop), times, stretch, leg.arrival, own.hours.service, late};
}

// The vehicle after a node, and before that any reload, which waits for a customer's goods.
template <class T> DEVICE Trial<T> go_by(const Tables<T> &tables, const Chain<T> &chain, const Vehicle<T> &vehicle,
        Trial<T> trial, int depot, int awaited, int node) {
    if (depot == NO_RELOAD) return step_to(tables, chain, vehicle, trial, node);
    const Trial<T> loaded = step_to(tables, chain, vehicle, trial, reload_stop(depot, awaited));
    const Trial<T> value1 = step_to(tables, chain, vehicle, loaded, node);
    const int here = value1.here;
    const Times<T> times = value1.times;
    const Stretch<T> stretch = value1.stretch;
    const T service = value1.service;
    const T late = value1.late;
    return {here, times, stretch, loaded.arrival, service, late + loaded.late};
}

// The lateness that a vehicle which leaves one of its route's links adds, there or later.
template <class T> DEVICE T added_at(const Chain<T> &chain, Trial<T> trial, int link) {
    const Link<T> &old = chain.work.links[link];
    const T clock = trial.times.clock;
    const T added = clock - larger(old.latest + trial.service, old.leave);
    return TIME_RULES ? larger(added, smaller(trial.late, clock - old.leave)) : added;
}
