"""From arcs and departures through the `travel_times` kernel to their lengths, or the times that they take."""

import math
from typing import Any

import numpy as np

from cpu_fallback.routing.records import TravelTimeJob
from gpu_tdvrp.backends.base import Array, Backend
from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.evaluation.population import as_int32, as_integers, as_reals, private
from gpu_tdvrp.model.checks import LARGEST


def travel_times(backend: Backend, origins: Any, destinations: Any, departures: Any) -> Array:
    return of_arcs(
        backend, "travel times", origins, destinations, departures=as_reals(backend, "departures", departures)
    )


def distances(backend: Backend, origins: Any, destinations: Any) -> Array:
    return of_arcs(backend, "distances", origins, destinations)


def of_arcs(backend: Backend, what: str, origins: Any, destinations: Any, **clocks: Array) -> Array:
    """A number for each arc, from arrays that broadcast. `clocks` holds the departures, if there are any."""
    ends = {"origins": origins, "destinations": destinations}
    given = {name: as_integers(backend, name, value) for name, value in ends.items()} | clocks
    try:
        shape = np.broadcast_shapes(*(array.shape for array in given.values()))
    except ValueError:
        *others, last = given
        shapes = ", ".join(str(array.shape) for array in given.values())
        raise InputError(f"{', '.join(others)} and {last} have shapes {shapes}, which do not broadcast.") from None
    xp, rows = backend.xp, math.prod(shape)
    backend.require_memory(f"{rows:,} {what}", 24 * rows, "Ask for fewer at once.")
    ready = {name: checked(backend, name, array).reshape(array.shape) for name, array in given.items()}
    columns = {name: backend.upload(xp.broadcast_to(array, shape).ravel()) for name, array in ready.items()}
    found = xp.empty(rows, "float64")

    def work(first: int, last: int) -> None:
        pieces = {"departures": None} | {name: column[first:last] for name, column in columns.items()}
        backend.launch("travel_times", TravelTimeJob(**pieces, times=found[first:last], rows=last - first))

    backend.spread(what, rows, 1, work)
    if all(isinstance(array, np.ndarray) for array in given.values()):
        return backend.download(found).reshape(shape)[()]
    return found.reshape(shape)


def checked(backend: Backend, name: str, array: Array) -> Array:
    """A flat copy of nodes or departures, as the kernel takes them."""
    if name == "departures":
        refuse_outside(name, array := array.astype("float64"), -LARGEST, LARGEST, "a finite time")
        return backend.upload(array.ravel() - backend.tables.origin)
    last = backend.fields["nowhere"] - 1
    refuse_outside(name, array := private(array), 0, last, f"a node's number, from 0 to {last}")
    return as_int32(backend, array.ravel())


def refuse_outside(name: str, array: Array, least: float, most: float, expected: str) -> None:
    if array.size and not least <= array.min().item() <= array.max().item() <= most:
        flat = array.ravel()
        index = int((~((flat >= least) & (flat <= most))).argmax())
        place = "".join(f"[{k}]" for k in np.unravel_index(index, array.shape))
        raise InputError(f"{name}{place} is {shown(flat[index].item())}; expected {expected}.")
