"""The constants that all kernels share with the code that launches them."""

BLOCK, WARP = 128, 32  # threads, on a GPU
CERTAIN = 1 << 30  # a probability of 1
