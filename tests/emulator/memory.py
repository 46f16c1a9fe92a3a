"""Device memory. Its addresses are the host's own, so that a kernel's host build can use them too."""

import collections
import ctypes
import mmap

import numpy as np

from tests.emulator import interpreter

SIZE, SMALLEST_ROOM = 1 << 31, 512
UNALLOCATED, UNWRITTEN, WRITTEN = range(3)
JUNK = 0x7B
QUARANTINE, LARGE = 8, 1 << 20
"""So many freed rooms of a size stay out of use, so that a stale address faults. Large ones do not."""
MAP_NORESERVE = 0x4000


def reserved(size):
    """Pages that cost nothing until they are touched."""
    return np.frombuffer(mmap.mmap(-1, size, mmap.MAP_PRIVATE | MAP_NORESERVE), np.uint8)


class DeviceMemory:
    def __init__(self):
        self.bytes, self.states = reserved(SIZE), reserved(SIZE + SMALLEST_ROOM)
        self.histories = reserved(SIZE // 4 * interpreter.library().history_size())
        self.base, self.top = self.bytes.ctypes.data, SMALLEST_ROOM
        self.record = interpreter.Memory(self.base, self.states.ctypes.data, self.histories.ctypes.data, SIZE)
        self.sizes, self.freed = {}, collections.defaultdict(collections.deque)

    def __contains__(self, address):
        return 0 <= address - self.base < SIZE

    def allocate(self, size):
        """An address, or 0. Unallocated bytes follow each array."""
        room = room_for(size)
        if len(self.freed[room]) > QUARANTINE * (room < LARGE):
            offset = self.freed[room].popleft()
        elif self.top + room <= SIZE:
            offset, self.top = self.top, self.top + room
        else:
            return 0
        self.sizes[offset] = size
        self.states[offset : offset + size], self.bytes[offset : offset + size] = UNWRITTEN, JUNK
        return self.base + offset

    def free(self, address):
        size = self.sizes.pop(offset := address - self.base)
        self.states[offset : offset + size] = UNALLOCATED
        self.freed[room_for(size)].append(offset)

    def view(self, address, count, dtype=np.uint8, *, writes=False):
        """An array of the device or of the host."""
        size = count * np.dtype(dtype).itemsize
        if address not in self:
            return np.frombuffer((ctypes.c_uint8 * size).from_address(address), dtype)
        states = self.states_at(address, size)
        assert states.all(), "a copy is out of bounds"
        if writes:
            states[:] = WRITTEN
        return self.bytes[address - self.base :][:size].view(dtype)

    def states_at(self, address, size):
        return self.states[address - self.base :][:size]

    def copy(self, target, source, size):
        """What was never written stays so in its copy on the device."""
        self.view(target, size, writes=True)[:] = self.view(source, size)
        if target in self and source in self:
            self.states_at(target, size)[:] = self.states_at(source, size)

    def constant(self, data):
        self.view(address := self.allocate(len(data)), len(data), writes=True)[:] = np.frombuffer(data, np.uint8)
        return address


def room_for(size):
    return 1 << (size + SMALLEST_ROOM // 2).bit_length()
