"""CUDA's runtime, as far as CuPy calls it. Each function takes as many of its arguments as it needs."""

import ctypes
import threading

import numpy as np

from tests.emulator.hooks import as_int, put, put_address

VERSION, NO_MEMORY, NO_SUCH_DEVICE = 13000, 2, 101
ON_DEVICE, ALIGNMENT = 2, 512
MULTIPROCESSORS = 16
BLOCKING_SYNC, BLOCKING_EVENT = 1, 1
"""The flag of an event for which the host sleeps, and the handle of each such event."""
ATTRIBUTES = {1: 1024, 8: 48 * 1024, 10: 32, 39: 1536, 75: 8, 76: 9}
"""By `cudaDeviceAttr`: a block's threads and shared bytes, a warp's lanes, a multiprocessor's threads, and sm_89."""
PROPERTIES_SIZE, WARP_SIZE_OFFSET = 640, 308
ERROR_TEXT = ctypes.create_string_buffer(b"emulated error")


class Runtime:
    def __init__(self, card):
        self.card, self.memory, self.thread, self.owners = card, card.memory, threading.local(), {}

    @property
    def device(self):
        return getattr(self.thread, "device", 0)

    def cudaDriverGetVersion(self, out):
        put(out, VERSION * self.card.present)

    def cudaRuntimeGetVersion(self, out):
        put(out, VERSION)

    def cudaGetDeviceCount(self, out):
        put(out, self.card.devices)

    def cudaGetDevice(self, out):
        put(out, self.device)

    def cudaSetDevice(self, device):
        if as_int(device) >= self.card.devices:
            return NO_SUCH_DEVICE
        self.thread.device = as_int(device)
        return None

    def cudaDeviceGetAttribute(self, out, which):
        put(out, (ATTRIBUTES | {MULTIPROCESSORS: self.card.multiprocessors}).get(as_int(which), 0))

    def cudaGetDeviceProperties(self, out):
        ctypes.memmove(out, b"emulated GPU".ljust(PROPERTIES_SIZE, b"\0"), PROPERTIES_SIZE)
        put(out + WARP_SIZE_OFFSET, 32)

    def cudaMemGetInfo(self, free, total):
        put_address(free, self.card.free_bytes)
        put_address(total, self.card.free_bytes)

    def cudaMalloc(self, out, size):
        put_address(out, address := self.memory.allocate(size))
        self.owners[address] = self.device
        return None if address else NO_MEMORY

    def cudaFree(self, address):
        if address:
            self.memory.free(address)

    def cudaHostAlloc(self, out, size):
        buffer = np.empty(size + ALIGNMENT, np.uint8)
        put_address(out, address := -(-buffer.ctypes.data // ALIGNMENT) * ALIGNMENT)
        self.card.pinned[address] = buffer

    def cudaFreeHost(self, address):
        del self.card.pinned[address]

    def cudaPointerGetAttributes(self, out, address):
        on_device = address in self.memory
        put(out, ON_DEVICE * on_device)
        put(out + 4, self.owners.get(address, self.device))
        put_address(out + 8, address * on_device)
        put_address(out + 16, 0)

    def cudaMemcpy(self, target, source, size):
        if (target in self.memory) != (source in self.memory):
            (self.card.uploads if target in self.memory else self.card.downloads).append(size)
        self.card.is_idle = False
        if size:
            self.memory.copy(target, source, size)

    def cudaMemset(self, address, value, size):
        self.memory.view(address, size, writes=True)[:] = value % 256

    def cudaStreamSynchronize(self):
        self.card.waits, self.card.is_idle = self.card.waits + 1, True

    def cudaEventCreateWithFlags(self, out, flags):
        put_address(out, BLOCKING_EVENT if as_int(flags) & BLOCKING_SYNC else id(self))

    def cudaEventSynchronize(self, event):
        self.cudaStreamSynchronize()
        self.card.sleeps += event == BLOCKING_EVENT

    def cudaGetErrorString(self):
        return ctypes.addressof(ERROR_TEXT)

    def cudaStreamCreate(self, out):
        put_address(out, id(self))

    def cudaStreamIsCapturing(self, out, status):
        put(status, 0)

    def cudaDeviceCanAccessPeer(self, out):
        put(out, 0)

    def cudaGetLastError(self):
        pass

    cudaMemcpyAsync, cudaMemsetAsync, cudaGetErrorName = cudaMemcpy, cudaMemset, cudaGetErrorString
    cudaDeviceSynchronize = cudaStreamSynchronize
    cudaStreamCreateWithFlags = cudaStreamCreateWithPriority = cudaStreamCreate
    cudaEventCreate = cudaStreamCreate
    cudaEventRecord = cudaEventQuery = cudaEventDestroy = cudaGetLastError
    cudaProfilerStart = cudaProfilerStop = cudaGetLastError
    cudaStreamQuery = cudaStreamWaitEvent = cudaStreamDestroy = cudaGetLastError
