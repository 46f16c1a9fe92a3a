// A random change to each sequence of a batch, and which of them stay. One warp takes one row.
#include "dialect/random.cuh"
#include "searches/standing.cuh"

// Slots of a row's draws.
enum { FROM, TO, MOVE, LENGTH, SHIFT, RETYPING, SPAN, NEW_TYPE, ALLOWANCE };

// The places from `low` to `high` turn by `shift` or, with 0, those two trade. Then those from `first` to `last`
// that have the type of `model` take another.
struct Change {
    int low, high, shift, first, last, model;
};

// A few customers move, or two trade places. Then one of them, or a stretch, may take another type.
template <class T> DEVICE Change draw_anything(const Changing<T> &job, Key key) {
    const int i = draw(key, FROM, job.width), j = draw(key, TO, job.width), move = draw(key, MOVE, 100);
    const int low = smaller(i, j), high = larger(i, j);
    const bool is_single = draw(key, SPAN, 100) < SINGLE;
    int first = is_single ? j : low, last = is_single ? j : high;
    if (move >= SHIFTS_OR_SWAPS) return {0, 0, 0, first, last, j};
    last = draw(key, RETYPING, 100) < RETYPES ? last : -1;
    if (move >= SHIFTS) return {low, high, 0, first, last, j};
    const int length = (draw(key, LENGTH, 100) < SINGLE ? 1 : 1 + draw(key, SHIFT, LONGEST_SHIFT)) % (high - low + 1);
    return {low, high, i < j ? length : high - low + 1 - length, first, last, j};
}

template <class T> DEVICE Change draw_change(const Changing<T> &job, Key key, long long row) {
    if (job.kind == ANYTHING) return draw_anything(job, key);
    const int at = draw(key, FROM, job.kind == RETYPE ? job.width : larger(job.width - 1, 1));
    if (job.kind == RETYPE) return {0, 0, 0, at, at, at};
    const int following = smaller(at + 1, job.width - 1);
    const int one = job.genes[row * job.width + at], other = job.genes[row * job.width + following];
    const bool overlap = job.opens[one] <= job.closes[other] && job.opens[other] <= job.closes[one];
    return {at, overlap || job.kind == SWAP_TYPES ? following : at, 0, 0, -1, 0};
}

DEVICE int source_of(Change change, int place) {
    if (change.shift && change.low <= place && place <= change.high) {
        const int source = place + change.shift;
        return source <= change.high ? source : source - (change.high - change.low + 1);
    }
    return place == change.low ? change.high : place == change.high ? change.low : place;
}

template <class T> DEVICE int other_type(const Changing<T> &job, Key key, int old) {
    int earlier = 0;
    for (int k = 0; k < job.usable_count; ++k) earlier += job.usable[k] < old;
    return job.usable[(earlier + 1 + draw(key, NEW_TYPE, job.usable_count - 1)) % job.usable_count];
}

template <class T>
__global__ void __launch_bounds__(BLOCK, 8) change_rows(const Tables<T> tables, const Changing<T> job) {
    for (int row = warp_index(); row < job.rows; row += warp_count()) {
        const Key key = key_of(job.seed, 0, row);
        const long long top = (long long)row * job.width;
        const Change change = draw_change(job, key, row);
        const int old = job.types[top + source_of(change, change.model)], fresh = other_type(job, key, old);
        in_lanes(job.width, [&](int place) {
            const int source = source_of(change, place), own = job.types[top + source];
            job.changed_genes[top + place] = job.genes[top + (job.kind == SWAP_TYPES ? place : source)];
            job.changed_types[top + place] = own == old && change.first <= place && place <= change.last ? fresh : own;
        });
    }
}

// A changed row stays if it is less fit by no more than a random allowance.
template <class T>
__global__ void __launch_bounds__(BLOCK, 8) take_changes(const Tables<T> tables, const Changing<T> job) {
    const T temperature = job.heat * smaller(job.incumbent->best.cost / job.width, job.costliest_stop);
    for (int row = warp_index(); row < job.rows; row += warp_count()) {
        const T allowance = -temperature * log(T(draw(key_of(job.seed, 0, row), ALLOWANCE, CERTAIN) + 1) / CERTAIN);
        if (!(job.changed_fitness[row] < job.fitness[row] + allowance)) continue;
        const long long top = (long long)row * job.width;
        in_one_lane([&] { job.fitness[row] = job.changed_fitness[row]; });
        copy_row(job.changed_genes + top, job.genes + top, job.width);
        copy_row(job.changed_types + top, job.types + top, job.width);
    }
}

// Copies the fittest rows over as many of the least fit.
template <class T>
__global__ void __launch_bounds__(BLOCK, 8) cull_rows(const Tables<T> tables, const Changing<T> job) {
    for (int rank = warp_index(); rank < job.rows / CULLED_AMONG; rank += warp_count()) {
        const long long source = job.ranking[rank], target = job.ranking[job.rows - 1 - rank];
        in_one_lane([&] { job.fitness[target] = job.fitness[source]; });
        copy_row(job.genes + source * job.width, job.genes + target * job.width, job.width);
        copy_row(job.types + source * job.width, job.types + target * job.width, job.width);
    }
}
