"""A router as a source of matrices."""

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.errors import InputError
from gpu_tdvrp.io.matrices.arcs import Matrix, Nodes
from gpu_tdvrp.io.matrices.osrm import UNITS
from gpu_tdvrp.io.router.asking import road_tables
from gpu_tdvrp.io.router.server import Server


class Routed:
    """It asks once, for both its durations and its distances."""

    def __init__(self, url: str) -> None:
        self.server = Server(url)
        self.tables: NDArray[np.float64] | None = None

    def matrix(self, purpose: str, nodes: Nodes) -> Matrix:
        if nodes.places is None:
            raise InputError("a router needs a latitude and a longitude for every stop.")
        if self.tables is None:
            self.tables = road_tables(self.server, nodes.places, nodes.titles)
        return Matrix(self.tables[list(UNITS).index(purpose)].copy(), UNITS[purpose], is_osrm=True)
