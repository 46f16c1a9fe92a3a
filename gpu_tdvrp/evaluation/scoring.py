"""From a population through the kernels to its results, piece by piece."""

from typing import Any

import numpy as np

from cpu_fallback.catalogue import SPLITS, SPLITS_BY_RULES, Split
from cpu_fallback.rules.records import LEFT_OUT
from cpu_fallback.splits.records import GIVEN
from gpu_tdvrp.backends.base import Array, Backend, ScoreArrays
from gpu_tdvrp.errors import InputError
from gpu_tdvrp.evaluation.population import as_int32, describe_flaw
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan, Route


def split_named(backend: Backend, name: str) -> Split:
    return (SPLITS_BY_RULES if backend.tables.has_rules else SPLITS)[name]


def score(
    backend: Backend,
    instance: Instance,
    split: str,
    genes: Array,
    types: Array | None,
    *,
    order: Array | None = None,
    opens: Array | None = None,
    trusted: bool = False,
) -> ScoreArrays:
    """The results, on the host or the device as `genes` is.

    `order` takes each row's customers as its plan visits them. `opens` takes, beside the first customer
    of each route, the route's type, and -1 beside the others. Those who are left out come last, beside `LEFT_OUT`.
    Both are on the back end, shaped as `genes`.
    The host does not wait to hear that `trusted` rows are chromosomes.
    """
    (rows, width), xp, rule = genes.shape, backend.xp, split_named(backend, split)
    copies_back = xp is not np and isinstance(genes, np.ndarray)
    results = ScoreArrays.empty(np if copies_back else xp, rows, backend.real)

    def launch(kernel: str, top: int, **job: Any) -> None:
        """On the rows from `top` on. A kernel checks each row before it uses a gene."""
        count = len(job["genes"])
        flaw = backend.zeros("int32", 1) if trusted else backend.upload(np.array([count], np.int32))
        backend.launch(kernel, rows=count, width=width, flaw=flaw, **job)
        if not trusted and (row := top + int(backend.download(flaw)[0])) < top + count:
            row_types = None if types is None else types[row].tolist()
            fault = describe_flaw(instance, genes[row].tolist(), row_types, split in ("marked", "parked"))
            raise InputError(f"population row {row}: {fault}")

    def work(first: int, last: int) -> None:
        out = ScoreArrays.empty(xp, last - first, backend.real) if copies_back else results
        job = {
            "genes": as_int32(backend, genes[first:last]),
            "types": None if types is None else as_int32(backend, types[first:last]),
            "order": None if order is None else order[first:last],
            "opens": None if opens is None else opens[first:last],
            "split": rule.rule,
        }
        kernel = rule.kernel
        if rule.only_cuts:
            if order is None:
                job |= {name: xp.empty((last - first, width), "int32") for name in ("order", "opens")}
            launch(kernel, first, **job)
            kernel, job = "score_in_order", {"genes": job["order"], "types": job["opens"], "split": GIVEN}
        launch(kernel, first, first=0 if copies_back else first, scores=out.columns(), **job)
        if copies_back:
            for whole, piece in zip(results, out, strict=True):
                whole[..., first:last] = backend.download(piece)

    backend.spread(split if order is None else f"decode {split}", rows, width, work)
    return results


def decode(backend: Backend, instance: Instance, split: str, genes: Array, types: Array | None) -> Plan:
    """The routes of a population of one, whose depots and departures are left to the rules."""
    order, opens = backend.xp.empty(genes.shape, "int32"), backend.xp.empty(genes.shape, "int32")
    score(backend, instance, split, genes, types, order=order, opens=opens)
    order, opens = (backend.download(array)[0, : len(instance.customers)] for array in (order, opens))
    firsts = np.flatnonzero(opens >= 0)
    routes = zip(np.split(order[opens != LEFT_OUT], firsts)[1:], opens[firsts], strict=True)
    return Plan([Route(customers.tolist(), vehicle_type) for customers, vehicle_type in routes])
