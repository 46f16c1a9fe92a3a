// Enough of CUDA to run the unmodified kernels on the host. Blocks run one after another. Each thread
// of a block is a fiber that runs until it meets a barrier, in an order that is shuffled every round.
#pragma once
#if defined(__APPLE__)
#define _XOPEN_SOURCE 600
#endif
#include <utility>
#include <setjmp.h>
#include <ucontext.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstring>
#include <functional>
#include <random>
#include <string>
#include <type_traits>
#include <vector>

#define __global__
#define __device__
#undef __forceinline__
#define __forceinline__ inline
#undef __noinline__
#define __noinline__
#define __launch_bounds__(...)
#define __align__(n) __attribute__((aligned(n)))
#define __shared__ thread_local

using std::acos;
using std::acosh;
using std::asin;
using std::asinh;
using std::atan;
using std::atan2;
using std::atanh;
using std::copysign;
using std::cos;
using std::cosh;
using std::erf;
using std::erfc;
using std::exp;
using std::expm1;
using std::hypot;
using std::log10;
using std::log1p;
using std::log2;
using std::pow;
using std::sin;
using std::sinh;
using std::tan;
using std::tanh;
using std::fabs;
using std::floor;
using std::fma;
using std::isnan;
using std::log;
using std::signbit;
using std::sqrt;

struct Index {
    unsigned x;
};
static Index threadIdx, blockIdx, gridDim;
constexpr int SHARED_LIMIT = 48 * 1024;
thread_local __align__(16) unsigned char smem[SHARED_LIMIT];

namespace host {

constexpr int MOST_THREADS = 1024, STACK = 1 << 17;
enum State { READY, AT_WARP, AT_BLOCK, DONE };
enum Outcome { FINE, DIVERGENT_BARRIER, SHARED_OVERRUN, PARTIAL_MASK };

struct Fiber {
    jmp_buf place;
    ucontext_t context;
    std::vector<char> stack;
    State state;
    unsigned long long offered;
};

static Fiber fibers[MOST_THREADS];
static jmp_buf scheduler;
static std::function<void()> body;
static Outcome outcome;
static std::mt19937 order_source;

static void wait(State state) {
    Fiber &fiber = fibers[threadIdx.x];
    fiber.state = state;
    if (!_setjmp(fiber.place)) _longjmp(scheduler, 1);
}

static void fiber_main() {
    while (true) {
        body();
        wait(DONE);
    }
}

// A fiber is started once and then reused, because a jump is much cheaper than a change of context.
__attribute__((noinline)) static void resume(int thread) {
    threadIdx.x = thread;
    Fiber &fiber = fibers[thread];
    if (_setjmp(scheduler)) return;
    if (!fiber.stack.empty()) _longjmp(fiber.place, 1);
    fiber.stack.resize(STACK);
    getcontext(&fiber.context);
    fiber.context.uc_stack.ss_sp = fiber.stack.data();
    fiber.context.uc_stack.ss_size = STACK;
    makecontext(&fiber.context, fiber_main, 0);
    setcontext(&fiber.context);
}

// Lets a group go on if all its threads wait at this kind of barrier. One that has returned never comes.
static bool release(int first, int count, State state) {
    if (!std::all_of(fibers + first, fibers + first + count, [&](const Fiber &f) { return f.state == state; }))
        return false;
    for (int k = first; k < first + count; ++k) fibers[k].state = READY;
    return true;
}

static void run_block(int threads) {
    std::vector<int> order(threads);
    for (int k = 0; k < threads; ++k) order[k] = k, fibers[k].state = READY;
    for (bool moved = true; moved;) {
        std::shuffle(order.begin(), order.end(), order_source);
        for (int thread : order)
            if (fibers[thread].state == READY) resume(thread);
        moved = release(0, threads, AT_BLOCK);
        for (int first = 0; first < threads; first += 32) moved |= release(first, 32, AT_WARP);
    }
    for (int k = 0; k < threads; ++k)
        if (fibers[k].state != DONE) outcome = DIVERGENT_BARRIER, fibers[k].stack.clear();
}

template <class... A, size_t... K> void call(void (*kernel)(A...), void **arguments, std::index_sequence<K...>) {
    kernel(*static_cast<A *>(arguments[K])...);
}

template <class... A> int launch(void (*kernel)(A...), int blocks, int threads, int shared_bytes, void **arguments) {
    body = [=] { call(kernel, arguments, std::index_sequence_for<A...>()); };
    gridDim.x = blocks;
    outcome = FINE;
    for (blockIdx.x = 0; blockIdx.x < gridDim.x && outcome == FINE; ++blockIdx.x) {
        std::memset(smem, 0xFF, SHARED_LIMIT);  // NaN, or -1
        run_block(threads);
        static const std::vector<unsigned char> untouched(SHARED_LIMIT, 0xFF);
        if (std::memcmp(smem + shared_bytes, untouched.data(), SHARED_LIMIT - shared_bytes)) outcome = SHARED_OVERRUN;
    }
    return outcome;
}

// Each record has a specialisation that gives its name.
template <class Record> const char *name_of();

template <class... A> const char *signature(void (*)(A...)) {
    static const std::string text = (std::string() + ... + (std::string(name_of<A>()) + " "));
    return text.c_str();
}

// Every thread of the warp offers a value, and reads what it wants of the others'.
template <class V, class Read> auto exchange(unsigned mask, V value, Read read) {
    if (mask != 0xffffffffu) outcome = PARTIAL_MASK;
    fibers[threadIdx.x].offered = 0;
    std::memcpy(&fibers[threadIdx.x].offered, &value, sizeof value);
    wait(AT_WARP);
    const auto result = read(fibers + threadIdx.x / 32 * 32);
    wait(AT_WARP);
    return result;
}

}  // namespace host

static inline void __syncthreads() { host::wait(host::AT_BLOCK); }
static inline void __syncwarp() { host::wait(host::AT_WARP); }

static inline unsigned __ballot_sync(unsigned mask, bool vote) {
    return host::exchange(mask, vote, [](const host::Fiber *warp) {
        unsigned votes = 0;
        for (int lane = 0; lane < 32; ++lane) votes |= unsigned(warp[lane].offered != 0) << lane;
        return votes;
    });
}

template <class V> V __shfl_xor_sync(unsigned mask, V value, int flip) {
    return host::exchange(mask, value, [=](const host::Fiber *warp) {
        V other;
        std::memcpy(&other, &warp[(threadIdx.x % 32) ^ flip].offered, sizeof other);
        return other;
    });
}

template <class V> V __shfl_sync(unsigned mask, V value, int lane) {
    return __shfl_xor_sync(mask, value, lane ^ int(threadIdx.x % 32));
}

static inline int __popc(unsigned bits) { return __builtin_popcount(bits); }
static inline int __ffs(unsigned bits) { return __builtin_ffs(int(bits)); }

static inline float __int_as_float(int bits) {
    float value;
    std::memcpy(&value, &bits, sizeof value);
    return value;
}

static inline int atomicAdd(int *place, int value) { return (*place += value) - value; }

static inline int atomicExch(int *place, int value) { return std::exchange(*place, value); }

static inline int atomicMax(int *place, int value) { return std::exchange(*place, std::max(*place, value)); }

static inline int atomicMin(int *place, int value) {
    const int old = *place;
    *place = std::min(old, value);
    return old;
}
