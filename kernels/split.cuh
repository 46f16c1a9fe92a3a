// The five ways to cut one chromosome into routes. Each adds its routes to the plan of a `Row`.
#pragma once
#include "plan.cuh"

// One chromosome, and the plan that is being made of it. `order` and `opens` are null unless the job asks for them.
template <class T> struct Row {
    Column<int> genes, types, used;
    bool typed;
    int width;
    int *order, *opens;
    Totals<T> totals;
};

template <class T> DEVICE int type_at(const Tables<T> &t, const Row<T> &row, int position) {
    return row.typed ? row.types[position] : choose_type(t, row.used, row.genes[position]);
}

template <class T>
DEVICE Walk<T> extend(const Tables<T> &t, const Vehicle<T> *vehicle, const Walk<T> &walk, int customer) {
    return visit(t, walk, customer, vehicle->pace);
}

// The walk of a route that has served its first customer.
template <class T> DEVICE Walk<T> set_out(const Tables<T> &t, const Vehicle<T> *vehicle, int customer) {
    const int start = start_depot(t, vehicle, customer);
    return extend(t, vehicle, leave(start, t.depots[start].open), customer);
}

template <class T, class Stops>
DEVICE Route<T, Stops> as_route(const Tables<T> &t, const Vehicle<T> *vehicle, Stops stops, int size) {
    const int start = start_depot(t, vehicle, stops[0]);
    return {stops, size, vehicle, start, nearest_end(t, vehicle, start, stops[size - 1])};
}

// No departure, and no further customer, can make this walk a route that fits.
template <class T> DEVICE bool hopeless(const Tables<T> &t, const Vehicle<T> *vehicle, const Walk<T> &walk) {
    return overloaded(t, walk.load, vehicle->capacity) || walk.late * t.hard_windows > t.time_tolerance;
}

template <class T, class Stops>
DEVICE bool walk_fits(const Tables<T> &t, const Vehicle<T> *vehicle, Stops stops, int size, const Walk<T> &walk) {
    if (hopeless(t, vehicle, walk)) return false;
    const Route<T, Stops> route = as_route(t, vehicle, stops, size);
    return fits(t, route, walk, drive(t, walk, route.end, vehicle->pace));
}

// Adds a route that follows `served` customers, and notes it down if the job asks for that.
template <class T>
DEVICE void emit(const Tables<T> &t, Row<T> &row, int served, Column<int> stops, int size, int kind,
                 const Walk<T> &walk) {
    close_route(t, row.totals, row.used, stops, size, kind, walk);
    if (row.order == nullptr) return;
    for (int k = 0; k < size; ++k) {
        row.order[served + k] = stops[k];
        row.opens[served + k] = k ? ANY : kind;
    }
}

// `capacity`, `feasible` and `marked`: a route takes the following genes until one ends it.
// There is one loop over the positions, and none for a route, so that a warp's threads stay in step.
template <class T> DEVICE void split_in_order(const Tables<T> &t, Row<T> &row, int split) {
    Walk<T> walk = {};
    int kind = 0, size = 0, served = 0;
    for (int position = 0; position <= row.width; ++position) {
        const int gene = position < row.width ? row.genes[position] : -1;
        const Column<int> stops = row.genes + (position - size);
        bool joins = size > 0 && gene >= t.depot_count;
        if (joins && split == CAPACITY)
            joins = !overloaded(t, walk.load + t.nodes[gene].demand, t.fleet[kind].capacity);
        if (joins && split == FEASIBLE) {
            const Walk<T> longer = extend(t, t.fleet + kind, walk, gene);
            joins = walk_fits(t, t.fleet + kind, stops, size + 1, longer);
            if (joins) walk = longer;
        }
        if (!joins && size > 0) {
            emit(t, row, served, stops, size, kind, walk);
            served += size;
            size = 0;
        }
        if (gene < t.depot_count) continue;
        if (!joins) {
            kind = type_at(t, row, position);
            const int start = start_depot(t, t.fleet + kind, gene);
            walk = leave(start, t.depots[start].open);
        }
        if (!joins || split != FEASIBLE) walk = extend(t, t.fleet + kind, walk, gene);
        ++size;
    }
}

// `scratch` holds two integers for each gene.
template <class T> DEVICE void split_first_fit(const Tables<T> &t, Row<T> &row, Column<int> scratch) {
    const Column<int> unserved = scratch, stops = scratch + row.width;
    for (int position = 0; position < row.width; ++position) unserved[position] = position;
    for (int left = row.width; left > 0;) {
        const int kind = type_at(t, row, unserved[0]);
        const Vehicle<T> *vehicle = t.fleet + kind;
        int size = 1, kept = 0;
        stops[0] = row.genes[unserved[0]];
        Walk<T> walk = set_out(t, vehicle, stops[0]);
        for (int k = 1; k < left; ++k) {
            const int position = unserved[k], customer = row.genes[position];
            const Node<T> node = t.nodes[customer];
            const bool wanted = !row.typed || row.types[position] == kind;
            const bool missed = (walk.clock - node.deadline) * t.hard_windows > t.time_tolerance;
            if (wanted && !missed && !overloaded(t, walk.load + node.demand, vehicle->capacity)) {
                const Walk<T> longer = extend(t, vehicle, walk, customer);
                stops[size] = customer;
                if (walk_fits(t, vehicle, stops, size + 1, longer)) {
                    walk = longer;
                    ++size;
                    continue;
                }
            }
            unserved[kept++] = position;
        }
        emit(t, row, row.width - left, stops, size, kind, walk);
        left = kept;
    }
}

// A shortest path over the cuts. `scratch` holds two integers for each cut, and `least` one real.
template <class T> DEVICE void split_optimal(const Tables<T> &t, Row<T> &row, Column<int> scratch, Column<T> least) {
    const int width = row.width;
    const Column<int> genes = row.genes, link = scratch, kinds = scratch + (width + 1);
    for (int cut = 0; cut <= width; ++cut) least[cut] = cut ? infinity<T>() : 0;
    for (int first = 0; first < width; ++first) {
        const int lowest = row.typed ? row.types[first] : 0;
        for (int kind = lowest; kind < (row.typed ? lowest + 1 : t.type_count); ++kind) {
            const Vehicle<T> *vehicle = t.fleet + kind;
            Walk<T> walk = set_out(t, vehicle, genes[first]);
            for (int cut = first + 1;; ++cut) {
                const Route<T, Column<int>> route = as_route(t, vehicle, genes + first, cut - first);
                const Measures<T> m = settle(t, route, walk, drive(t, walk, route.end, vehicle->pace));
                const T fitness = least[first] + route_fitness(t, vehicle, m);
                // Sums that differ only by rounding tie. The first offer to a cut is always taken.
                const bool wins = fma(fitness, t.epsilon, fitness) < least[cut];
                if (route.size > 1 ? wins && !broken(t, m) : wins || !(least[cut] < infinity<T>())) {
                    least[cut] = fitness;
                    link[cut] = first;
                    kinds[cut] = kind;
                }
                if (cut == width) break;
                walk = extend(t, vehicle, walk, genes[cut]);
                if (hopeless(t, vehicle, walk) || walk.clock - t.last_close > t.time_tolerance) break;
            }
        }
    }

    // Turn the links round, so that routes take their depots in order.
    int following = width;
    for (int cut = width; cut > 0;) {
        const int previous = link[cut];
        link[cut] = following;
        following = cut;
        cut = previous;
    }
    for (int cut = 0; cut < width; cut = following, following = link[following]) {
        const Vehicle<T> *vehicle = t.fleet + kinds[following];
        Walk<T> walk = set_out(t, vehicle, genes[cut]);
        for (int position = cut + 1; position < following; ++position) walk = extend(t, vehicle, walk, genes[position]);
        emit(t, row, cut, genes + cut, following - cut, kinds[following], walk);
    }
}
