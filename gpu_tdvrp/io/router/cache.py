"""A server's answers, kept on disk. Each is saved as it comes, so a run that fails loses none."""

import hashlib
import logging
import os
import sqlite3
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.errors import printable
from gpu_tdvrp.io.router.server import Place

FOLDER = "GPU_TDVRP_CACHE"
"""The variable that names it."""
LIFE = 30 * 24 * 3600
"""After so many seconds all is asked again, since maps change."""
ARC = np.dtype([("destination", "<i8"), ("seconds", "<f8"), ("metres", "<f8")])
SCHEMA = """
    create table if not exists made (time real);
    create table if not exists arcs (origin integer, to_road real, arcs blob);
    create index if not exists by_origin on arcs (origin);
    create table if not exists courses (origin integer, destination integer, points blob);
    create index if not exists by_ends on courses (origin, destination);
"""


def key_of(place: Place) -> int:
    lon, lat = (round(1e6 * degrees) for degrees in place)
    return lon * 2**32 + lat


class Cache:
    """It is only an aid: if it cannot be used, a warning says so, and it has nothing."""

    def __init__(self, server: str) -> None:
        usual = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "gpu-tdvrp")  # noqa: PTH111
        self.path = Path(
            os.environ.get(FOLDER) or usual, f"roads-{hashlib.sha256(server.encode()).hexdigest()[:16]}.db"
        )
        self.database: sqlite3.Connection | None = None
        try:
            self.path.parent.mkdir(0o700, parents=True, exist_ok=True)
            self.database = sqlite3.connect(self.path, timeout=30)
            self.database.executescript(SCHEMA)
        except (OSError, sqlite3.Error) as error:
            self.give_up(error)
        if not self.select("select 1 from made where time > ?", time.time() - LIFE):
            self.clear()

    def give_up(self, error: Exception) -> None:
        logging.getLogger(__name__).warning(
            "The router's answers are not kept, since %s cannot be used (%s). Delete it, or set %s.",
            *(printable(str(self.path)), error, FOLDER),
        )
        self.close()

    def close(self) -> None:
        if self.database:
            self.database.close()
        self.database = None

    def select(self, query: str, *values: object) -> list[Any]:
        try:
            return self.database.execute(query, values).fetchall() if self.database else []
        except sqlite3.Error as error:
            self.give_up(error)
            return []

    def change(self, *statements: tuple[str, Iterable[Sequence[object]]]) -> None:
        """All of them or none, each for its rows of values."""
        try:
            if self.database:
                with self.database:
                    for statement, rows in statements:
                        self.database.executemany(statement, rows)
        except sqlite3.Error as error:
            self.give_up(error)

    def clear(self) -> None:
        emptied = [(f"delete from {table}", [()]) for table in ("made", "arcs", "courses")]
        self.change(*emptied, ("insert into made values (?)", [(time.time(),)]))

    def arcs_from(self, origin: Place) -> Iterator[tuple[float, NDArray[Any]]]:
        """For each answer that had this origin, its metres to a road, and its `ARC` records."""
        for to_road, data in self.select("select to_road, arcs from arcs where origin = ?", key_of(origin)):
            yield to_road, np.frombuffer(data, ARC)

    def keep_arcs(
        self, origins: Sequence[Place], destinations: Sequence[Place], table: NDArray[np.float64], to_road: list[float]
    ) -> None:
        arcs = np.empty(table.shape[1:], ARC)
        arcs["destination"], (arcs["seconds"], arcs["metres"]) = list(map(key_of, destinations)), table
        self.change(
            ("insert into arcs values (?, ?, ?)", zip(map(key_of, origins), to_road, map(bytes, arcs), strict=True))
        )

    def course(self, ends: tuple[Place, Place]) -> NDArray[np.float64] | None:
        found = self.select("select points from courses where origin = ? and destination = ?", *map(key_of, ends))
        return np.frombuffer(found[0][0], "<f8").reshape(-1, 2) if found else None

    def keep_course(self, ends: tuple[Place, Place], points: NDArray[np.float64]) -> None:
        self.change(("insert into courses values (?, ?, ?)", [(*map(key_of, ends), points.astype("<f8").tobytes())]))
