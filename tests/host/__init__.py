"""The CUDA back end with no GPU: the unmodified kernels built for the host, under a stand-in for CuPy."""
