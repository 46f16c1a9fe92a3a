"""Seeded families of instances."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from gpu_tdvrp.errors import unknown
from gpu_tdvrp.generators.city import city
from gpu_tdvrp.generators.multi_depot import multi_depot
from gpu_tdvrp.generators.repeating import repeating
from gpu_tdvrp.generators.smooth_city import smooth_city
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.instance import Instance

FAMILIES: dict[str, Callable[..., Instance]] = {
    "city": city,
    "multi-depot": multi_depot,
    "repeating": repeating,
    "smooth-city": smooth_city,
}


def generate(family: str, *, customers: int, seed: int, **options: Any) -> Instance:
    """An instance of a family. The same arguments give the same instance."""
    draw = FAMILIES[checks.choice("family", family, FAMILIES)]
    known = list(inspect.signature(draw).parameters)[2:]
    for option in options:
        if option not in known:
            raise unknown(f"{family} option", option, known or ["none"])
    customers, seed = checks.whole("customers", customers, 1, checks.MOST_CUSTOMERS), checks.seed(seed)
    # RandomState, unlike Generator, promises the same draws in every NumPy release.
    instance = draw(np.random.RandomState(divmod(seed, 2**32)), customers, **options)
    return instance.replace(name=f"{family}-{customers}-{seed}")
