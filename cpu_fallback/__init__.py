"""The kernels of gpu-tdvrp in numba, and the source of the CUDA C++ in `kernels/generated`.

Nothing here is public: use `gpu_tdvrp`.
"""
