"""The first chromosomes of a genetic search."""

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.scoring import score
from gpu_tdvrp.search.method import Search

Rows = NDArray[np.int32]
WORK = 5_000_000
"""Founders times customers squared, at most: `first-fit` is quadratic."""
SPARE_ROUTES = 2


def by_windows(search: Search, most: int, rng: np.random.Generator) -> tuple[Rows, Rows]:
    """Plans that `first-fit` makes of the customers in the rough order of their windows.

    They come as in `score`: the customers in order, and each route's type beside its first customer.
    """
    backend, instance = search.backend, search.instance
    depots, n = len(instance.depots), len(instance.customers)
    rows = min(most, max(4, WORK // n**2))
    nodes = backend.tables.fields["nodes"][depots:-1]
    opens = nodes["open"]
    closes = np.minimum(nodes["deadline"], opens.max() + 2 * backend.tables.scale.longest_drive)
    moments = opens + (closes - opens + 1e-9) * rng.uniform(size=(rows, n))
    genes = backend.upload((depots + np.argsort(moments, axis=1, kind="stable")).astype(np.int32))
    order, route_types = backend.xp.empty((rows, n), "int32"), backend.xp.empty((rows, n), "int32")
    score(backend, instance, "first-fit", genes, None, order=order, opens=route_types)
    search.progress.evaluations += rows
    return backend.download(order), backend.download(route_types)


def of_plan(plan: Plan) -> tuple[Rows, Rows]:
    order = [customer for route in plan.routes for customer in route.customers]
    opens = [-1 if k else route.vehicle_type for route in plan.routes for k in range(len(route.customers))]
    return np.array([order], np.int32), np.array([opens], np.int32)


def separators_for(opens: Rows) -> int:
    """Enough for the routes of every plan, and a few more."""
    return int((opens >= 0).sum(axis=1).max()) - 1 + SPARE_ROUTES


def as_chromosomes(order: Rows, opens: Rows, separators: int) -> tuple[Rows, Rows]:
    """Genes and types. With `separators`, the rows are marked, and those that a plan does not need end its row."""
    rows, n = order.shape
    route_starts = np.maximum.accumulate(np.where(opens >= 0, np.arange(n), 0), axis=1)
    places = np.arange(n) + ((opens >= 0).cumsum(axis=1) - 1) * bool(separators)
    genes, types = np.zeros((2, rows, n + separators), np.int32)
    np.put_along_axis(genes, places, order, axis=1)
    np.put_along_axis(types, places, np.take_along_axis(opens, route_starts, axis=1), axis=1)
    return genes, types
