// The exact best departure.
//
// Every measure of a route is piecewise linear in its departure, so only corners are compared. A probe
// walks the route while it carries the clock's slope, which tells how far away the next corner is.
// Most routes need no probe: two backward walks bound the departures that matter, and a sweep covers those.
#pragma once
#include "sweep.cuh"

template <class T> struct Probe {
    Measures<T> measures;
    T step;        // how much later the next corner departs
    T slack;       // by how much all clocks can shift before one meets a window's end or the duration's limit
    T hard;        // lateness that is a violation, and that no later departure can lessen
    bool pressed;  // any later departure adds to `hard`
};

template <class T, class Stops>
DEVICE T hard_lateness(const Tables<T> &t, const Route<T, Stops> &route, const Walk<T> &walk, Leg<T> home) {
    return fma(walk.late, t.hard_windows, larger(home.arrival - t.nodes[route.end].deadline, T(0)));
}

template <class T, class Stops> DEVICE Probe<T> probe(const Tables<T> &t, const Route<T, Stops> &route, T departure) {
    Walk<T> walk = leave(route.start, departure);
    Leg<T> leg;
    T slope = 1, step = infinity<T>(), slack = infinity<T>();
    bool pressed = false;
    for (int position = 0;; ++position) {
        const bool home = position == route.size;
        const int destination = home ? route.end : route.stops[position];
        const Node<T> node = t.nodes[destination];
        leg = drive(t, walk, destination, route.vehicle->pace);
        if (slope > 0) {  // after a wait, the rest of the route does not depend on the departure
            if (t.intervals && leg.length > 0) {
                const int road = arc_between(t, walk.here, destination).road;
                const Ahead<T> leaving = speed_ahead(t, road, walk.clock), arriving = speed_ahead(t, road, leg.arrival);
                step = smaller(leaving.room / slope, step);
                slope *= leaving.speed / arriving.speed;
                step = smaller(arriving.room / slope, step);
            }
            const T reached = leg.arrival + margin(t, leg.arrival);
            const bool early = reached < node.open, due = reached >= node.deadline;
            const T room =
                smaller(early ? node.open : infinity<T>(), due ? infinity<T>() : node.deadline) - leg.arrival;
            step = smaller(room / slope, step);
            slack = smaller(room, slack);
            if (early && t.waiting)
                slope = 0;
            else if (due && (home || t.hard_windows > 0))
                pressed = true;
        }
        if (home) break;
        walk = serve(t, walk, destination, node, leg);
    }

    const Measures<T> measures = finish(t, route, walk, leg, departure);
    const T spare = route.vehicle->max_duration - measures.duration, growth = slope - 1;
    if (fabs(spare) > margin(t, leg.arrival) && spare * growth > 0) {
        step = smaller(spare / growth, step);
        if (slope == 0) slack = smaller(-spare, slack);
    }
    return {measures, step, slack, hard_lateness(t, route, walk, leg), pressed};
}

// The latest arrival at `node` that adds no lateness there, and reaches the end of `arc` by `arrival`.
template <class T, class Stops>
DEVICE T back_to(const Tables<T> &t, const Route<T, Stops> &route, const Node<T> &node, Arc<T> arc, T arrival) {
    if (arc.length > 0 && arrival < infinity<T>())
        arrival = advance(t, arc.road, arrival, -arc.length * route.vehicle->pace);
    const T start = smaller(arrival - node.service, node.deadline);
    return t.waiting ? larger(start, node.open) : start;
}

template <class T> struct Latest {
    T same_end, punctual;
};

// The latest departure that adds no lateness and ends by `end_time`, and the latest that adds no lateness.
template <class T, class Stops>
DEVICE Latest<T> latest_departures(const Tables<T> &t, const Route<T, Stops> &route, T end_time) {
    Latest<T> latest = {end_time, larger(t.nodes[route.end].deadline, end_time)};
    for (int position = route.size - 1, following = route.end; position >= -1; --position) {
        const int here = position >= 0 ? route.stops[position] : route.start;
        const Arc<T> arc = arc_between(t, here, following);
        const Node<T> node = t.nodes[here];
        latest = {back_to(t, route, node, arc, latest.same_end), back_to(t, route, node, arc, latest.punctual)};
        following = here;
    }
    return latest;
}

// The earliest departure at which no stop is reached before it opens.
template <class T, class Stops> DEVICE T first_not_early(const Tables<T> &t, const Route<T, Stops> &route) {
    int following = route.stops[route.size - 1];
    T clock = t.nodes[following].open;
    for (int position = route.size - 2; position >= -1; --position) {
        const int here = position >= 0 ? route.stops[position] : route.start;
        const Arc<T> arc = arc_between(t, here, following);
        if (arc.length > 0) clock = advance(t, arc.road, clock, -arc.length * route.vehicle->pace);
        clock = larger(clock - t.nodes[here].service, t.nodes[here].open);
        following = here;
    }
    return clock;
}

template <class T, class Stops>
DEVICE Measures<T> leaving_at(const Tables<T> &t, const Route<T, Stops> &route, T departure) {
    Walk<T> walk = leave(route.start, departure);
    for (int position = 0; position < route.size; ++position)
        walk = visit(t, walk, route.stops[position], route.vehicle->pace);
    return finish(t, route, walk, drive(t, walk, route.end, route.vehicle->pace), departure);
}

// Less time violation, then cheaper, then shorter.
template <class T, class Stops>
DEVICE bool better(const Tables<T> &t, const Route<T, Stops> &route, const Measures<T> &now, const Measures<T> &old) {
    const Vehicle<T> *vehicle = route.vehicle;
    // Lateness adds up a rounding error for each stop, which in float32 can be more than a tie.
    const T tie = larger(t.epsilon * T(route.size) * (fabs(old.departure) + old.duration), t.tie);
    const T worse =
        time_violation(t, now.early, now.late, now.overtime) - time_violation(t, old.early, old.late, old.overtime);
    if (fabs(worse) > tie) return worse < 0;
    const T longer = now.duration - old.duration;
    const T dearer = vehicle->travel_cost * (now.travel - old.travel) + vehicle->duration_cost * longer +
                     t.lateness_cost * (now.late - old.late);
    if (fabs(dearer) > t.tie * (vehicle->travel_cost + vehicle->duration_cost) + tie * t.lateness_cost)
        return dearer < 0;
    return longer < -t.tie;
}

// The route at its best departure, or at the first whose time violation is at most `enough`.
template <class T, class Stops>
DEVICE Measures<T> best_departure(const Tables<T> &t, const Route<T, Stops> &route, Measures<T> best, T enough) {
    const T first = best.departure, last = t.depots[route.start].latest_departure, end_time = first + best.duration;
    const T unavoidable = best.late + larger(end_time - t.nodes[route.end].deadline, T(0));
    const Latest<T> latest = latest_departures(t, route, end_time);
    const T punctual = smaller(larger(latest.punctual, first), last);
    T departure = first;
    bool calm = best.early <= t.tie;
    if (!calm && t.waiting && (route.vehicle->travel_cost == 0 || t.intervals == 0)) {
        departure = smaller(larger(latest.same_end, first), punctual);  // until then, only the waiting shrinks
        calm = true;
    } else if (!calm && !t.waiting && route.vehicle->max_duration == infinity<T>()) {
        departure = smaller(larger(first_not_early(t, route), first), punctual);  // or the earliness
        calm = true;
    }

    T lap_ends = -infinity<T>(), resume = lap_ends;
    while (true) {
        if (calm) {
            // Up to `punctual` only the duration changes, and it repeats after a period or past the last edge.
            const T repeats_from =
                t.cycle < infinity<T>() ? departure + t.cycle : larger(t.first_edge + t.period, departure);
            const T until = smaller(repeats_from, punctual), shortest = shortest_between(t, route, departure, until);
            if (shortest > first) {
                const Measures<T> measures = leaving_at(t, route, shortest);
                if (better(t, route, measures, best)) best = measures;
            }
            const T least = time_violation(t, best.early, best.late, best.overtime);
            if (least <= enough || until < punctual || until >= last) return best;
            if (t.hard_windows > 0 && least <= unavoidable + t.tie) return best;
            departure = until;
        }

        const Probe<T> here = probe(t, route, departure);
        if (better(t, route, here.measures, best)) best = here.measures;
        const T least = time_violation(t, best.early, best.late, best.overtime);
        if (least <= enough || departure >= last || here.hard > (here.pressed ? least - t.tie : least + t.tie))
            return best;
        calm = here.measures.early <= t.tie && departure < punctual;
        if (calm) continue;

        // Until a clock meets a window, each period differs from the one before by a constant, so only
        // the first and the last of them count. Once nobody is early, later periods gain nothing.
        if (departure >= lap_ends) {
            lap_ends = departure + t.cycle;
            resume = departure;
            if (here.measures.early <= t.tie)
                resume = infinity<T>();
            else if (0 < t.cycle && t.cycle < infinity<T>())
                resume = fma(floor(smaller(here.slack, last - departure) / t.cycle), t.cycle, departure - t.cycle);
        }
        departure = smaller(departure + larger(here.step, t.epsilon * (fabs(departure) + t.tie)), last);
        if (departure >= lap_ends) departure = larger(resume, departure);
        if (!(departure < infinity<T>())) return best;
    }
}

// The route under the departure rule. `walk` and `home` are those of the earliest departure.
template <class T, class Stops>
DEVICE Measures<T> settle(const Tables<T> &t, const Route<T, Stops> &route, const Walk<T> &walk, Leg<T> home) {
    const Measures<T> earliest = finish(t, route, walk, home, t.depots[route.start].open);
    return t.best_departure ? best_departure(t, route, earliest, T(-1)) : earliest;
}

// Whether the route is feasible under the departure rule. The arguments are those of `settle`.
template <class T, class Stops>
DEVICE bool fits(const Tables<T> &t, const Route<T, Stops> &route, const Walk<T> &walk, Leg<T> home) {
    const Measures<T> earliest = finish(t, route, walk, home, t.depots[route.start].open);
    if (!broken(t, earliest)) return true;
    if (!t.delay_can_fit || earliest.excess_load > t.load_tolerance) return false;
    if (hard_lateness(t, route, walk, home) > t.time_tolerance) return false;
    return !broken(t, best_departure(t, route, earliest, t.time_tolerance));
}

// The tables with the departure rule as a constant, so that a kernel for "earliest" holds no search.
template <bool BEST, class T> DEVICE Tables<T> with_rule(Tables<T> t) {
    t.best_departure = BEST;
    t.delay_can_fit = BEST && t.delay_can_fit;
    return t;
}
