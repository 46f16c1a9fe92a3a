// The steps of the search for the exact best departure.
//
// Every measure of a route is piecewise linear in its departure, so only corners are compared. A probe walks
// the route while it carries the clock's slope, which tells how far away the next corner is. No clock ever falls, so
// a duration shrinks by at most the time that passes: from a probe that is worse than the best, the search skips
// every corner up to where that could be made good.
#pragma once
#include "routing/route.cuh"

// What a search needs to know of a route.
template <class T> struct RouteTerms {
    int size;
    T capacity, max_duration, travel_cost, duration_cost, close;
    T last;     // the latest departure
    T ceiling;  // a departure with more time violation is of no interest
};

// How a walk's clock changes if it leaves later, up to its first wait.
template <class T> struct Trend {
    T slope;
    T reach;      // how far that clock moves until the next corner
    T slack;      // by how much all clocks can shift before one meets a window's end or the duration's limit
    T wall;       // how far the clock moves until lateness that is a violation grows
    bool moving;  // there has been no wait
};

template <class T> struct Probe {
    Measures<T> measures;
    T slope;  // of the clock at the route's end
    T step;   // how much later the next corner departs
    T slack;
    T hard;  // lateness that is a violation, and that no later departure can lessen
    T wall;  // if this is at most `step`, any departure that is more than so much later adds to `hard`
};

// The next departure to probe, or infinity. From `lap_ends` on, the search goes on at `resume`.
template <class T> struct Cursor {
    T departure, lap_ends, resume;
};

template <class T> DEVICE Cursor<T> first_cursor(T begin) { return {begin, -infinity<T>(), -infinity<T>()}; }

// Any probe is `better`.
template <class T> DEVICE Measures<T> nothing_yet(T departure) {
    return {departure, 0, 0, 0, 0, 0, infinity<T>(), 0, 0};
}

template <class T> DEVICE Trend<T> first_trend() { return {1, infinity<T>(), infinity<T>(), infinity<T>(), true}; }

template <class T>
DEVICE Trend<T> rising_trend(const Tables<T> &tables, const Trend<T> &trend, const Node<T> &node, T arrival,
                             Piece<T> arc, bool binds) {
    if (!trend.moving) return trend;
    const T reached = arrival + margin(tables, arrival), due = reached < node.deadline ? node.deadline - arrival : 0;
    const bool early = reached < node.open, still = !(early && tables.waiting);
    const T room = smaller(early ? node.open - arrival : infinity<T>(), due > 0 ? due : infinity<T>());
    const T wall = trend.wall * arc.slope;
    return {trend.slope * arc.slope, smaller(smaller(room, arc.room), trend.reach * arc.slope),
            smaller(room, trend.slack), binds && still ? smaller(due, wall) : wall, still};
}

// A flat piece stops the clock as a wait does. One may begin just at a deadline, so only a wall at hand is sure.
template <class T>
DEVICE Trend<T> trend_with_flats(const Tables<T> &tables, const Trend<T> &trend, const Node<T> &node, T arrival,
                                 Piece<T> arc, bool binds) {
    if (arc.slope == 0 && trend.moving) return {trend.slope, smaller(arc.room, trend.reach), 0, trend.wall, false};
    Trend<T> next = rising_trend(tables, trend, node, arrival, arc, binds);
    next.wall = next.wall > 0 ? infinity<T>() : 0;
    return next;
}

// The trend after one more arc. It `binds` where lateness at this node is a violation.
template <class T>
DEVICE Trend<T> trend_at(const Tables<T> &tables, const Trend<T> &trend, const Node<T> &node, T arrival, Piece<T> arc,
                         bool binds) {
    return CURVES ? trend_with_flats(tables, trend, node, arrival, arc, binds)
                  : rising_trend(tables, trend, node, arrival, arc, binds);
}

template <class T>
DEVICE Probe<T> end_probe(const Tables<T> &tables, const RouteTerms<T> &terms, T departure, const Walk<T> &walk,
                          Leg<T> home, const Trend<T> &trend) {
    const Measures<T> m = measure(walk, home, departure, terms.close, terms.capacity, terms.max_duration);
    const T slope = trend.moving ? trend.slope : 0, spare = terms.max_duration - m.duration, growth = slope - 1;
    T step = trend.reach / trend.slope, slack = trend.slack;
    const bool grows =
        fabs(growth) > T(terms.size + 1) * tables.epsilon;  // a speed times its pace is 1 but for rounding
    if (grows && fabs(spare) > margin(tables, home.arrival) && spare * growth > 0) {
        step = smaller(spare / growth, step);
        if (slope == 0) slack = smaller(fabs(spare), slack);
    }
    return {m, slope, step, slack, hard_lateness(tables, walk, home, terms.close), trend.wall / trend.slope};
}

template <class T>
DEVICE T extra_cost(const Tables<T> &tables, const RouteTerms<T> &terms, const Measures<T> &now,
                    const Measures<T> &old) {
    const T dearer =
        fma(terms.travel_cost, now.travel - old.travel, terms.duration_cost * (now.duration - old.duration));
    return fma(now.late - old.late, tables.lateness_cost, dearer);
}

// Lateness adds up a rounding error for each stop, which in float32 can be more than a tie.
template <class T> DEVICE T lateness_tie(const Tables<T> &tables, const RouteTerms<T> &terms, const Measures<T> &m) {
    return larger((fabs(m.departure) + m.duration) * T(terms.size) * tables.epsilon, tables.tie);
}

// Less time violation, then cheaper, then shorter.
template <class T>
DEVICE bool better(const Tables<T> &tables, const RouteTerms<T> &terms, const Measures<T> &now,
                   const Measures<T> &old) {
    const T tie = lateness_tie(tables, terms, old), worse = violation_of(tables, now) - violation_of(tables, old);
    const T dearer = extra_cost(tables, terms, now, old);
    const T cost_tie = fma(tie, tables.lateness_cost, (terms.travel_cost + terms.duration_cost) * tables.tie);
    const T loss = fabs(dearer) > cost_tie ? dearer : now.duration - old.duration + tables.tie;
    return (fabs(worse) > tie ? worse : loss) < 0;
}

// For how long after a probe no departure can beat the best, if that reaches to the next corner or beyond.
// `least` is the time violation to beat.
template <class T>
DEVICE T hopeless_for(const Tables<T> &tables, const RouteTerms<T> &terms, const Probe<T> &here,
                      const Measures<T> &best, T least) {
    const Measures<T> &m = here.measures;
    const T rate = terms.travel_cost + terms.duration_cost, rise = here.slope * here.step;
    const T dearer = extra_cost(tables, terms, m, best);
    const bool lost = dearer > lateness_tie(tables, terms, best) * tables.lateness_cost;
    const T lead = rate > 0 ? dearer / rate : lost ? infinity<T>() : m.duration - best.duration;
    const T by_cost = larger(here.hard >= least - tables.tie ? lead + rise : 0, T(0));
    if (!tables.waiting) return by_cost;  // earliness can fall at any rate
    return larger(m.duration > terms.max_duration ? violation_of(tables, m) - least + rise : 0, by_cost);
}

template <class T>
DEVICE Cursor<T> next_cursor(const Tables<T> &tables, const RouteTerms<T> &terms, Cursor<T> cursor,
                             const Probe<T> &here, const Measures<T> &best) {
    const T departure = cursor.departure, least = smaller(violation_of(tables, best), terms.ceiling);
    const T left = terms.last - departure;
    // Until a clock meets a window, each period differs from the one before by a constant, so only
    // the first and the last of them count. Once nobody is early, later periods gain nothing.
    if (departure >= cursor.lap_ends) {
        cursor = {departure, departure + tables.cycle, departure};
        if (here.measures.early <= tables.tie)
            cursor.resume = infinity<T>();
        else if (0 < tables.cycle && tables.cycle < infinity<T>())
            cursor.resume =
                fma(floor(smaller(here.slack, left) / tables.cycle), tables.cycle, departure - tables.cycle);
    }

    // A step must move the route's last clock, which after a huge arc has few digits left.
    const T step = larger(here.step, (fabs(departure) + here.measures.duration + tables.tie) * tables.epsilon);
    const T skip = hopeless_for(tables, terms, here, best, least);
    T onward = smaller(departure + larger(skip, step), terms.last);
    if (onward >= cursor.lap_ends) onward = larger(cursor.resume, onward);
    // With the least violation in hand, nothing beyond the wall counts.
    const bool walled = here.hard >= least - tables.tie && here.wall <= here.step;
    const bool skips_rest = skip >= step && (walled || skip > left + tables.tie);
    const bool done = here.hard > least + tables.tie || left <= 0 || (walled && here.wall == 0) || skips_rest;
    return {done ? infinity<T>() : onward, cursor.lap_ends, cursor.resume};
}
