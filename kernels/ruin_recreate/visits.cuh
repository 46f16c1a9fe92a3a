// A plan from its `Visit` records into a chain, and back.
#pragma once
#include "ruin_recreate/vehicles.cuh"

// Makes `work` the given plan. Nothing that an earlier plan has left may count, or the grid would change results.
template <class T> DEVICE void load_visits(const Tables<T> &tables, Chain<T> &chain) {
    Solution<T> &work = chain.work;
    const Visit<T> *given = chain.given;
    const int *numbers = chain.numbering.numbers, customers = tables.nowhere - tables.depot_count;
    in_lanes(tables.type_count + tables.depot_count, [&](int k) { work.used[k] = 0; });
    in_lanes(customers, [&](int k) {
        const int customer = numbers[given[k].customer];
        work.routes[k].size = chain.current.routes[k].size = 0;
        work.links[customer].route = chain.current.links[customer].route = -1;
        work.links[customer].node = customer;
        if (k + 1 < customers) work.links[customer].next = numbers[given[k + 1].customer];
        if (TRIPS && k + 1 < customers) work.trips[customer].reload = given[k + 1].reload - 1;
        if (chain.setup.timed) work.timings[customer].clock = tables.nodes[customer].open;
    });
    in_one_lane([&] {
        work.route_span = work.route_count = work.absent_count = work.left_out = chain.queued = 0;
        work.prizes = work.priority = 0;
    });
    for (int first = 0; first < customers; first += larger(given[first].size, 1)) {
        const Visit<T> &visit = given[first];
        const int route = work.route_span, customer = numbers[visit.customer];
        in_one_lane([&] {
            if (visit.size == ABSENT) work.absent[work.absent_count++] = customer;
            if (visit.size == QUEUED) chain.queue[chain.queued++] = customer;
            if (RULES && visit.size == LEFT_OUT) count_left_out(tables, chain, customer, 1);
            if (visit.size <= 0) return;
            work.route_span += 1;
            if (chain.setup.timed) work.timings[head_of(tables, route)].clock = 0;
            work.links[head_of(tables, route)].next = customer;
            work.links[numbers[given[first + visit.size - 1].customer]].next = tail_of(tables, route);
        });
        if (visit.size > 0)
            assign(tables, chain, route, {visit.vehicle_type, visit.start, smaller(visit.end, tables.nowhere)});
    }
}

// Writes the plan of `work`, whose routes are all priced. Each lane writes one route.
template <class T> ROUTINE void write_visits(const Tables<T> &tables, const Chain<T> &chain, Visit<T> *visits) {
    const Solution<T> &work = chain.work;
    const int *names = chain.numbering.names;
    int count = 0;
    __syncwarp();
    for (int top = 0; top < work.route_span; top += WARP) {
        const int route = top + lane_index(), size = route < work.route_span ? work.routes[route].size : 0;
        Visit<T> *own = visits + take_places(count, size);
        if (size == 0) continue;
#pragma unroll 1
        for (int k = 0, link = head_of(tables, route); k < size; ++k)
            own[k].reload = reload_after(work, link) + 1, own[k].customer = names[link = work.links[link].next],
            own[k].size = k ? 0 : size;
        const RouteState<T> &state = work.routes[route];
        const Assignment assignment = assignment_of(tables, work, route);
        own->vehicle_type = assignment.vehicle_type, own->start = assignment.start, own->end = names[assignment.end];
        own->cost = state.cost, own->violation = state.violation;
        own->excess_load = excess_of(tables, state);
    }
    for (int top = tables.depot_count; RULES && work.left_out && top < tables.nowhere; top += WARP) {
        const int customer = top + lane_index();
        const bool is_out = customer < tables.nowhere && work.links[customer].route == LEFT_OUT;
        Visit<T> *own = visits + take_places(count, int(is_out));
        if (is_out) own->customer = names[customer], own->size = LEFT_OUT, own->reload = 0;
    }
    in_lanes(work.absent_count + chain.queued, [&](int k) {
        const bool is_absent = k < work.absent_count;
        visits[count + k].customer = names[is_absent ? work.absent[k] : chain.queue[k - work.absent_count]];
        visits[count + k].size = is_absent ? ABSENT : QUEUED, visits[count + k].reload = 0;
    });
}
