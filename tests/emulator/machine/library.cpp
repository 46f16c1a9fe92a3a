// The PTX interpreter, as a library that also stands where CuPy looks for NVIDIA's driver.
#include <numeric>
#include <random>

#include "warps.h"

static std::mt19937 order_source;

static std::vector<int> shuffled(int count) {
    std::vector<int> order(count);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), order_source);
    return order;
}

static void fill(Register &target, Word first, Word step = 0) {
    for (int lane = 0; lane < WARP; ++lane) target[lane] = first + lane * step;
}

static void prepare(const Launch &launch, Warp &warp, int index) {
    warp.registers.resize(launch.register_count);
    warp.local.assign(WARP * launch.local_bytes, 0xFF);
    Register *r = warp.registers.data();
    for (int k = 0; k < launch.constant_count; ++k) fill(r[launch.constants[2 * k]], launch.constants[2 * k + 1]);
    fill(r[TID], index * WARP, 1), fill(r[LANEID], 0, 1), fill(r[NTID], launch.threads), fill(r[NCTAID], launch.blocks);
}

static void run_block(Block &block, std::vector<Warp> &warps, int count, int index) {
    for (int k = 0; k < count; ++k) {
        Warp &warp = warps[k];
        fill(warp.registers[CTAID], index);
        warp.first_thread = index * MOST_THREADS + k * WARP, warp.at_warp_barrier = warp.at_block_barrier = 0;
        warp.live = warp.ready = low_bits(~Lanes(0), block.launch.threads - k * WARP);
        for (int lane = 0; lane < WARP; ++lane) warp.depth[lane] = 0, warp.position(lane) = {0, 0};
    }
    for (bool live = true; live; ++block.barriers) {
        live = false;
        for (const int k : shuffled(count)) {
            run_warp(block, warps[k]);
            warps[k].ready = warps[k].at_block_barrier, warps[k].at_block_barrier = 0;
            live |= warps[k].live != 0;
        }
    }
}

extern "C" {

// Blocks and warps take their turns in a shuffled order. Tells whether no fault ended it.
bool run_launch(Launch &launch) {
    static std::vector<Warp> warps(MOST_THREADS / WARP);
    static uint8_t bytes[SHARED_LIMIT], states[SHARED_LIMIT + 32];
    static History histories[SHARED_LIMIT / 4];
    static uint32_t era;
    std::unordered_map<Word, History> byte_histories;
    Block block = {launch, {bytes, states, histories, Word(launch.shared_bytes)}, ++era, 0, 0, byte_histories};
    const int count = (launch.threads + WARP - 1) / WARP;
    for (int k = 0; k < count; ++k) prepare(launch, warps[k], k);
    std::memset(states + launch.shared_bytes, UNALLOCATED, 32);
    try {
        for (const int index : shuffled(launch.blocks)) {
            block.era = ++era;
            std::memset(bytes, 0xFF, launch.shared_bytes), std::memset(states, UNWRITTEN, launch.shared_bytes);
            run_block(block, warps, count, index);
        }
    } catch (Fault) {
        return false;
    }
    return true;
}

// Those since the last call, a line each.
const char *take_findings() {
    static std::string text;
    text.clear();
    for (const auto &[finding, times] : findings) {
        const auto &[what, one, other] = finding;
        text += what + "|" + std::to_string(one) + "|" + std::to_string(other) + "\n";
    }
    findings.clear();
    return text.c_str();
}

int history_size() { return sizeof(History); }

// Each of the driver's functions calls what Python has put in its variable.
#define WORDS Word a, Word b, Word c, Word d, Word e, Word f, Word g, Word h, Word i, Word j, Word k
#define DRIVER(name)             \
    int (*answer_##name)(WORDS); \
    int name(WORDS) { return answer_##name(a, b, c, d, e, f, g, h, i, j, k); }
DRIVER(cuModuleLoadData)
DRIVER(cuModuleUnload)
DRIVER(cuModuleGetFunction)
DRIVER(cuFuncGetAttribute)
DRIVER(cuLaunchKernel)
DRIVER(cuCtxGetCurrent)
DRIVER(cuGetErrorName)
DRIVER(cuGetErrorString)
}
