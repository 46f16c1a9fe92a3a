// Written by `make headers` from cpu_fallback/routing/probe.py. Edit that file.
//
// The steps of the search for the exact best departure, for one route or a vector of routes.
//
// Every measure of a route is piecewise linear in its departure, so only corners are compared. A probe walks the route
// while it carries the clock's slope, which tells how far away the next corner is. The search probes from its `begin`
// on. No clock ever falls, so a duration shrinks by at most the time that passes: from a probe that is worse than the
// best, the search skips every corner up to where that could be made good.
//
// Each probe passes a corner, so a search has at most as many as the route has corners. With breaks, `patience` bounds
// it.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/shifts.cuh"
#include "generated/routing/costs.cuh"
#include "generated/routing/records.cuh"
#include "generated/routing/walk.cuh"
#include "generated/tables/records.cuh"
#include "generated/tables/traffic.cuh"

// What a search needs to know of a route.
template <class T> struct RouteTerms {
    int size;
    T max_duration;
    T travel_cost;
    T duration_cost;
    T close;
    // The latest departure.
    T last;
    // A departure with more time violation is of no interest.
    T ceiling;
    // After so many probes, as many again at most share out the rest of the range. Only with breaks is it finite.
    T patience;
};

// How a walk's clock changes if it leaves later, up to its first wait.
template <class T> struct Trend {
    T slope;
    // How far that clock moves until the next corner.
    T reach;
    // By how much all clocks can shift before one meets a window's end or the duration's limit.
    T slack;
    // How far the clock moves until lateness that is a violation grows.
    T wall;
    // Whether that wait is still to come.
    bool moving;
};

template <class T> struct Probe {
    Timetable<T> timetable;
    // The slope of the clock at the route's end.
    T slope;
    // How much later the next corner departs.
    T step;
    T slack;
    // Lateness that is a violation, and that no later departure can lessen.
    T hard;
    // If this is at most `step`, any departure that is more than so much later adds to `hard`.
    T wall;
};

// The next departure to probe, or infinity. From `lap_ends` on, the search goes on at `resume`.
template <class T> struct Cursor {
    T departure;
    T lap_ends;
    T resume;
    // How many came before, in this range.
    T probes;
};

template <class T> DEVICE Cursor<T> first_cursor(T begin) {
    return {begin, -infinity<T>(), -infinity<T>(), T(0)};
}

// A timetable that any probe is `better` than. It keeps the departure and the waiting of the earliest.
template <class T> DEVICE Timetable<T> nothing_yet(Timetable<T> earliest) {
    const T zero = T(0);
    return {earliest.departure, zero, zero, earliest.early, zero, infinity<T>()};
}

template <class T> DEVICE Trend<T> first_trend(T departure) {
    const T one = T(1);
    const T endless = infinity<T>();
    return {one, endless, endless, endless, one > 0};
}

// The trend after an arc, and a stop whose start keeps its slope up to `opening` and from there to `deadline`.
//
// It `binds` where an arrival after the deadline is a violation.
template <class T> DEVICE Trend<T> rising_trend(const Tables<T> &tables, Trend<T> trend, T opening, T deadline, T
        arrival, Piece<T> arc, bool binds) {
    if (!trend.moving) return trend;
    const T reached = arrival + margin(tables, arrival);
    const bool moving = trend.moving;
    const bool early = reached < opening;
    const T due = reached < deadline ? deadline - arrival : 0;
    const T room = smaller(early ? opening - arrival : infinity<T>(), due > 0 ? due : infinity<T>());
    const bool still = tables.waiting ? moving && !early : moving;
    const T slope = moving ? arc.slope : 1;
    return {trend.slope * slope, smaller(moving ? smaller(room, arc.room) : infinity<T>(), trend.reach * slope), moving
            ? smaller(room, trend.slack) : trend.slack, smaller(still && binds ? due : infinity<T>(), trend.wall *
            slope), still};
}

// A flat piece stops the clock as a wait does. One may begin just at a deadline, so only a wall at hand is sure.
template <class T> DEVICE Trend<T> with_flats(Trend<T> before, Trend<T> after, Piece<T> arc) {
    const T zero = T(0);
    const Trend<T> stopped = Trend<T>{before.slope, smaller(arc.room, before.reach), zero, before.wall, false};
    const Trend<T> rising = Trend<T>{after.slope, after.reach, after.slack, after.wall > 0 ? infinity<T>() : zero,
            after.moving};
    const Trend<T> chosen = arc.slope == 0 && before.moving ? stopped : rising;
    return chosen;
}

// The trend after one more arc and its service.
//
// A clock jumps where it passes a window's close, or the last moment to serve before a break. That instant is a corner,
// and so is the first time that counts as after it.
template <class T> DEVICE Trend<T> trend_at(const Tables<T> &tables, const Vehicle<T> &vehicle, Trend<T> trend, Leg<T>
        leg, Piece<T> arc, Service<T> service, bool home) {
    Trend<T> trend_after = {};
    T opening = service.hours.open;
    T due = RULES && home ? shift_at_end(vehicle, service.hours.due) : service.hours.due;
    bool binds = home || tables.hard_windows > 0;
    if (TRIPS) {
        due = smaller(due, service.hours.arrive_by);
        binds = service.hours.arrive_by < infinity<T>() || binds;
    }
    if (TIME_RULES) {
        const T near = margin(tables, leg.arrival);
        T jump = service.jump - service.paused;
        due = due - service.paused;
        jump = leg.arrival + near >= jump ? larger(jump + tables.time_tolerance, leg.arrival) + (near + near) : jump;
        opening = service.paused > 0 ? service.start - service.paused : opening;
        trend_after = rising_trend(tables, trend, opening, smaller(jump, due), leg.arrival, arc, due <= jump && binds);
    } else {
        trend_after = rising_trend(tables, trend, opening, due, leg.arrival, arc, binds);
    }
    return CURVES ? with_flats(trend, trend_after, arc) : trend_after;
}

template <class T> DEVICE Probe<T> end_probe(const Tables<T> &tables, RouteTerms<T> terms, T departure, Times<T> times,
        Leg<T> home, Trend<T> trend) {
    const Timetable<T> m = timetable_of(tables, departure, times, home, terms.close, terms.max_duration);
    const T slope = trend.moving ? trend.slope : 0;
    T step = trend.reach / trend.slope;
    const T spare = terms.max_duration - m.duration;
    const T growth = slope - T(1);
    // a speed times its pace is 1 but for rounding
    const bool grows = fabs(growth) > T(terms.size + 1) * tables.epsilon;
    const bool meets_limit = (grows && fabs(spare) > margin(tables, home.arrival)) && spare * growth > 0;
    step = meets_limit ? smaller(spare / growth, step) : step;
    const T slack = meets_limit && slope == 0 ? smaller(fabs(spare), trend.slack) : trend.slack;
    const T hard = hard_so_far(tables, times, home.arrival, terms.close);
    return {m, slope, step, slack, hard, trend.wall / trend.slope};
}

template <class T> DEVICE T extra_cost(const Tables<T> &tables, RouteTerms<T> terms, Timetable<T> new_, Timetable<T>
        old) {
    const T dearer = fma(terms.travel_cost, new_.travel - old.travel, terms.duration_cost * (new_.duration -
            old.duration));
    return fma(new_.late - old.late, tables.lateness_cost, dearer);
}

// Lateness adds up a rounding error for each stop, which in float32 can be more than a tie.
template <class T> DEVICE T lateness_tie(const Tables<T> &tables, RouteTerms<T> terms, Timetable<T> m) {
    return larger((fabs(m.departure) + m.duration) * T(terms.size) * tables.epsilon, tables.tie);
}

// Whether a timetable has less time violation than another, or else is cheaper, or else is shorter.
template <class T> DEVICE bool better(const Tables<T> &tables, RouteTerms<T> terms, Timetable<T> new_, Timetable<T> old)
        {
    const T tie = lateness_tie(tables, terms, old);
    const T worse = violation_of(tables, new_) - violation_of(tables, old);
    const T dearer = extra_cost(tables, terms, new_, old);
    const T cost_tie = fma(tie, tables.lateness_cost, (terms.travel_cost + terms.duration_cost) * tables.tie);
    const T loss = fabs(dearer) > cost_tie ? dearer : new_.duration - old.duration + tables.tie;
    return (fabs(worse) > tie ? worse : loss) < 0;
}

// Whether a later departure may jump to a later window, and so into other traffic.
template <class T> DEVICE bool may_jump(const Tables<T> &tables) {
    return tables.several_windows && tables.intervals > 0;
}

// For how long after a probe no departure can beat the best, if that reaches to the next corner or beyond.
//
// `least` is the time violation to beat.
template <class T> DEVICE T hopeless_for(const Tables<T> &tables, RouteTerms<T> terms, Probe<T> here, Timetable<T> best,
        T least) {
    const Timetable<T> m = here.timetable;
    const T rate = terms.travel_cost + terms.duration_cost;
    const T rise = here.slope * here.step;
    const T dearer = extra_cost(tables, terms, m, best);
    const bool lost = dearer > lateness_tie(tables, terms, best) * tables.lateness_cost;
    T by_cost = (rate > 0 ? dearer / rate : lost ? infinity<T>() : m.duration - best.duration) + rise;
    by_cost = larger(here.hard >= least - tables.tie ? by_cost : 0, T(0));
    // after a jump, the next drives may be cheaper by any amount
    if (TIME_RULES && may_jump(tables)) by_cost = terms.travel_cost > 0 ? 0 : by_cost;
    // earliness can fall at any rate
    if (!tables.waiting) return by_cost;
    return larger(m.duration > terms.max_duration ? violation_of(tables, m) - least + rise : 0, by_cost);
}

template <class T> DEVICE Cursor<T> next_cursor(const Tables<T> &tables, RouteTerms<T> terms, Cursor<T> cursor, Probe<T>
        here, Timetable<T> best) {
    const T departure = cursor.departure;
    const T least = smaller(violation_of(tables, best), terms.ceiling);
    // Until a clock meets a window, each period differs from the one before by a constant, so only
    // the first and the last of them count. Once nobody is early, later periods gain nothing.
    const bool new_lap = departure >= cursor.lap_ends;
    T resume = departure;
    if ((0 < tables.cycle && tables.cycle < infinity<T>()) && !!new_lap) {
        resume = fma(floor(smaller(here.slack, terms.last - departure) / tables.cycle), tables.cycle, departure -
                tables.cycle);
    }
    if (!(TIME_RULES && may_jump(tables))) resume = here.timetable.early <= tables.tie ? infinity<T>() : resume;
    resume = new_lap ? resume : cursor.resume;
    const T lap_ends = new_lap ? departure + tables.cycle : cursor.lap_ends;
    // A step must move the route's last clock, which after a huge arc has few digits left.
    T step = larger(here.step, (fabs(departure) + here.timetable.duration + tables.tie) * tables.epsilon);
    // a break can hold a clock just short of a corner, which the trend does not foresee
    if (TIME_RULES) {
        const T evenly = (terms.last - departure) / larger(terms.patience + terms.patience - cursor.probes, T(1));
        step = cursor.probes >= terms.patience ? larger(evenly, step) : step;
    }
    const T skip = hopeless_for(tables, terms, here, best, least);
    T onward = smaller(departure + larger(skip, step), terms.last);
    onward = onward >= lap_ends ? larger(resume, onward) : onward;
    // With the least violation in hand, nothing beyond the wall counts.
    const bool walled = here.hard >= least - tables.tie && here.wall <= here.step;
    const T left = terms.last - departure;
    const bool skips_rest = skip >= step && (walled || skip > left + tables.tie);
    const bool done = ((here.hard > least + tables.tie || left <= 0) || (walled && here.wall == 0)) || skips_rest;
    return {done ? infinity<T>() : onward, lap_ends, resume, cursor.probes + T(1)};
}
