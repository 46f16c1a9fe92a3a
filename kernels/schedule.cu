// The timetable of one explicit plan. A route's depots depend on the routes before it, so one thread chooses them
// all. Then each thread of the block takes a route.
#include "departure.cuh"
#include "plan.cuh"

template <class T> struct Walked {
    Walk<T> walk;
    Leg<T> home;
};

// Walks a route and notes its times. A stop's load is what has been delivered so far.
template <class T>
DEVICE Walked<T> write_stops(const Tables<T> &t, const Route<T, const int *> &route, T departure, Stop<T> *stops) {
    Walk<T> walk = leave(route.start, departure);
    for (int k = 0; k < route.size; ++k) {
        const Node<T> node = t.nodes[route.stops[k]];
        const Leg<T> leg = drive(t, walk, route.stops[k], route.vehicle->pace);
        walk = serve(t, walk, route.stops[k], node, leg);
        stops[k] = {leg.arrival, service_start(t, node, leg.arrival), walk.clock, walk.load};
    }
    return {walk, drive(t, walk, route.end, route.vehicle->pace)};
}

// Writes a trip's departure, measures and stops, once its depots are known.
template <class T> DEVICE void time_trip(const Tables<T> &t, Trip<T> &trip, const int *customers, Stop<T> *stops) {
    const Route<T, const int *> route = {customers, trip.size, t.fleet + trip.vehicle_type, trip.start, trip.end};
    if (trip.departure != trip.departure) {
        const Walked<T> earliest = write_stops(t, route, t.depots[trip.start].open, stops);
        trip.departure = settle(t, route, earliest.walk, earliest.home).departure;
    }
    const Walked<T> walked = write_stops(t, route, trip.departure, stops);
    const Measures<T> m = finish(t, route, walked.walk, walked.home, trip.departure);
    trip.cost = route_cost(t, route.vehicle, m), trip.distance = m.distance, trip.travel = m.travel;
    trip.duration = m.duration, trip.early = m.early, trip.late = m.late, trip.overtime = m.overtime;
    trip.excess_load = m.excess_load;
}

template <class T>
__global__ void __launch_bounds__(BLOCK, 1) schedule_plan(const Tables<T> t, const Timetable<T> job) {
    const Column<int> used = column_of(job.ints, job.int_count);
    Totals<T> totals;
    begin_plan(t, totals, used);
    for (int index = 0, served = 0; thread_index() == 0 && index < job.rows; served += job.trips[index++].size) {
        Trip<T> &trip = job.trips[index];
        const Vehicle<T> *vehicle = t.fleet + trip.vehicle_type;
        if (trip.start == ANY) trip.start = start_depot(t, vehicle, job.customers[served]);
        if (trip.end == ANY) trip.end = end_depot(t, used, vehicle, trip.start, job.customers[served + trip.size - 1]);
        totals.vehicles += 1;
        totals.excess_vehicles += count_route(t, used, trip.vehicle_type, trip.end);
    }
    __syncthreads();
    for (int index = thread_index(), counted = 0, served = 0; index < job.rows; index += BLOCK) {
        for (; counted < index; ++counted) served += job.trips[counted].size;
        time_trip(t, job.trips[index], job.customers + served, job.stops + served);
    }
    __syncthreads();
    if (thread_index() > 0) return;
    for (int index = 0; index < job.rows; ++index)
        add_measures(t, totals, t.fleet + job.trips[index].vehicle_type, measures_of(job.trips[index]));
    write_scores(t, totals, job, 0, 1);
}
