// Loads, stores and atomics.
#pragma once
#include "arithmetic.h"
#include "launch.h"

// The bytes at a generic address, once the access is known to be within bounds and has been noted.
inline uint8_t *locate(Block &block, Warp &warp, int lane, const Instruction &in, Word address, int size) {
    const Launch &launch = block.launch;
    const int space = address >> SPACE_SHIFT;
    Word offset = low_bits(address, SPACE_SHIFT);
    if (address & (size - 1)) fail("misaligned access", in.line);
    if (space == PARAM) return launch.parameters + offset;
    if (space == LOCAL) {
        if (offset + size > Word(launch.local_bytes)) fail("local access out of bounds", in.line);
        return &warp.local[lane * launch.local_bytes + offset];
    }
    const Memory &memory = space == SHARED ? block.shared : launch.global;
    if (space != SHARED) offset = address - Word(memory.bytes);
    if (offset >= memory.size || !memory.states[offset] || !memory.states[offset + size - 1])
        fail(space == SHARED ? "shared access out of bounds" : "global access out of bounds", in.line);

    if (in.op == ST) std::memset(memory.states + offset, WRITTEN, size);
    if (!launch.checks) return memory.bytes + offset;
    if (memory.states[offset] != WRITTEN) ++findings[{"uninitialised read", in.line, in.line}];
    if (in.op != ATOM) {
        const Access now = {warp.first_thread + lane + 1, block.barriers, warp.barriers, in.line};
        const uint32_t era = space == SHARED ? block.era : block.launch_era;
        if (size < 4) block.byte_histories[address].note(era, now, in.op == ST);
        for (int k = 0; k < size / 4; ++k) memory.histories[offset / 4 + k].note(era, now, in.op == ST);
    }
    return memory.bytes + offset;
}

template <class V> V atomic_result(int op, V old, V operand, V replacement) {
    if (op == ADD) return old + operand;
    if (op == MIN) return std::min(old, operand);
    if (op == MAX) return std::max(old, operand);
    return op == MOV ? operand : old == operand ? replacement : old;
}

template <class V> void transfer(Block &block, Warp &warp, const Instruction &in, Lanes lanes) {
    Register *r = warp.registers.data(), &addresses = r[in.op == ST ? in.out[0] : in.in[0]];
    const int length = in.op == ATOM ? 1 : in.variant;
    // Lanes that read one place leave the same history as two of them.
    Word previous = 0;
    int readers = 0;
    uint8_t *bytes = nullptr;
    each_lane(lanes, [&](int lane) {
        Word address = addresses[lane] + in.offset;
        if (in.mode != GLOBAL) address = uint32_t(address) + (Word(in.mode) << SPACE_SHIFT);
        readers = in.op == LD && address == previous && address >> SPACE_SHIFT != LOCAL ? readers + 1 : 1;
        if (!bytes || readers <= 2) bytes = locate(block, warp, lane, in, previous = address, length * sizeof(V));
        for (int k = 0; k < length; ++k) {
            V value;
            std::memcpy(&value, bytes + k * sizeof(V), sizeof value);
            if (in.op != LD) {
                const auto operand = [&](int index) { return from_word<V>(r[in.in[index]][lane]); };
                const V stored = in.op == ST ? operand(k) : atomic_result(in.variant, value, operand(1), operand(2));
                std::memcpy(bytes + k * sizeof(V), &stored, sizeof stored);
            }
            if (in.op != ST) r[in.out[k]][lane] = to_word(value);
        }
    });
}
