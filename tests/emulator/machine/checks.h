// What can be wrong with an access to memory.
//
// Two accesses race if one writes, and no barrier that both threads took lies between them. A vote or a shuffle
// orders no memory, and nothing orders two blocks.
#pragma once
#include <map>
#include <string>
#include <tuple>

#include "instruction.h"

// How often each fault was seen, by its kind and the lines of source that it involves.
inline std::map<std::tuple<std::string, int, int>, long> findings;

// Ends the launch, as it would on a card.
struct Fault {};

[[noreturn]] inline void fail(const char *what, int line) {
    ++findings[{what, line, line}];
    throw Fault();
}

enum ByteState : uint8_t { UNALLOCATED, UNWRITTEN, WRITTEN };

constexpr int MOST_THREADS = 1024;

struct Access {
    int thread;  // counted from 1, with `MOST_THREADS` for each block; 0 for none
    uint32_t block_barriers, warp_barriers;
    int line;

    int block() const { return (thread - 1) / MOST_THREADS; }
    int warp() const { return (thread - 1) / WARP; }
};

inline void check_order(const Access &earlier, const Access &now, const char *kind) {
    if (!earlier.thread || earlier.thread == now.thread) return;
    const bool same_block = earlier.block() == now.block(), same_warp = earlier.warp() == now.warp();
    if (same_block && earlier.block_barriers != now.block_barriers) return;
    if (same_warp && earlier.warp_barriers != now.warp_barriers) return;
    const char *scope = same_warp ? "lanes" : same_block ? "warps" : "blocks";
    ++findings[{std::string("race between ") + scope + ", " + kind, earlier.line, now.line}];
}

// The last write to a place and its last reads: the very last, and the last by another lane, warp and block.
struct History {
    uint32_t era;  // an earlier launch's history, or in shared memory an earlier block's, does not count
    Access write, reads[4];

    void note(uint32_t present, const Access &now, bool writes) {
        if (era != present) *this = {present};
        check_order(write, now, writes ? "write after write" : "read after write");
        if (writes) {
            for (const Access &read : reads) check_order(read, now, "write after read");
            write = now;
            return;
        }
        const Access last = reads[0];
        if (last.thread && last.thread != now.thread)
            reads[last.block() != now.block() ? 3 : last.warp() != now.warp() ? 2 : 1] = last;
        reads[0] = now;
    }
};
