// The route that opens at one gene of a row, under a planner's rules.
#pragma once
#include "plans/plan.cuh"
#include "rules/departure.cuh"
#include "splits/records.cuh"

// What a route is with one more stop. If it is hopeless, no further stop makes it fit either.
enum Verdict { FITS, TOO_MUCH, HOPELESS };

struct OpenRow {
    Column<int> genes;
    Column<int> types;  // if it is `typed`
    Column<int> done;   // for each gene, whether it is served or left out
    Column<int> stops;  // of the route that is being cut
    Column<int> used;
    int width, split;
    bool typed;
};

struct Cut {
    int size;       // 0 if the first customer is left out
    int following;  // the gene that ended it
};

// Those whom `types` leaves out, and under `PARKED` the optional ones after the last separator.
template <class T> DEVICE void mark_left_out(const Tables<T> &tables, const OpenRow &row) {
    bool parked = row.split == PARKED;
    for (int position = row.width - 1; position >= 0; --position) {
        const int gene = row.genes[position];
        parked &= gene >= tables.depot_count;
        const bool untyped = row.typed && gene >= tables.depot_count && row.types[position] == NO_TYPE;
        row.done[position] = untyped || (parked && tables.needs[gene].optional);
    }
}

template <class T> DEVICE int type_at(const Tables<T> &tables, const OpenRow &row, int position) {
    return row.typed ? row.types[position] : choose_type(tables, row.used, row.genes[position]);
}

// Whether this gene opens a route only if it has a vehicle and fits.
template <class T> DEVICE bool may_decline(const Tables<T> &tables, const OpenRow &row, int position) {
    return !row.typed && tables.needs[row.genes[position]].optional;
}

template <class T> DEVICE bool has_vehicle(const Tables<T> &tables, const OpenRow &row, int vehicle_type) {
    return row.used[vehicle_type] < tables.fleet[vehicle_type].count;
}

template <class T> DEVICE Trip<T> open_trip(const Tables<T> &tables, const Duty<T> &duty, int customer) {
    const int start = start_depot(tables, tables.fleet + duty.vehicle_type, customer);
    return set_out(tables, duty, start, shift_opens(tables, duty.vehicle_type, start));
}

// Takes the trip, which leaves at once, to the stop after its own. `cargo` is that of the trip.
template <class T>
ROUTINE Verdict try_stop(const Tables<T> &tables, const Duty<T> duty, const Cargo<T> &cargo, Trip<T> &trip,
                         Column<int> stops) {
    const Vehicle<T> *vehicle = tables.fleet + duty.vehicle_type;
    const int customer = stops[trip.size];
    const auto route =
        as_route(tables, vehicle, stops, trip.size + 1, start_depot(tables, vehicle, stops[0]), customer);
    const bool is_overloaded = excess_with(tables, cargo, duty.vehicle_type, customer) > tables.load_tolerance;
    if (is_overloaded && trip.size) return HOPELESS;
    trip = after_call(tables, duty, trip, customer, next_call(tables, duty, trip, customer));
    const T closed = trip.walk.clock - smaller(tables.last_close, tables.type_rules[duty.vehicle_type].close);
    if (is_overloaded || trip.walk.breaches > 0 ||
        larger(trip.walk.late * tables.hard_windows, closed) > tables.time_tolerance)
        return HOPELESS;
    const Call<T> home = next_call(tables, duty, trip, route.end);
    const T opening = shift_opens(tables, duty.vehicle_type, route.start);
    return trip_fits(tables, duty, route, end_trip(tables, duty, route, trip.walk, home, opening)) ? FITS : TOO_MUCH;
}

// Under any split but `optimal`.
template <class T> DEVICE Cut cut_by_rules(const Tables<T> &tables, const OpenRow &row, int first, int vehicle_type) {
    const Duty<T> duty = duty_of(tables, vehicle_type);
    const bool declines = may_decline(tables, row, first), by_fit = row.split == FEASIBLE || row.split == FIRST_FIT;
    Trip<T> trip = open_trip(tables, duty, row.genes[first]);
    Cargo<T> cargo;
    empty_cargo(tables, cargo);
    int size = 0;
    for (int position = first; position < row.width; ++position) {
        const int gene = row.genes[position];
        if (gene < tables.depot_count) return {size, position};
        if (row.done[position] || (row.split == FIRST_FIT && row.typed && row.types[position] != vehicle_type))
            continue;
        row.stops[size] = gene;
        Trip<T> longer = trip;
        const bool joins =
            by_fit || (declines && size == 0)
                ? try_stop(tables, duty, cargo, longer, row.stops) == FITS
                : row.split != CAPACITY || excess_with(tables, cargo, vehicle_type, gene) <= tables.load_tolerance;
        if (size == 0 && declines && !joins) return {0, first + 1};
        if (joins || size == 0) {
            take_on(tables, cargo, gene);
            trip = longer, size += 1, row.done[position] = row.split == FIRST_FIT;
        } else if (row.split != FIRST_FIT) {
            return {size, position};
        }
    }
    return {size, row.width};
}

// The measures of the route in `row.stops`, and the depot that has room for it.
template <class T>
DEVICE Measures<T> close_cut(const Tables<T> &tables, const OpenRow &row, int vehicle_type, int size, int &end) {
    const Vehicle<T> *vehicle = tables.fleet + vehicle_type;
    const int start = start_depot(tables, vehicle, row.stops[0]);
    end = end_depot(tables, row.used, vehicle, start, row.stops[size - 1]);
    return measure_route(tables, vehicle_type, Route<T, Column<int>>{row.stops, size, vehicle, start, end});
}
