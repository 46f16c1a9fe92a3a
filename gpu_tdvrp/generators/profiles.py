"""The named traffic profiles, laid over the first depot's window as factors of speed 1."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.errors import InputError
from gpu_tdvrp.memory import require_memory
from gpu_tdvrp.model.nodes import Depot
from gpu_tdvrp.model.traffic import Traffic

# Figliozzi (2012): a high and a middle speed for each level, in one of four patterns.
FIGLIOZZI = {
    f"figliozzi-{level}{letter}": [{"1": 1.0, "h": high, "m": middle}[step] for step in pattern]
    for level, (high, middle) in {1: (1.6, 1.05), 2: (2.0, 1.5), 3: (2.5, 1.75)}.items()
    for letter, pattern in {"a": "1hmh1", "b": "h1m1h", "c": "hhm11", "d": "11mhh"}.items()
}
# Ichoua, Gendreau and Potvin (2003): the speeds of three classes in the rush hours and between them.
ICHOUA = {
    "ichoua-1": [(0.54, 0.81), (0.81, 1.22), (1.22, 1.82)],
    "ichoua-2": [(0.33, 0.67), (0.67, 1.33), (1.33, 2.67)],
    "ichoua-3": [(0.12, 0.46), (0.46, 1.92), (0.96, 3.84)],
}
PROFILES = (*FIGLIOZZI, *ICHOUA, "kumar")


def named_traffic(name: str, depot: Depot, nodes: int) -> Traffic:
    if not depot.open < depot.close < math.inf:
        found = "never closes" if depot.close == math.inf else "closes as it opens"
        raise InputError(f"the profile {name!r} is laid over the first depot's window, and that depot {found}.")
    # RandomState, unlike Generator, promises the same draws in every NumPy release.
    rng = np.random.RandomState(0)
    classes: NDArray[Any] | None = None
    if name in FIGLIOZZI:
        speeds = np.array([FIGLIOZZI[name]])
    elif name in ICHOUA:
        speeds = np.array([(rush, free, rush) for rush, free in ICHOUA[name]])
        classes = np.zeros((nodes, nodes), np.uint8)
        for node in range(1, nodes):  # node by node, so that fewer customers keep the same classes
            classes[node, :node] = classes[:node, node] = rng.randint(3, size=node)
    else:
        require_memory(f"the profile 'kumar' for {nodes:,} nodes", 100 * nodes**2, "Use a profile with classes.")
        speeds = 1 / rng.uniform(0.5, 1.0, (nodes * nodes, 5))
        classes = np.arange(nodes * nodes, dtype=np.int32).reshape(nodes, nodes)
    return Traffic(np.linspace(depot.open, depot.close, speeds.shape[1] + 1), speeds, classes, repeat=False)
