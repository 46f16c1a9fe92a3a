"""NumPy in the place of the sorts, scans and reductions that CuPy ships as machine code."""

import numpy as np

from tests.emulator.hooks import address_at, as_int

DTYPES = "bBhHiIqQefdFD?"
"""In the order of CuPy's `cupy_type`."""
REDUCTIONS = np.sum, np.min, np.max, np.argmin, np.argmax
WORKSPACE = 16


class Libraries:
    def __init__(self, memory):
        self.memory = memory

    def array(self, address, count, dtype, *, writes=False):
        return self.memory.view(address, as_int(count), DTYPES[as_int(dtype)], writes=writes)

    def cub_device_reduce(self, workspace, size, source, target, count, stream, op, dtype):
        values, reduce = self.array(source, count, dtype), REDUCTIONS[as_int(op)]
        result = np.int32 if reduce in (np.argmin, np.argmax) else values.dtype
        self.memory.view(target, 1, result, writes=True)[0] = reduce(values)

    def cub_device_segmented_reduce(self, workspace, size, source, target, segments, length, stream, op, dtype):
        values = self.array(source, as_int(segments) * as_int(length), dtype).reshape(as_int(segments), -1)
        self.array(target, segments, dtype, writes=True)[:] = REDUCTIONS[as_int(op)](values, axis=1)

    def cub_device_scan(self, workspace, size, source, target, count, stream, op, dtype):
        self.array(target, count, dtype, writes=True)[:] = self.array(source, count, dtype).cumsum()

    def cub_device_reduce_get_workspace_size(self):
        return WORKSPACE

    cub_device_scan_get_workspace_size = cub_device_reduce_get_workspace_size
    cub_device_segmented_reduce_get_workspace_size = cub_device_reduce_get_workspace_size

    def thrust_sort(self, dtype, values, keys, shape):
        self.array(values, length_of(shape), dtype).sort()

    def thrust_argsort(self, dtype, target, values, keys, shape):
        order = self.array(values, length_of(shape), dtype).argsort(kind="stable")
        self.memory.view(target, len(order), np.int64, writes=True)[:] = order


def length_of(shape):
    """The first number of a `std::vector`."""
    return address_at(address_at(shape))
