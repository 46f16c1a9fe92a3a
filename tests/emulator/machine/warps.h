// Running a warp. Lanes that have parted meet again as early as they can, which a card only comes close to.
#pragma once
#include "transfers.h"

inline Lanes guarded(const Instruction &in, Register *r, Lanes group) {
    if (!in.guard) return group;
    Lanes lanes = 0;
    each_lane(group, [&](int lane) { lanes |= Lanes((r[in.guard][lane] ^ in.guard_negated) & 1) << lane; });
    return lanes;
}

inline bool have_same_operands(const Instruction &in, Register *r, Lanes group) {
    const int first = __builtin_ctz(group);
    bool same = group & (group - 1);
    for (const int operand : {in.in[0], in.in[1], in.in[2], in.guard, in.op == ST ? in.out[0] : UNUSED})
        if (same && operand) each_lane(group, [&](int lane) { same &= r[operand][lane] == r[operand][first]; });
    return same;
}

inline void count(Launch &launch, const Instruction &in, Register *r, Lanes group) {
    if (in.op == NEXT || in.op == MOV || (in.op == LD && in.mode == PARAM)) return;
    const bool only_moves = in.op == LD || in.op == ST || in.op == SELP || in.op == NEG || in.op == ABS;
    launch.counts.instructions += 1;
    launch.counts.lanes += __builtin_popcount(group);
    launch.counts.float64 += !only_moves && (in.type == F64 || in.source_type == F64);
    launch.counts.alike += launch.counts_alike && have_same_operands(in, r, group);
}

// Ends a block of instructions for the `group`, of which `lanes` have a guard that holds.
inline void transfer_control(Warp &warp, const Instruction &in, int index, Lanes group, Lanes lanes) {
    const Position taken = {in.out[0], in.out[1]}, following = {in.out[2], in.out[3]};
    each_lane(group, [&](int lane) {
        const bool holds = lanes >> lane & 1;
        if (in.op == RET && !holds) {
            warp.position(lane).next = index + 1;
        } else if (in.op == RET) {
            if (--warp.depth[lane] < 0) warp.live &= ~(1u << lane), warp.ready &= warp.live;
        } else {
            warp.position(lane) = following;
            if (in.op == CALL && holds && ++warp.depth[lane] == DEEPEST_CALL) fail("calls too deep", in.line);
            if (holds) warp.position(lane) = taken;
        }
    });
}

// Runs lanes that stand at one place, up to the end of their block or to a barrier.
inline void advance(Block &block, Warp &warp, Lanes group) {
    Register *r = warp.registers.data();
    for (int index = warp.position(__builtin_ctz(group)).next;; ++index) {
        const Instruction &in = block.launch.code[index];
        const Lanes lanes = guarded(in, r, group);
        count(block.launch, in, r, group);
        if (in.op < LD) {
            compute(in, r, lanes);
        } else if (in.op <= ATOM) {
            with_type(in.type, [&](auto zero) { transfer<decltype(zero)>(block, warp, in, lanes); });
        } else if (in.op <= RET) {
            return transfer_control(warp, in, index, group, lanes);
        } else if (in.op <= VOTE) {
            warp.ready &= ~lanes;
            (in.op == BAR ? warp.at_block_barrier : warp.at_warp_barrier) |= lanes;
            return each_lane(group, [&](int lane) { warp.position(lane).next = index + 1; });
        } else if (in.op == ACTIVEMASK) {
            each_lane(lanes, [&](int lane) { r[in.out[0]][lane] = lanes; });
        } else if (in.op == TRAP && lanes) {
            fail("a trap, or an instruction that the emulator lacks", in.line);
        }
    }
}

inline void shuffle(const Instruction &in, Register *r, Lanes lanes) {
    Register offered = r[in.in[0]];
    each_lane(lanes, [&](int lane) {
        const int operand = r[in.in[1]][lane] % WARP, segment = r[in.in[2]][lane] >> 8 & 31;
        const int bound = (lane & segment) | (r[in.in[2]][lane] % WARP & ~segment);
        const int sources[] = {lane - operand, lane + operand, lane ^ operand, (lane & segment) | (operand & ~segment)};
        const bool in_range = in.mode == UP ? sources[UP] >= bound : sources[in.mode] <= bound;
        r[in.out[0]][lane] = offered[in_range ? sources[in.mode] : lane];
        if (in.out[1]) r[in.out[1]][lane] = in_range;
    });
}

inline void vote(const Instruction &in, Register *r, Lanes lanes) {
    Lanes ayes = 0;
    each_lane(lanes, [&](int lane) { ayes |= Lanes((r[in.in[0]][lane] ^ in.operand_negated) & 1) << lane; });
    const Word result = in.mode == BALLOT ? ayes : in.mode == ANY ? ayes != 0 : ayes == lanes;
    each_lane(lanes, [&](int lane) { r[in.out[0]][lane] = result; });
}

// Carries out each barrier, shuffle or vote at which all its members have arrived.
inline void release_members(const Launch &launch, Warp &warp) {
    Register *r = warp.registers.data();
    for (Lanes left = warp.at_warp_barrier; left;) {
        const int first = __builtin_ctz(left), next = warp.position(first).next;
        const Instruction &in = launch.code[next - 1];
        const Lanes members = r[in.in[in.op == BAR_WARP ? 0 : in.op == SHFL ? 3 : 1]][first] & warp.live;
        Lanes arrived = 0;
        each_lane(warp.at_warp_barrier & members, [&](int lane) {
            const int own = warp.position(lane).next;  // lanes may meet at different `__syncwarp`s
            arrived |= Lanes(own == next || (in.op == BAR_WARP && launch.code[own - 1].op == BAR_WARP)) << lane;
        });
        left &= ~arrived & ~(1u << first);
        if (arrived != members) continue;
        if (in.op == BAR_WARP) ++warp.barriers;
        if (in.op == SHFL) shuffle(in, r, members);
        if (in.op == VOTE) vote(in, r, members);
        warp.at_warp_barrier &= ~members, warp.ready |= members;
    }
}

// Until each lane has ended or waits for the block.
inline void run_warp(Block &block, Warp &warp) {
    for (; warp.ready; release_members(block.launch, warp)) {
        Word least = ~Word(0);
        Lanes group = 0;
        each_lane(warp.ready, [&](int lane) {
            const Position at = warp.position(lane);
            const Word turn = Word(DEEPEST_CALL - warp.depth[lane]) << 56 | Word(at.rank) << 28 | at.next;
            if (turn < least) least = turn, group = 0;
            group |= Lanes(turn == least) << lane;
        });
        advance(block, warp, group);
    }
    if (warp.at_warp_barrier)
        fail("lanes wait for others that never come",
             block.launch.code[warp.position(__builtin_ctz(warp.at_warp_barrier)).next - 1].line);
}
