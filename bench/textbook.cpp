// The baseline: one chromosome at a time, and each arc interval by interval. It serves one depot and one
// vehicle type, leaves at the depot's opening, and gives travel time plus a penalty for lateness.
#include <algorithm>
#include <cmath>

struct Data {
    long long nodes, intervals, repeat;
    double capacity, penalty;
    const double *lengths, *classes, *edges, *speeds, *opens, *closes, *services, *demands;
};

// A vehicle keeps its place in the profile, so that no arc has to search for its first interval.
struct Van {
    int node, interval;
    double clock, shift, load, driven, late;
};

static double interval_end(const Data &d, const Van &van) {
    return d.repeat || van.interval + 1 < d.intervals ? van.shift + d.edges[van.interval + 1] : INFINITY;
}

static void next_interval(const Data &d, Van &van) {
    if (++van.interval < d.intervals) return;
    van.interval = 0;
    van.shift += d.edges[d.intervals] - d.edges[0];
}

static Van go(const Data &d, Van van, int node) {
    const long long arc = van.node * d.nodes + node;
    const double *speeds = d.speeds + int(d.classes[arc]) * d.intervals, departure = van.clock;
    while (interval_end(d, van) <= van.clock) next_interval(d, van);
    double remaining = d.lengths[arc];
    for (double reach; (reach = (interval_end(d, van) - van.clock) * speeds[van.interval]) < remaining;) {
        remaining -= reach;
        van.clock = interval_end(d, van);
        next_interval(d, van);
    }
    van.clock += remaining / speeds[van.interval];
    van.driven += van.clock - departure;
    van.clock = std::max(van.clock, d.opens[node]);
    van.late += std::max(van.clock - d.closes[node], 0.0);
    van.clock += d.services[node];
    van.load += d.demands[node];
    van.node = node;
    return van;
}

extern "C" void score(const Data *data, const int *genes, long long rows, int feasible_split, double *fitness) {
    const Data &d = *data;
    const Van parked = {0, 0, d.opens[0], 0, 0, 0, 0};
    const auto cost = [&](const Van &van) { return van.driven + d.penalty * van.late; };
    for (long long row = 0; row < rows; ++row) {
        Van van = parked, home = parked;
        fitness[row] = 0;
        for (const int *last = genes + d.nodes - 1; genes < last; ++genes) {
            bool fits = van.node == 0 || van.load + d.demands[*genes] <= d.capacity + 1e-6;
            if (feasible_split && fits && van.node != 0) {
                const Van longer = go(d, van, *genes), back = longer.late > 1e-6 ? longer : go(d, longer, 0);
                if ((fits = back.late <= 1e-6)) {
                    van = longer, home = back;
                    continue;
                }
            }
            if (!fits) fitness[row] += cost(feasible_split ? home : go(d, van, 0));
            van = go(d, fits ? van : parked, *genes);
            if (feasible_split) home = go(d, van, 0);
        }
        fitness[row] += cost(feasible_split ? home : go(d, van, 0));
    }
}
