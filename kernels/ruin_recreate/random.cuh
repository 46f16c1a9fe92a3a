// A chain's random numbers, which depend only on its seed and on how many it has drawn.
#pragma once
#include "dialect/warp.cuh"
#include "generated/dialect/random.cuh"
#include "generated/solutions/records.cuh"

// The draw that is so many ahead. Lanes can look at one each, and then `use_draws`.
template <class T> DEVICE int draw_ahead(const Chain<T> &chain, int ahead, int count) {
    return draw(chain.seed, chain.draws + 1 + ahead, count);
}

template <class T> DEVICE T uniform_ahead(const Chain<T> &chain, int ahead) {
    return (draw_ahead(chain, ahead, CERTAIN) + T(0.5)) / CERTAIN;
}

template <class T> DEVICE void use_draws(Chain<T> &chain, int count) {
    in_one_lane([&] { chain.draws += count; });
}

template <class T> DEVICE int below(Chain<T> &chain, int count) {
    const int number = draw_ahead(chain, 0, count);
    use_draws(chain, 1);
    return number;
}

// Above 0 and below 1.
template <class T> DEVICE T uniform(Chain<T> &chain) { return (below(chain, CERTAIN) + T(0.5)) / CERTAIN; }
