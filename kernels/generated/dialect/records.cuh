// Written by `make headers` from cpu_fallback/dialect/records.py. Edit that file.
//
// The constants that all kernels share with the code that launches them.
#pragma once

constexpr int BLOCK = 128, WARP = 32;  // threads, on a GPU
constexpr int CERTAIN = 1073741824;  // a probability of 1
