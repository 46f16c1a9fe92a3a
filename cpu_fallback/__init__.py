"""The kernels of gpu-tdvrp in numba. Each file has a twin of the same name in `kernels/`.

Nothing here is public: use `gpu_tdvrp`.
"""
