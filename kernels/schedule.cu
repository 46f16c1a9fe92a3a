// The timetable of one explicit plan. Each route's depot depends on the routes before it, so one thread takes them all.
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

template <class T>
__global__ void __launch_bounds__(BLOCK, 1) schedule_plan(const Tables<T> t, const Timetable<T> job) {
    if (thread_index() > 0) return;
    const Column<int> used = column_of(job.ints, job.int_count);
    Totals<T> totals;
    begin_plan(t, totals, used);
    for (int index = 0, served = 0; index < job.rows; ++index) {
        const Trip<T> trip = job.trips[index];
        const int *customers = job.customers + served;
        const Vehicle<T> *vehicle = t.fleet + trip.vehicle_type;
        const int start = trip.start == ANY ? start_depot(t, vehicle, customers[0]) : trip.start;
        const int end = trip.end == ANY ? end_depot(t, used, vehicle, start, customers[trip.size - 1]) : trip.end;
        const Route<T, const int *> route = {customers, trip.size, vehicle, start, end};
        T departure = trip.departure;
        if (departure != departure) {
            const Walked<T> earliest = write_stops(t, route, t.depots[start].open, job.stops + served);
            departure = settle(t, route, earliest.walk, earliest.home).departure;
        }
        const Walked<T> walked = write_stops(t, route, departure, job.stops + served);
        const Measures<T> m = finish(t, route, walked.walk, walked.home, departure);
        add_route(t, totals, used, trip.vehicle_type, end, m);
        job.trips[index] = {departure,
                            route_cost(t, vehicle, m),
                            m.distance,
                            m.travel,
                            m.duration,
                            m.early,
                            m.late,
                            m.overtime,
                            m.excess_load,
                            trip.size,
                            trip.vehicle_type,
                            start,
                            end};
        served += trip.size;
    }
    write_scores(t, totals, job, 0, 1);
}
