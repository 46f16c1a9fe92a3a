"""From arcs and departures through the `travel_times` kernel to the times that they take."""

import math
from typing import Any

import numpy as np

from cpu_fallback.routing.records import TravelTimeJob
from gpu_tdvrp.backends.base import Array, Backend
from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.evaluation.population import as_array, as_int32, as_integers, private
from gpu_tdvrp.model.checks import LARGEST


def travel_times(backend: Backend, origins: Any, destinations: Any, departures: Any) -> Array:
    nodes = backend.fields["nowhere"]
    ends = {"origins": origins, "destinations": destinations}
    given = [as_integers(backend, name, value) for name, value in ends.items()]
    given.append(as_array(backend, "departures", departures))
    if given[2].dtype.kind not in "iuf":
        raise InputError(f"departures holds {given[2].dtype}; expected numbers.")
    try:
        shape = np.broadcast_shapes(*(array.shape for array in given))
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in given)
        raise InputError(
            f"origins, destinations and departures have shapes {shapes}, which do not broadcast."
        ) from None

    xp, rows = backend.xp, math.prod(shape)
    backend.require_memory(f"{rows:,} travel times", 24 * rows, "Ask for fewer at once.")
    given = [private(given[0]), private(given[1]), given[2].astype("float64")]
    for name, array in zip(ends, given, strict=False):
        refuse_outside(name, array, 0, nodes - 1, f"a node's number, from 0 to {nodes - 1}")
    refuse_outside("departures", given[2], -LARGEST, LARGEST, "a finite time")
    ready = [as_int32(backend, numbers.ravel()) for numbers in given[:2]]
    ready.append(backend.upload(given[2].ravel() - backend.tables.origin))
    starts, stops, clocks = (
        backend.upload(xp.broadcast_to(flat.reshape(array.shape), shape).ravel())
        for flat, array in zip(ready, given, strict=True)
    )
    times = xp.empty(rows, "float64")

    def work(first: int, last: int) -> None:
        piece = slice(first, last)
        job = TravelTimeJob(
            origins=starts[piece],
            destinations=stops[piece],
            departures=clocks[piece],
            times=times[piece],
            rows=last - first,
        )
        backend.launch("travel_times", job)

    backend.spread("travel_times", rows, 1, work)
    if all(isinstance(array, np.ndarray) for array in given):
        return backend.download(times).reshape(shape)[()]
    return times.reshape(shape)


def refuse_outside(name: str, array: Array, least: float, most: float, expected: str) -> None:
    if array.size and not least <= array.min().item() <= array.max().item() <= most:
        flat = array.ravel()
        index = int((~((flat >= least) & (flat <= most))).argmax())
        place = "".join(f"[{k}]" for k in np.unravel_index(index, array.shape))
        raise InputError(f"{name}{place} is {shown(flat[index].item())}; expected {expected}.")
