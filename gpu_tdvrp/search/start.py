"""The first chromosomes of a search, and plans as chromosomes."""

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dimensions.records import LEFT_OUT, NO_TYPE
from gpu_tdvrp.evaluation.estimates import estimated_nodes
from gpu_tdvrp.evaluation.scoring import for_cuts, score
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.search.method import Search

Rows = NDArray[np.int32]
FIRST_FIT_WORK, RANDOM_WORK = 5_000_000, 1_000_000
"""At most: rows times customers squared for `first-fit`, and rows times customers at random."""
FEWEST_FIRST_FIT, FEWEST_RANDOM = 4, 100
SPARE_ROUTES = 2


def draw(
    search: Search, start: str, most: int, split: str, rng: np.random.Generator, initial: Plan | None
) -> tuple[Rows, Rows]:
    """The genes and types of at most `most` rows, with `initial` as the first."""
    depots, n = len(search.instance.depots), len(search.instance.customers)
    if start == "windows":
        moments = within_windows(search, min(most, max(FEWEST_FIRST_FIT, FIRST_FIT_WORK // n**2)), rng)
        cut = "first-fit"
    else:
        moments, cut = rng.uniform(size=(min(most, max(FEWEST_RANDOM, RANDOM_WORK // n)), n)), "feasible"
    order, opens = decode(search, (depots + np.argsort(moments, axis=1, kind="stable")).astype(np.int32), cut)
    if initial:
        order[:1], opens[:1] = of_plan(search, initial)
    return as_chromosomes(order, opens, separators_for(opens) if split == "marked" else 0)


def within_windows(search: Search, rows: int, rng: np.random.Generator) -> NDArray[np.float64]:
    """A random moment in each customer's window."""
    tables = search.backend.tables
    nodes = estimated_nodes(tables)[len(search.instance.depots) : -1]
    closes = np.minimum(nodes["deadline"], nodes["open"].max() + 2 * tables.scale.longest_drive)
    return np.asarray(nodes["open"] + (closes - nodes["open"]) * rng.uniform(size=(rows, len(nodes))))


def decode(search: Search, genes: Rows, split: str) -> tuple[Rows, Rows]:
    """The plans as `score` gives them: customers in order, and each route's type beside its first customer."""
    backend = for_cuts(search.backend, split)
    order, opens = backend.xp.empty(genes.shape, "int32"), backend.xp.empty(genes.shape, "int32")
    score(backend, search.instance, split, backend.upload(genes), None, order=order, opens=opens)
    search.progress.evaluations += len(genes)
    return backend.download(order), backend.download(opens)


def of_plan(search: Search, plan: Plan) -> tuple[Rows, Rows]:
    """A plan's `order` and `opens`, without its reloads."""
    routes = [[stop for stop in route.customers if stop >= len(search.instance.depots)] for route in plan.routes]
    order = [customer for route in routes for customer in route]
    opens = [
        -1 if k else route.vehicle_type for route, own in zip(plan.routes, routes, strict=True) for k in range(len(own))
    ]
    left_out = search.backend.tables.left_out(np.array(order, np.int32)).tolist()
    return np.array([order + left_out], np.int32), np.array([opens + [LEFT_OUT] * len(left_out)], np.int32)


def separators_for(opens: Rows) -> int:
    """Enough for the routes of every plan, and a few more."""
    return int((opens >= 0).sum(axis=1).max()) - 1 + SPARE_ROUTES


def as_chromosomes(order: Rows, opens: Rows, separators: int) -> tuple[Rows, Rows]:
    """Genes and types. With `separators`, the rows are marked, and those that a plan does not need follow its routes.

    Customers who are left out end the row.
    """
    rows, n = order.shape
    route_starts = np.maximum.accumulate(np.where(opens >= 0, np.arange(n), 0), axis=1)
    places = np.arange(n) + ((opens >= 0).cumsum(axis=1) - 1) * bool(separators)
    places = np.where(opens == LEFT_OUT, np.arange(n) + separators, places)
    genes, types = np.zeros((2, rows, n + separators), np.int32)
    np.put_along_axis(genes, places, order, axis=1)
    np.put_along_axis(
        types, places, np.where(opens == LEFT_OUT, NO_TYPE, np.take_along_axis(opens, route_starts, axis=1)), axis=1
    )
    return genes, types
