"""Matrices and courses from a server, in as few and as small questions as its limits and the cache allow."""

import contextlib
import itertools
import logging
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.errors import InputError
from gpu_tdvrp.io.router.cache import Cache, key_of
from gpu_tdvrp.io.router.server import Place, Refused, Server, Unreachable
from gpu_tdvrp.memory import require_memory
from gpu_tdvrp.model.instance import all_nodes
from gpu_tdvrp.model.schedule import Schedule, path_of

BLOCK = 100
"""Origins, and destinations, in one question. It is OSRM's usual limit, and is halved for a server with a lower one."""
FAR, TOO_FAR = 300, 5000
"""Metres from the nearest road at which a stop draws a warning, and is refused."""
MOST_NAMED = 10
Counter = Callable[[int], contextlib.AbstractContextManager[Callable[[], None]]]
progress: ContextVar[Counter] = ContextVar("progress", default=lambda _: contextlib.nullcontext(lambda: None))
"""Given the number of questions, it gives a function that is called after each. The command line shows a bar."""
Numbers = NDArray[np.intp]


def place_of(lat: float, lon: float) -> Place:
    return round(lon - 360 * (lon > 180), 6), round(lat, 6)


class Tables:
    """The seconds and the metres between some different places. NaN stands for what is not known yet."""

    def __init__(self, server: Server, cache: Cache, places: list[Place]) -> None:
        require_memory(f"the roads between {len(places):,} places", 40 * len(places) ** 2, "Plan fewer stops at once.")
        self.server, self.cache, self.places, self.block = server, cache, places, BLOCK
        self.values, self.to_road = np.full((2, len(places), len(places)), np.nan), np.zeros(len(places))
        keys = np.array(list(map(key_of, places)))
        order = keys.argsort()
        for row, place in enumerate(places):
            for to_road, arcs in cache.arcs_from(place):
                self.to_road[row] = to_road
                columns = order[keys.searchsorted(arcs["destination"], sorter=order).clip(max=len(keys) - 1)]
                known = keys[columns] == arcs["destination"]
                self.values[:, row, columns[known]] = arcs["seconds"][known], arcs["metres"][known]

    def check(self) -> None:
        """Ask again for the longest known arc, since the address may now serve another map or another vehicle."""
        lengths = np.nan_to_num(self.values[1], nan=0, posinf=0)
        if not lengths.any():
            return
        origin, destination = np.unravel_index(lengths.argmax(), lengths.shape)
        try:
            again = self.server.table([self.places[origin]], [self.places[destination]])[0].ravel()
        except Unreachable as error:
            if np.isnan(self.values).any():
                raise
            logging.getLogger(__name__).warning("Its earlier answers are used, since there is trouble with %s", error)
            return
        if not np.allclose(again, self.values[:, origin, destination], rtol=1e-4, atol=0):
            self.cache.clear()
            self.values[:] = np.nan

    def complete(self) -> None:
        """New places are asked for as rows first, and what the others then lack is their columns."""
        lacking, blocks = np.isnan(self.values[0]), list[tuple[Numbers, Numbers]]()
        is_new = lacking.mean(axis=1) > 0.5
        for rows in (np.flatnonzero(is_new), np.flatnonzero(~is_new & lacking.any(axis=1))):
            for top in range(0, len(rows), BLOCK):
                columns = np.flatnonzero(lacking[rows[top : top + BLOCK]].any(axis=0))
                blocks += [(rows[top : top + BLOCK], columns[k : k + BLOCK]) for k in range(0, len(columns), BLOCK)]
        with progress.get()(len(blocks)) as advance:
            for rows, columns in blocks:
                self.ask(rows, columns)
                advance()

    def ask(self, rows: Numbers, columns: Numbers) -> None:
        if max(len(rows), len(columns)) > self.block:
            for parts in itertools.product(
                *(np.array_split(own, -(-len(own) // self.block)) for own in (rows, columns))
            ):
                self.ask(*parts)
            return
        origins, destinations = ([self.places[k] for k in own] for own in (rows, columns))
        try:
            table, to_road = self.server.table(origins, destinations)
        except Refused as error:
            if error.code != "TooBig" or len(rows) == len(columns) == 1:
                raise
            self.block = max(len(rows), len(columns)) // 2
            self.ask(rows, columns)
        else:
            self.values[:, rows[:, None], columns], self.to_road[rows] = table, to_road
            self.cache.keep_arcs(origins, destinations, table, to_road)


def road_tables(server: Server, positions: NDArray[np.float64], titles: Sequence[str]) -> NDArray[np.float64]:
    """The seconds and the metres between these latitudes and longitudes, infinite where there is no road."""
    places = list(itertools.starmap(place_of, positions.tolist()))
    numbers = {place: k for k, place in enumerate(dict.fromkeys(places))}
    with contextlib.closing(Cache(server.name)) as cache, server.pool:
        tables = Tables(server, cache, list(numbers))
        tables.check()
        tables.complete()
    own = np.array([numbers[place] for place in places])
    values, log = tables.values[:, own[:, None], own], logging.getLogger(__name__)
    if far := far_from_roads(tables.to_road[own], titles, TOO_FAR):
        raise InputError(f"{server} has no road near {far}. Check the coordinates, and that its map covers them.")
    if far := far_from_roads(tables.to_road[own], titles, FAR):
        log.warning("Far from the nearest road, and planned as if on it: %s.", far)
    absent = np.isinf(values).any(axis=0)
    if len(cut_off := np.flatnonzero(np.maximum(absent.mean(axis=0), absent.mean(axis=1)) > 0.5)):
        log.warning("No road leads to, or from, %s.", listed([titles[k] for k in cut_off.tolist()]))
    return values


def far_from_roads(metres: NDArray[np.float64], titles: Sequence[str], most: float) -> str:
    return listed([f"{titles[k]} by {metres[k] / 1000:,.1f} km" for k in np.argsort(-metres) if metres[k] > most])


def listed(names: list[str]) -> str:
    return ", ".join(names[:MOST_NAMED]) + f" and {len(names) - MOST_NAMED:,} more" * (len(names) > MOST_NAMED)


def with_courses(schedule: Schedule, url: str) -> Schedule:
    """The schedule with the course of each arc that it drives between two known places."""
    nodes: Sequence[Any] = all_nodes(schedule.instance)
    arcs = {arc for route in schedule.routes for arc in itertools.pairwise(path_of(route))}
    ends = {
        (a, b): (place_of(nodes[a].lat, nodes[a].lon), place_of(nodes[b].lat, nodes[b].lon))
        for a, b in sorted(arcs)
        if nodes[a].lat is not None and nodes[b].lat is not None
    }
    found = dict(courses_of(Server(url), [own for own in dict.fromkeys(ends.values()) if own[0] != own[1]]))
    return replace(schedule, courses={arc: found[own] for arc, own in ends.items() if own in found})


def courses_of(server: Server, wanted: list[tuple[Place, Place]]) -> Iterator[tuple[tuple[Place, Place], Any]]:
    with contextlib.closing(Cache(server.name)) as cache, server.pool:
        known = {ends: points for ends in wanted if (points := cache.course(ends)) is not None}
        yield from known.items()
        with progress.get()(len(wanted) - len(known)) as advance:
            for ends in (ends for ends in wanted if ends not in known):
                cache.keep_course(ends, points := server.course(*ends))
                advance()
                yield ends, points
