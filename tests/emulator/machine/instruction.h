// A decoded PTX instruction. `decoding.py` reads the names of the enums from this file.
#pragma once
#include <cstdint>
#include <cstring>

using Word = uint64_t;
using Lanes = uint32_t;  // a bit for each
constexpr int WARP = 32;

enum Op {
    MOV,
    PACK,
    UNPACK,
    SELP,
    CVT,
    SETP,
    ADD,
    SUB,
    MUL,
    MAD,
    DIV,
    REM,
    NEG,
    ABS,
    MIN,
    MAX,
    SQRT,
    MAD_DOWN,
    RSQRT,
    EX2,
    RCP,
    COPYSIGN,
    AND,
    OR,
    XOR,
    NOT,
    SHL,
    SHR,
    SHF,
    POPC,
    CLZ,
    BREV,
    BFIND,
    BFE,
    BFI,
    PRMT,
    LD,
    ST,
    ATOM,
    BRA,
    NEXT,
    CALL,
    RET,
    BAR,
    BAR_WARP,
    SHFL,
    VOTE,
    ACTIVEMASK,
    NOP,
    TRAP
};
enum Type { PRED, U8, U16, U32, U64, S8, S16, S32, S64, F32, F64 };
enum Space { GLOBAL, SHARED, LOCAL, PARAM };
enum Rounding { NEAREST, RNI, RZI, RMI, RPI };
enum Shuffle { UP, DOWN, BFLY, IDX };
enum Vote { BALLOT, ANY, ALL };
enum Special { UNUSED, TID, NTID, CTAID, NCTAID, LANEID };  // the first registers

constexpr int SPACE_SHIFT = 60;  // a generic address has its `Space` in the bits from here on

// Every operand is a register, and a constant is one that is filled before the launch.
//
// A block of instructions ends in BRA, NEXT, CALL or RET. The first three have in `out` the index and the rank of the
// block that a lane goes to if its guard holds, and then of the one that follows.
struct Instruction {
    int op, type;
    int source_type;  // of CVT
    int mode;         // a `Space`, `Rounding`, `Shuffle` or `Vote`; the outcomes that SETP accepts; or a flag
    int variant;      // the length of a vector; the `Op` of an ATOM, or with which SETP combines; or a flag
    int guard, guard_negated, operand_negated;
    int out[4], in[4];
    int offset, line;
};

template <class V> inline V from_word(Word word) {
    V value;
    std::memcpy(&value, &word, sizeof value);
    return value;
}
template <> inline bool from_word<bool>(Word word) { return word & 1; }

template <class V> inline Word to_word(V value) { return Word(value); }
inline Word to_word(float value) { return from_word<uint32_t>(__builtin_bit_cast(uint32_t, value)); }
inline Word to_word(double value) { return __builtin_bit_cast(Word, value); }

// Calls `use` with a zero of the C++ type.
template <class Use> inline void with_type(int type, Use use) {
    switch (type) {
        case PRED: return use(false);
        case U8: return use(uint8_t());
        case U16: return use(uint16_t());
        case U32: return use(uint32_t());
        case U64: return use(uint64_t());
        case S8: return use(int8_t());
        case S16: return use(int16_t());
        case S32: return use(int32_t());
        case S64: return use(int64_t());
        case F32: return use(0.0f);
        case F64: return use(0.0);
    }
}

template <class Visit> inline void each_lane(Lanes lanes, Visit visit) {
    if (lanes == ~Lanes(0))
        for (int lane = 0; lane < WARP; ++lane) visit(lane);
    else
        for (; lanes; lanes &= lanes - 1) visit(__builtin_ctz(lanes));
}

struct Register {
    Word lanes[WARP];
    Word &operator[](int lane) { return lanes[lane]; }
};
