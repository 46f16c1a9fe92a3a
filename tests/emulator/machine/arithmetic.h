// The instructions that only compute.
#pragma once
#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>

#include "instruction.h"

// Writes `compute(a, b, lane)` to each lane's first output.
template <class V, class Compute> inline void apply(const Instruction &in, Register *r, Lanes lanes, Compute compute) {
    Register &out = r[in.out[0]], &a = r[in.in[0]], &b = r[in.in[1]];
    each_lane(lanes,
              [&](int lane) { out[lane] = to_word(compute(from_word<V>(a[lane]), from_word<V>(b[lane]), lane)); });
}

#define RESULT(...) return apply<V>(in, r, lanes, [&](V a, V b, int lane) { return __VA_ARGS__; })

template <class V> V rounded_down(long double value) {
    return V(value) > value ? std::nextafter(V(value), -V(INFINITY)) : V(value);
}

template <class V> void real_arithmetic(const Instruction &in, Register *r, Lanes lanes) {
    switch (in.op) {
        case ADD: RESULT(a + b);
        case SUB: RESULT(a - b);
        case MUL: RESULT(a * b);
        case MAD: RESULT(std::fma(a, b, from_word<V>(r[in.in[2]][lane])));
        case MAD_DOWN: RESULT(rounded_down<V>(std::fmal(a, b, from_word<V>(r[in.in[2]][lane]))));
        case DIV: RESULT(a / b);
        case NEG: RESULT(-a);
        case ABS: RESULT(std::fabs(a));
        case MIN: RESULT(in.mode && std::isunordered(a, b) ? a + b : std::fmin(a, b));
        case MAX: RESULT(in.mode && std::isunordered(a, b) ? a + b : std::fmax(a, b));
        case SQRT: RESULT(std::sqrt(a));
        case RSQRT: RESULT(1 / std::sqrt(a));
        case EX2: RESULT(std::exp2(a));
        case RCP: RESULT(1 / a);
        case COPYSIGN: RESULT(std::copysign(b, a));
    }
}

inline Word low_bits(Word word, int count) { return count >= 64 ? word : word & ((Word(1) << count) - 1); }

inline Word reversed_bits(Word word, int count) {
    Word result = 0;
    for (int bit = 0; bit < count; ++bit) result |= (word >> bit & 1) << (count - 1 - bit);
    return result;
}

// Each digit of `selector` chooses a byte, or with its top bit that byte's sign.
inline Word permuted_bytes(Word bytes, Word selector) {
    Word result = 0;
    for (int k = 0; k < 4; ++k, selector >>= 4) {
        const Word byte = bytes >> 8 * (selector & 7) & 255;
        result |= (selector & 8 ? 255 * (byte >> 7) : byte) << 8 * k;
    }
    return result;
}

template <class V> Word bit_field(V value, int first, int count) {
    count = std::min<int>(count, 8 * sizeof(V) - first);
    if (count <= 0) return 0;
    const Word top = Word(value) >> first << (64 - count);
    return std::is_signed_v<V> ? Word(int64_t(top) >> (64 - count)) : top >> (64 - count);
}

// A result may have bits beyond its type, as that of `mul.wide` must. Whoever reads it takes those of its own type.
template <class V> void integer_arithmetic(const Instruction &in, Register *r, Lanes lanes) {
    constexpr unsigned BITS = 8 * sizeof(V);
    using Wide = std::conditional_t<std::is_signed_v<V>, __int128, unsigned __int128>;
    const auto count = [&](int operand, int lane) { return uint32_t(r[in.in[operand]][lane]); };
    const auto product = [&](V a, V b) { return in.mode ? Word(Wide(a) * Wide(b) >> BITS) : Word(a) * Word(b); };
    const auto top_bit = [](Word word) { return word ? 63 - __builtin_clzll(word) : -1; };
    switch (in.op) {
        case ADD: RESULT(Word(a) + Word(b));
        case SUB: RESULT(Word(a) - Word(b));
        case MUL: RESULT(product(a, b));
        case MAD: RESULT(product(a, b) + r[in.in[2]][lane]);
        case DIV: RESULT(b ? Word(Wide(a) / b) : ~Word(0));
        case REM: RESULT(b ? Word(Wide(a) % b) : ~Word(0));
        case NEG: RESULT(-Word(a));
        case ABS: RESULT(a > 0 ? Word(a) : -Word(a));
        case MIN: RESULT(std::min(a, b));
        case MAX: RESULT(std::max(a, b));
        case AND: RESULT(Word(a) & Word(b));
        case OR: RESULT(Word(a) | Word(b));
        case XOR: RESULT(Word(a) ^ Word(b));
        case NOT: RESULT(~Word(a));
        case SHL: RESULT(count(1, lane) < BITS ? Word(a) << count(1, lane) : 0);
        case SHR: RESULT(Word(Wide(a) >> std::min(count(1, lane), BITS)));
        case SHF:
            return apply<uint32_t>(in, r, lanes, [&](Word low, Word high, int lane) {
                const unsigned shift = in.variant ? std::min(count(2, lane), 32u) : count(2, lane) % 32;
                return in.mode ? (high << 32 | low) << shift >> 32 : (high << 32 | low) >> shift;
            });
        case POPC: RESULT(__builtin_popcountll(low_bits(a, BITS)));
        case CLZ: RESULT(BITS - 1 - top_bit(low_bits(a, BITS)));
        case BREV: RESULT(reversed_bits(a, BITS));
        case BFIND:
            return apply<V>(in, r, lanes, [&](V a, V, int) {
                const int bit = top_bit(Wide(a) > 0 || a == 0 ? Word(a) : ~Word(a));
                return in.mode && bit >= 0 ? int(BITS) - 1 - bit : bit;
            });
        case BFE: RESULT(bit_field(a, count(1, lane) % 64, count(2, lane) % 256));
        case BFI:
            return apply<V>(in, r, lanes, [&](Word field, Word base, int lane) {
                const Word mask = low_bits(~Word(0), count(3, lane) % 256) << count(2, lane) % 64;
                return (base & ~mask) | (field << count(2, lane) % 64 & mask);
            });
        case PRMT: RESULT(permuted_bytes(Word(b) << 32 | uint32_t(a), count(2, lane)));
    }
}

// `mode` has a bit each for less, equal, greater and unordered.
template <class V> void compare(const Instruction &in, Register *r, Lanes lanes) {
    each_lane(lanes, [&](int lane) {
        const V a = from_word<V>(r[in.in[0]][lane]), b = from_word<V>(r[in.in[1]][lane]);
        const bool holds = in.mode & (a < b ? 1 : a == b ? 2 : a > b ? 4 : 8);
        const bool other = (r[in.in[2]][lane] ^ in.operand_negated) & 1;
        const auto combined = [&](bool own) {
            return in.variant == AND   ? own && other
                   : in.variant == OR  ? own || other
                   : in.variant == XOR ? own != other
                                       : own;
        };
        r[in.out[0]][lane] = combined(holds);
        if (in.out[1]) r[in.out[1]][lane] = combined(!holds);
    });
}

// A real that is out of an integer's range becomes the nearest in it.
template <class To, class From> To converted(From value, int rounding, bool saturates) {
    if constexpr (std::is_floating_point_v<From>) {
        if (rounding == RNI) value = std::nearbyint(value);
        if (rounding == RZI) value = std::trunc(value);
        if (rounding == RMI) value = std::floor(value);
        if (rounding == RPI) value = std::ceil(value);
        if constexpr (std::is_integral_v<To>) {
            using Limits = std::numeric_limits<To>;
            if (std::isnan(value))
                return sizeof(From) == 8 || sizeof(To) == 8 ? To(Word(1) << (8 * sizeof(To) - 1)) : 0;
            if (value >= From(Limits::max())) return Limits::max();
            if (value <= From(Limits::min())) return Limits::min();
        } else if (saturates) {
            return To(std::fmin(std::fmax(value, 0), 1));
        }
    }
    return To(value);
}

inline void compute(const Instruction &in, Register *r, Lanes lanes) {
    Register &out = r[in.out[0]];
    if (in.op == MOV) return each_lane(lanes, [&](int lane) { out[lane] = r[in.in[0]][lane]; });
    if (in.op == SELP)
        return each_lane(lanes, [&](int lane) { out[lane] = r[in.in[1 - r[in.in[2]][lane] % 2]][lane]; });
    with_type(in.type, [&](auto zero) {
        using V = decltype(zero);
        const int part = 8 * sizeof(V) / std::max(in.variant, 1);
        if (in.op == SETP) return compare<V>(in, r, lanes);
        if (in.op == PACK)
            return each_lane(lanes, [&](int lane) {
                Word word = 0;
                for (int k = 0; k < in.variant; ++k) word |= low_bits(r[in.in[k]][lane], part) << k * part;
                out[lane] = word;
            });
        if (in.op == UNPACK)
            return each_lane(lanes, [&](int lane) {
                const Word word = r[in.in[0]][lane];
                for (int k = 0; k < in.variant; ++k) r[in.out[k]][lane] = word >> k * part;
            });
        if (in.op == CVT)
            return with_type(in.source_type, [&](auto source) {
                using From = decltype(source);
                apply<From>(in, r, lanes, [&](From a, From, int) { return converted<V>(a, in.mode, in.variant); });
            });
        if constexpr (std::is_floating_point_v<V>)
            real_arithmetic<V>(in, r, lanes);
        else
            integer_arithmetic<std::conditional_t<std::is_same_v<V, bool>, uint8_t, V>>(in, r, lanes);
    });
}
