"""Arrival functions: for each arc, when a vehicle arrives that leaves at a given time."""

import functools
import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.memory import require_memory
from gpu_tdvrp.model import checks

Floats = NDArray[np.float64]
POINTS_AT_ONCE = 1 << 20


@dataclass(frozen=True, eq=False)
class Functions:
    """Function f has the points from `firsts[f]` up to `firsts[f + 1]`, and two at least."""

    departures: Floats
    arrivals: Floats
    firsts: NDArray[np.int64]

    def __post_init__(self) -> None:
        checks.restore(self, vars(self).copy())

    def __len__(self) -> int:
        return len(self.firsts) - 1

    def __getitem__(self, number: int) -> tuple[Floats, Floats]:
        points = slice(*self.firsts[number : number + 2])
        return self.departures[points], self.arrivals[points]

    def __eq__(self, other: object) -> bool:
        return checks.same_fields(self, other)

    def __setstate__(self, state: dict[str, Any]) -> None:
        checks.restore(self, state)

    @property
    def counts(self) -> NDArray[np.int64]:
        return np.diff(self.firsts)

    def taken(self, numbers: NDArray[np.integer[Any]]) -> "Functions":
        """Those with these numbers, in this order."""
        counts = self.firsts[1:][numbers] - self.firsts[numbers]
        firsts = np.r_[0, counts.cumsum()]
        points = np.arange(firsts[-1]) + (self.firsts[numbers] - firsts[:-1]).repeat(counts)
        return Functions(self.departures[points], self.arrivals[points], firsts)

    def pieces(self) -> Iterator[tuple[slice, "Functions"]]:
        """Runs of functions, so that no step holds a second copy of all."""
        step = max(POINTS_AT_ONCE * len(self) // len(self.departures), 1)
        for first in range(0, len(self), step):
            firsts = self.firsts[first : first + step + 1]
            points = slice(firsts[0], firsts[-1])
            yield (
                slice(first, first + step),
                Functions(self.departures[points], self.arrivals[points], firsts - firsts[0]),
            )

    @functools.cached_property
    def extremes(self) -> Floats:
        """Each one's least travel time, and its greatest."""
        found = np.empty((2, len(self)))
        for rows, part in self.pieces():
            found[:, rows] = [
                how.reduceat(part.arrivals - part.departures, part.firsts[:-1]) for how in (np.minimum, np.maximum)
            ]
        return found

    def arrivals_at(self, pace: float | Floats, period: float) -> Floats:
        """The arrivals at a pace, or at one for each point. Who would arrive earlier by leaving later arrives then."""
        if np.all(pace == 1):
            return self.arrivals
        times, lasts = self.departures + (self.arrivals - self.departures) * pace, self.firsts[1:] - 1
        goes_on = np.ones(len(times), bool)
        goes_on[lasts] = False
        while True:
            if period:
                times[lasts] = np.minimum(times[lasts], times[self.firsts[:-1]] + period)
            if not len(late := np.flatnonzero((times[:-1] > times[1:]) & goes_on[:-1])):
                return np.asarray(times)
            times[late] = times[late + 1]


def checked_function(function: Any) -> tuple[Floats, Floats]:
    if len(pair := checks.sequence("it", function)) != 2:
        raise InputError(f"it is {shown(function)}; expected two lists: departures and arrivals.")
    departures, arrivals = (
        checks.array(name, times, 1, -checks.LARGEST)
        for name, times in zip(("departures", "arrivals"), pair, strict=True)
    )
    if len(departures) != len(arrivals) or not len(arrivals):
        raise InputError(
            f"it has {len(departures)} departures and {len(arrivals)} arrivals; expected as many, and some."
        )
    for name, times in {"departures": departures, "arrivals": arrivals}.items():
        for k in np.flatnonzero(times[1:] < times[:-1])[:1]:
            raise InputError(f"{name}[{k + 1}] is {times[k + 1]}, before {times[k]}; {name} may never decrease.")
    for k in np.flatnonzero(arrivals < departures)[:1]:
        raise InputError(f"arrivals[{k}] is {arrivals[k]}, before its departure at {departures[k]}.")
    return (departures, arrivals) if len(arrivals) > 1 else (departures.repeat(2), arrivals.repeat(2))


def joined(given: Sequence[Any], name_of: Callable[[int], str]) -> tuple[Functions, NDArray[np.int32]]:
    """The different ones among these, and the number of each."""
    known, numbers = dict[tuple[bytes, bytes], int](), np.empty(len(given), np.int32)
    for index, function in enumerate(given):
        with at(name_of(index)):
            departures, arrivals = checked_function(function)
        numbers[index] = known.setdefault((departures.tobytes(), arrivals.tobytes()), len(known))
    departures, arrivals = (np.frombuffer(b"".join(side)) for side in zip(*known, strict=True))
    return Functions(departures, arrivals, np.cumsum([0, *(len(key[0]) // 8 for key in known)])), numbers


def of_arcs(functions: Any) -> tuple[Functions, NDArray[np.int32]]:
    """And each arc's number. `functions[i, j]` may be an entry of a mapping or of an array."""
    if isinstance(functions, np.ndarray) and functions.ndim >= 2:
        checks.square("functions", np.empty(functions.shape[:2], bool), nodes := len(functions))
    elif isinstance(functions, Mapping):
        for key in functions:
            if not (isinstance(key, tuple) and len(key) == 2):
                raise InputError(f"functions has the key {shown(key)}; expected a pair of nodes, such as (0, 1).")
        most = checks.MOST_CUSTOMERS + checks.MOST_DEPOTS
        nodes = 1 + max(
            (checks.whole(f"a node of the arc {shown(key)}", k, 0, most) for key in functions for k in key), default=0
        )
    else:
        raise InputError(f"functions is {shown(functions)}; expected a dictionary with the keys (i, j).")
    if nodes < 2:
        raise InputError("functions has no arcs; expected one for each pair of different nodes.")
    arcs = []
    for arc in ((i, j) for i in range(nodes) for j in range(nodes) if i != j):
        if isinstance(functions, Mapping) and arc not in functions:
            raise InputError(f"{arc_name(*arc)} has no function; expected one for each pair of different nodes.")
        arcs.append(arc)
    found, numbers = joined([functions[arc] for arc in arcs], lambda index: arc_name(*arcs[index]))
    roads = np.zeros((nodes, nodes), np.int32)
    roads[~np.eye(nodes, dtype=bool)] = numbers
    return found, roads


def arc_name(origin: int, destination: int) -> str:
    return f"the arc from {origin} to {destination}"


def of_samples(times: Floats, durations: Floats, period: float | None) -> tuple[Functions, NDArray[np.int32]]:
    """And each arc's number. An absent arc's function means nothing."""
    nodes, count = durations.shape[1], len(times)
    require_memory(f"arrival functions for {nodes:,} nodes", 24 * durations.size, "Use fewer nodes or samples.")
    departures = np.r_[times, times[0] + period] if period else times if count > 1 else times.repeat(2)
    arrivals, clamped = np.empty((nodes, nodes, len(departures))), 0
    for origin, row in enumerate(arrivals):
        own = durations[:, origin].T
        own = np.where(np.isinf(own).any(axis=1, keepdims=True) | (np.arange(nodes) == origin)[:, None], 0, own)
        given = departures + own[:, np.arange(len(departures)) % count]
        row[:] = np.minimum.accumulate(given[:, ::-1], axis=1)[:, ::-1]
        if period:  # the last point is the first one again, which may just have been clamped
            np.minimum(row, row[:, :1] + period, out=row)
        clamped += int((row < given)[:, :count].any(axis=1).sum())
    if clamped:
        logging.getLogger(__name__).warning(
            "On %s, a later sample arrives before an earlier one. The earlier now arrives with it.",
            "1 arc" if clamped == 1 else f"{clamped:,} arcs",
        )
    rows, numbers = different_rows(arrivals.reshape(nodes * nodes, -1))
    functions = Functions(np.tile(departures, len(rows)), rows.ravel(), np.arange(len(rows) + 1) * len(departures))
    return functions, numbers.reshape(nodes, nodes)


def different_rows(rows: Floats) -> tuple[Floats, NDArray[np.int32]]:
    """And the number of each row among those. Each is compared with the first that has its hash."""
    weights, models = np.random.default_rng(0).random(rows.shape[1]), np.arange(len(rows))
    step = max(POINTS_AT_ONCE // rows.shape[1], 1)
    pieces = [slice(first, first + step) for first in range(0, len(rows), step)]
    hashes = np.concatenate([(rows[piece] * weights).sum(axis=1) for piece in pieces])
    _, firsts, inverse = np.unique(hashes, return_index=True, return_inverse=True)
    for piece in pieces:
        alike = firsts[inverse[piece]]
        models[piece] = np.where((rows[piece] == rows[alike]).all(axis=1), alike, models[piece])
    is_model = models == np.arange(len(rows))
    return rows[is_model], (is_model.cumsum() - 1).astype(np.int32)[models]
