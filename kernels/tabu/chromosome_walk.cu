// Walks on chromosomes.
#include "generated/scans/chromosome_moves.cuh"
#include "generated/tabu/chromosome_walk.cuh"
#include "tabu/memory.cuh"

// The neighbour with its routes in a new order, so that a moved separator can join any two of them in time.
// The whole warp calls this.
template <class T>
DEVICE void write_shuffled(const Tables<T> &tables, const ChromosomeScanJob<T> &scan, Move move, Key key, int *starts,
                           int *row) {
    int count = 0, size = 0;
    for (int top = 0; top <= scan.width; top += WARP) {
        const int position = top + lane_index();
        const bool opens = position <= scan.width && node_at(tables, scan, move, position - 1) == 0;
        const int route = take_places(count, int(opens));
        if (opens) starts[route] = position;
    }
    for (int route = 0; route < count; ++route) {
        __syncwarp();
        const int drawn = route + draw(key, SHUFFLE + route, count - route);
        int position = starts[drawn];
        in_one_lane([&] { starts[drawn] = starts[route]; });
        for (unsigned ends = 0; !ends; position += WARP) {
            const int gene = node_at(tables, scan, move, position + lane_index());
            ends = lanes_with(gene == 0);
            const int taken = smaller(ends ? first_of(ends) + 1 : WARP, scan.width - size);
            if (lane_index() < taken) row[size + lane_index()] = gene;
            size += taken;
        }
    }
    __syncwarp();
}

template <class T>
__global__ void __launch_bounds__(BLOCK, 8) move_chromosomes(const Tables<T> tables, const ChromosomeWalks<T> job) {
    for (int walk = warp_index(); walk < job.rows; walk += warp_count()) {
        const ChromosomeScanJob<T> &scan = job.scans[walk];
        const Long number = next_move(job, scan, walk);
        int *row = job.genes + walk * scan.width;
        const Move move = number >= 0 ? move_numbered(scan, number) : Move{-1, -1, 0, 0, 0};
        if (job.shuffles)
            write_shuffled(tables, scan, move, key_for(job, walk), job.ints + warp_index() * job.int_count, row);
        else
            in_lanes(scan.width, [&](int position) { row[position] = scan.genes[entry_at(move, position)]; });
    }
}

template <class T>
__global__ void __launch_bounds__(BLOCK, 8) judge_chromosomes(const Tables<T> tables, const ChromosomeWalks<T> job) {
    for (int walk = warp_index(); walk < job.rows; walk += warp_count()) {
        ChromosomeScanJob<T> &scan = job.scans[walk];
        const int width = scan.width;
        int *row = job.genes + walk * width, *best = job.best_genes + walk * width;
        const T tenure = link_tenure(job, scan, walk);
        in_lanes(width, [&](int position) {
            if (const int customer = gene_at(tables, row, position, width))
                relink(tables, job, scan, walk, gene_at(tables, row, position - 1, width), customer,
                       gene_at(tables, row, position + 1, width), tenure);
        });
        const int verdict = from_one_lane([&] { return judge(tables, job, scan, walk); });
        if (verdict == GAINS) copy_row(row, best, width);
        const int *base = verdict == GOES_BACK ? best : row;
        in_lanes(width,
                 [&](int position) { scan.genes[position] = scan.genes[2 * width - 1 - position] = base[position]; });
        in_one_lane([&] { scan.move_count = job.walks[walk].kicks ? 0 : scan.lines[scan.line_count].first; });
    }
}
