// One launch: its memories, its warps and what it counts.
#pragma once
#include <unordered_map>
#include <vector>

#include "checks.h"

constexpr int SHARED_LIMIT = 48 * 1024, DEEPEST_CALL = 8;

// `interpreter.py` declares the first three structs too.
struct Memory {
    uint8_t *bytes, *states;
    History *histories;  // one for four bytes
    Word size;
};

struct Counts {
    Word instructions;  // of a warp, without those that a compiler would fold away
    Word lanes;         // summed over those
    Word alike;         // those of several lanes that all had the same operands
    Word float64;
};

struct Launch {
    const Instruction *code;
    const Word *constants;  // pairs of a register and its value
    uint8_t *parameters;
    Memory global;
    int register_count, constant_count, blocks, threads, shared_bytes, local_bytes;
    int checks, counts_alike;
    Counts counts;
};

// Where a lane stands. Of a warp's lanes, those deepest in calls and then of the lowest rank go first.
struct Position {
    int next, rank;
};

struct Warp {
    std::vector<Register> registers;
    std::vector<uint8_t> local;
    Position stack[WARP][DEEPEST_CALL];
    int depth[WARP], first_thread;
    Lanes live, ready, at_warp_barrier, at_block_barrier;
    uint32_t barriers;

    Position &position(int lane) { return stack[lane][depth[lane]]; }
};

struct Block {
    Launch &launch;
    Memory shared;
    uint32_t launch_era, era, barriers;
    std::unordered_map<Word, History> &byte_histories;  // of places smaller than four bytes
};
