// Copying the rows of plans.
#pragma once
#include "dialect/warp.cuh"
#include "generated/searches/standing.cuh"
#include "generated/tables/records.cuh"

// The whole warp calls this.
DEVICE void copy_row(const int *source, int *target, int width) {
    in_lanes(width, [&](int position) { target[position] = source[position]; });
}
