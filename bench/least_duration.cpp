// The baseline for the default call: each route's least duration over all departures, under hard windows. A route's
// clock is a piecewise linear function of its departure, kept as a list of points and carried from stop to stop.
// Every customer must be servable alone.
#include <vector>

#include "textbook.cpp"

namespace {

constexpr double TOLERANCE = 1e-6;

struct Point {
    double departure, value;
};
using Curve = std::vector<Point>;

// The edges, as far as the depot is open, and for each class the distance that it has covered at each.
struct Day {
    std::vector<double> clocks;
    std::vector<std::vector<double>> covered;

    Day(const Data &d, int classes) : clocks{d.edges[0]}, covered(classes, {0.0}) {
        for (Van van = {}; clocks.back() < d.closes[0]; next_interval(d, van)) {
            const double end = std::min(interval_end(d, van), d.closes[0]);
            for (int c = 0; c < classes; ++c)
                covered[c].push_back(covered[c].back() +
                                     (end - clocks.back()) * d.speeds[c * d.intervals + van.interval]);
            clocks.push_back(end);
        }
    }
};

Point reaching(const Point &from, const Point &to, double value) {
    return {from.departure + (to.departure - from.departure) * (value - from.value) / (to.value - from.value), value};
}

// Sends the values through the rising line that joins the points (xs, ys), and then adds `shift`.
void compose(const Curve &in, const std::vector<double> &xs, const std::vector<double> &ys, double shift, Curve &out) {
    out.clear();
    size_t k = std::upper_bound(xs.begin() + 1, xs.end() - 1, in[0].value) - xs.begin();
    for (size_t i = 0; i < in.size(); ++i) {
        for (; k + 1 < xs.size() && xs[k] < in[i].value; ++k)
            out.push_back({reaching(in[i - 1], in[i], xs[k]).departure, ys[k] + shift});
        const double share = (in[i].value - xs[k - 1]) / (xs[k] - xs[k - 1]);
        out.push_back({in[i].departure, ys[k - 1] + share * (ys[k] - ys[k - 1]) + shift});
    }
}

class Scorer {
    const Data &d;
    const Day day;
    const int customers = d.nodes - 1;
    const Van parked = {0, 0, d.opens[0], 0, 0, 0, 0};
    const Curve any_departure = {{d.opens[0], d.opens[0]}, {d.closes[0], d.closes[0]}};
    Curve clock, positions, arrivals, home;
    std::vector<int> route, unserved;
    std::vector<double> least;

    // `out` keeps the departures that are in time and, of those that wait, the last. It may be `in`.
    void serve(const Curve &in, int from, int to, Curve &out) {
        const long long arc = from * d.nodes + to;
        const std::vector<double> &covered = day.covered[int(d.classes[arc])];
        compose(in, day.clocks, covered, d.lengths[arc], positions);
        compose(positions, covered, day.clocks, 0, arrivals);
        const double open = d.opens[to], close = d.closes[to];
        out.clear();
        if (arrivals[0].value > close + TOLERANCE) return;
        if (arrivals.back().value <= open) out.push_back({arrivals.back().departure, open});
        for (size_t i = 0; i < arrivals.size(); ++i) {
            if (arrivals[i].value <= open) continue;
            if (i && arrivals[i - 1].value <= open) out.push_back(reaching(arrivals[i - 1], arrivals[i], open));
            if (i && arrivals[i].value > close) {
                if (arrivals[i - 1].value < close) out.push_back(reaching(arrivals[i - 1], arrivals[i], close));
                break;
            }
            out.push_back(arrivals[i]);
        }
        for (Point &point : out) point.value += d.services[to];
    }

    double least_duration(int last) {
        serve(clock, last, 0, home);
        double best = INFINITY;
        for (const Point &point : home) best = std::min(best, point.value - point.departure);
        return best;
    }

    double close_route() {
        clock = any_departure;
        for (size_t k = 0; k < route.size(); ++k) serve(clock, k ? route[k - 1] : 0, route[k], clock);
        const double duration = least_duration(route.back());
        route.clear();
        return duration;
    }

    bool join(Van &van, int customer) {
        if (van.load + d.demands[customer] > d.capacity + TOLERANCE) return false;
        if (van.clock > d.closes[customer] + TOLERANCE) return false;
        const Van longer = go(d, van, customer);
        if (longer.late > TOLERANCE || go(d, longer, 0).late > TOLERANCE) return false;
        van = longer;
        route.push_back(customer);
        return true;
    }

   public:
    Scorer(const Data &d, int classes) : d(d), day(d, classes) {}

    double feasible(const int *genes) {
        double total = 0;
        Van van = parked;
        for (int k = 0; k < customers; ++k)
            if (!join(van, genes[k])) total += close_route(), join(van = parked, genes[k]);
        return total + close_route();
    }

    double first_fit(const int *genes) {
        double total = 0;
        for (unserved.assign(genes, genes + customers); !unserved.empty(); total += close_route()) {
            Van van = parked;
            size_t left = 0;
            for (const int customer : unserved)
                if (!join(van, customer)) unserved[left++] = customer;
            unserved.resize(left);
        }
        return total;
    }

    double optimal(const int *genes) {
        least.assign(customers + 1, INFINITY);
        least[0] = 0;
        for (int first = 0; first < customers; ++first) {
            clock = any_departure;
            double room = d.capacity + TOLERANCE;
            for (int last = first; last < customers && (room -= d.demands[genes[last]]) >= 0; ++last) {
                serve(clock, last > first ? genes[last - 1] : 0, genes[last], clock);
                if (clock.empty()) break;
                least[last + 1] = std::min(least[last + 1], least[first] + least_duration(genes[last]));
            }
        }
        return least[customers];
    }
};

}  // namespace

// `split` is 0 for feasible, 1 for first-fit and 2 for optimal.
extern "C" void total_duration(const Data *data, int classes, const int *genes, long long rows, int split,
                               double *out) {
    Scorer scorer(*data, classes);
    for (long long row = 0; row < rows; ++row, genes += data->nodes - 1)
        out[row] = split == 0 ? scorer.feasible(genes) : split == 1 ? scorer.first_fit(genes) : scorer.optimal(genes);
}
