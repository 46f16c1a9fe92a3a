// Crossover and mutation. A row's separators (gene 0, with the `marked` split) move like customers.
//
// Crossover makes a draft, and mutation copies it to the child in another order. While a gene is in the
// draft, it carries its type in its upper bits.
//
// One warp takes one child, so that rows are read and written in whole transactions. All its threads
// make the same draws and call each function together, and each function that writes ends in a barrier.
#include "generated/dimensions/omissions.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/genetic/breed.cuh"

// The first position from `first` on that passes a test, or `limit`.
template <class Test> DEVICE int first_where(int first, int limit, Test test) {
    for (; first < limit; first += WARP) {
        const int position = first + lane_index();
        if (const unsigned hits = __ballot_sync(WHOLE_WARP, position < limit && test(position)))
            return first + __ffs(hits) - 1;
    }
    return limit;
}

// Calls `use(position, rank)` for each position that passes a test, with ranks from `rank` on. Tells the next rank.
template <class Test, class Use> DEVICE int rank_where(int first, int limit, int rank, Test test, Use use) {
    for (; first < limit; first += WARP) {
        const int position = first + lane_index();
        const bool hit = position < limit && test(position);
        const unsigned hits = __ballot_sync(WHOLE_WARP, hit);
        if (hit) use(position, rank + __popc(hits & ((1u << lane_index()) - 1)));
        rank += __popc(hits);
    }
    __syncwarp();
    return rank;
}

template <class Step> DEVICE void for_each(int first, int limit, Step step) {
    for (int position = first + lane_index(); position < limit; position += WARP) step(position);
    __syncwarp();
}

// The first separator from `position` on, or `limit`.
template <class T> DEVICE int route_end(const Tables<T> &tables, const int *genes, int position, int limit) {
    return first_where(position, larger(position, limit),
                       [&](int k) { return (genes[k] & NODE) < tables.depot_count; });
}

// Where a customer stands.
DEVICE int find(const int *draft, int width, int node) {
    return first_where(0, width, [&](int k) { return (draft[k] & NODE) == node; });
}

template <class T>
DEVICE void load_row(const BreedJob<T> &job, bool of_mate, int row, int first, int last, int *target) {
    const Long offset = Long(row) * job.width + first;
    const int *genes = of_mate ? job.mate_genes : job.genes, *types = of_mate ? job.mate_types : job.types;
    for_each(0, last - first,
             [&](int k) { target[k] = genes[offset + k] | (types ? types[offset + k] * (NODE + 1) : 0); });
}

// A stretch of one of the mate's routes leaves its places in the draft, and follows its own first customer.
template <class T>
DEVICE void graft(const Tables<T> &tables, const BreedJob<T> &job, Key key, int mate, int *draft, int *spare,
                  int *taken) {
    const int width = job.width, *genes = job.mate_genes + Long(mate) * width, first = draw(key, CUT, width);
    const int last = route_end(tables, genes, first, smaller(width, first + 2 + draw(key, OTHER_CUT, LONGEST_GRAFT)));
    if (last - first < 2) return;
    for_each(first + 1, last, [&](int k) { taken[genes[k]] = 1; });
    const int kept = rank_where(
        0, width, 0, [&](int k) { return !taken[draft[k] & NODE]; }, [&](int k, int rank) { spare[rank] = draft[k]; });
    for_each(first + 1, last, [&](int k) { taken[genes[k]] = 0; });
    const int place = find(spare, kept, genes[first]) + 1;
    for_each(0, kept, [&](int k) { draft[k < place ? k : k + width - kept] = spare[k]; });
    load_row(job, true, mate, first + 1, last, draft + place);
}

template <class T> DEVICE bool is_separator(const Tables<T> &tables, int gene) {
    return (gene & NODE) < tables.depot_count;
}

// Sets `taken` for the customers of a stretch, and tells how many separators it has.
template <class T>
DEVICE int mark(const Tables<T> &tables, const int *genes, int first, int last, int *taken, int value) {
    return last - first -
           rank_where(
               first, last, 0, [&](int k) { return !is_separator(tables, genes[k]); },
               [&](int k, int) { taken[genes[k] & NODE] = value; });
}

// The position after so many that pass a test.
template <class Test> DEVICE int after_some(int first, int limit, int count, Test test) {
    if (count <= 0) return first;
    int end = limit;
    rank_where(first, limit, 1, test, [&](int k, int rank) { end = rank == count ? k + 1 : end; });
    for (int flip = WARP / 2; flip > 0; flip /= 2) end = smaller(end, __shfl_xor_sync(WHOLE_WARP, end, flip));
    return end;
}

// The draft takes the mate's stretch between two cuts. The genes that it lost fill the freed places.
//
// It loses its first separators there that the mate lacks, or frees its first elsewhere for those that it gains.
template <class T>
DEVICE void rsix(const Tables<T> &tables, const BreedJob<T> &job, Key key, int mate, int *draft, int *spare,
                 int *taken) {
    const int width = job.width, *genes = job.mate_genes + Long(mate) * width;
    const Pair<int, int> cut = stretch_for(job, key);
    const auto separates = [&](int k) { return is_separator(tables, draft[k]); };
    const auto is_outside = [&](int k) { return k < cut.first || k >= cut.second; };
    int surplus = mark(tables, draft, cut.first, cut.second, taken, 0);
    surplus -= mark(tables, genes, cut.first, cut.second, taken, 1);
    const int lost_until = after_some(cut.first, cut.second, surplus, separates);
    const int freed_until = after_some(0, width, -surplus, [&](int k) { return is_outside(k) && separates(k); });
    rank_where(
        cut.first, cut.second, 0, [&](int k) { return separates(k) ? k < lost_until : !taken[draft[k] & NODE]; },
        [&](int k, int rank) { spare[rank] = draft[k]; });
    rank_where(
        0, width, 0, [&](int k) { return is_outside(k) && (separates(k) ? k < freed_until : taken[draft[k] & NODE]); },
        [&](int k, int rank) { draft[k] = spare[rank]; });
    mark(tables, genes, cut.first, cut.second, taken, 0);
    load_row(job, true, mate, cut.first, cut.second, draft + cut.first);
}

// The draft keeps its stretch between two cuts. From the second on, the other genes follow in the mate's order.
template <class T>
DEVICE void order(const Tables<T> &tables, const BreedJob<T> &job, Key key, int mate, int *draft, int *spare,
                  int *taken) {
    const int width = job.width;
    const Pair<int, int> cut = stretch_for(job, key);
    const auto separates = [&](int k) { return is_separator(tables, spare[k]); };
    const int separators =
        width - (tables.nowhere - tables.depot_count) - mark(tables, draft, cut.first, cut.second, taken, 1);
    load_row(job, true, mate, cut.second, width, spare);
    load_row(job, true, mate, 0, cut.second, spare + (width - cut.second));
    const int kept_until = after_some(0, width, separators, separates);
    rank_where(
        0, width, cut.second, [&](int k) { return separates(k) ? k < kept_until : !taken[spare[k] & NODE]; },
        [&](int k, int place) { draft[place >= width ? place - width : place] = spare[k]; });
    mark(tables, draft, cut.first, cut.second, taken, 0);
}

// The published swap of any two genes, or a change that puts a customer after one of its neighbours.
template <class T>
DEVICE Change choose_change(const Tables<T> &tables, const BreedJob<T> &job, Key key, const int *draft) {
    const int width = job.width, i = draw(key, PLACE, width);
    if (job.neighbour_count == 0) return trade(i, 1, (i + 1 + draw(key, NEIGHBOUR, width - 1)) % width, 1, width);
    const int kind = draw(key, KIND, DETACH + 1), size = 1 + draw(key, SIZE, LONGEST_MOVED),
              other_size = 1 + draw(key, OTHER_SIZE, LONGEST_MOVED);
    if ((draft[i] & NODE) < tables.depot_count) return trade(i, 1, draw(key, NEIGHBOUR, width + 1), 0, width);
    if (kind == DETACH)
        return trade(i, size, route_end(tables, draft, draw(key, NEIGHBOUR, width), width - 1) + 1, 0, width);

    // The customer at j is to follow the one at i. Nearer neighbours are likelier.
    const int rank = draw(key, NEIGHBOUR, draw(key, NEAREST, job.neighbour_count) + 1);
    const int j = find(draft, width, job.neighbours[(draft[i] & NODE) * job.neighbour_count + rank]);
    const int few = smaller(size, other_size), before = smaller(few, i + 1);
    if (kind == SWAP_NEXT) return trade(i + 1, 1, j, 1, width);
    if (kind == TURN_ROUND) return i < j ? Change{i + 1, 0, 0, j + 1, true} : Change{j, 0, 0, i + 1, true};
    if (kind == MOVE_AFTER) return trade(i + 1, 0, j, few, width);
    if (kind == MOVE_BEFORE) return trade(i + 1 - before, before, j, 0, width);
    if (kind == TRADE) return trade(i + 1, size, j, other_size, width);
    if (width == tables.nowhere - tables.depot_count)  // no separators, so routes have no known ends
        return trade(i + 1, draw(key, SIZE, LONGEST_GRAFT), j, 1 + draw(key, OTHER_SIZE, LONGEST_GRAFT), width);
    const int own_tail = route_end(tables, draft, i + 1, width) - i - 1,
              other_tail = route_end(tables, draft, j, width) - j;
    return trade(i + 1, own_tail, j, other_tail, width);
}

// Where in the draft a position of the child comes from.
DEVICE int source_of(Change change, int position) {
    const auto [a, b, c, d, reverse] = change;
    if (position < a || position >= d) return position;
    if (reverse) return a + d - 1 - position;
    const int k = position - a;
    return k < d - c ? c + k : k < d - b ? b + k - (d - c) : a + k - (d - b);
}

template <class T> DEVICE void store_child(const BreedJob<T> &job, int child, const int *draft, Change change) {
    const Long offset = Long(child) * job.width;
    for_each(0, job.width, [&](int position) {
        const int gene = draft[source_of(change, position)];
        job.children[offset + position] = gene & NODE;
        if (job.types) job.child_types[offset + position] = gene >> TYPE_SHIFT;
    });
}

template <class T> DEVICE void retype(const Tables<T> &tables, const BreedJob<T> &job, Key key, int *draft) {
    const int first = draw(key, PLACE, job.width), vehicle_type = draw(key, TYPE, tables.type_count);
    const int last = route_end(tables, draft, first + 1, smaller(job.width, first + LONGEST_GRAFT));
    const bool toggles = RULES && is_optional(tables, draft[first] & NODE) && draw(key, LEAVES, 2);
    const int own = toggles && draft[first] >= 0 ? NO_TYPE : vehicle_type;  // it leaves, or it comes back
    __syncwarp();
    for_each(first, toggles ? first + 1 : last, [&](int k) { draft[k] = (draft[k] & NODE) | own * (NODE + 1); });
}

template <class T> __global__ void __launch_bounds__(BLOCK, 8) breed(const Tables<T> tables, const BreedJob<T> job) {
    const int width = job.width;
    int *draft = job.ints + (Long)warp_index() * job.int_count, *spare = draft + width, *taken = spare + width + 1;
    for_each(0, tables.nowhere, [&](int node) { taken[node] = 0; });
    for (int child = job.first + warp_index(); child < job.first + job.rows; child += warp_count()) {
        const Key key = key_of(job.seed, job.generation, child);
        const Key shared = job.paired ? key_of(job.seed, job.generation, child & ~1) : key;  // a pair is cut alike
        load_row(job, false, job.parents ? job.parents[child] : child, 0, width, draft);
        const bool crossed = happens(shared, CROSSES, job.crossover_chance);
        const int mate = job.mates ? job.mates[child] : child;
        if (crossed && job.crossover == GRAFT) graft(tables, job, shared, mate, draft, spare, taken);
        if (crossed && job.crossover == RSIX) rsix(tables, job, shared, mate, draft, spare, taken);
        if (crossed && job.crossover == ORDER) order(tables, job, shared, mate, draft, spare, taken);

        Change change = {};
        if (happens(key, MUTATES, job.mutation_chance) || (job.no_copies && !crossed)) {
            if (job.types && draw(key, RETYPES, RETYPE_ODDS) == 0)
                retype(tables, job, key, draft);
            else
                change = choose_change(tables, job, key, draft);
        }
        store_child(job, child, draft, change);
    }
}
