"""From a population through the `score_rows` kernel to its results, piece by piece."""

import numpy as np

from gpu_tdvrp.backends.base import Array, Backend, Results
from gpu_tdvrp.errors import InputError
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.population import as_int32, describe_flaw
from gpu_tdvrp.words import SPLITS


def score(
    backend: Backend,
    instance: Instance,
    split: str,
    genes: Array,
    types: Array | None,
    *,
    order: Array | None = None,
    opens: Array | None = None,
) -> Results:
    """The results, on the host or the device as `genes` is.

    `order` takes each row's customers as its plan visits them. `opens` takes, beside the first customer
    of each route, the route's type, and -1 beside the others. Both are on the back end, shaped as `genes`.
    """
    (rows, width), xp = genes.shape, backend.xp
    copies_back = xp is not np and isinstance(genes, np.ndarray)
    results = Results.empty(np if copies_back else xp, rows, backend.real)
    cuts = width + 1 if split in ("first-fit", "optimal") else 0
    ints = len(instance.fleet) + len(instance.depots) + max(2 * cuts, backend.fields["nowhere"] // 4 + 1)

    def work(first: int, last: int) -> None:
        out = Results.empty(xp, last - first, backend.real) if copies_back else results
        flaw = xp.empty(1, "int32")
        flaw[0] = last - first
        backend.launch(
            "score_rows",
            genes=as_int32(backend, genes[first:last]),
            types=None if types is None else as_int32(backend, types[first:last]),
            order=None if order is None else order[first:last],
            opens=None if opens is None else opens[first:last],
            measures=out.measures,
            counts=out.counts,
            feasible=out.feasible,
            flaw=flaw,
            rows=last - first,
            width=width,
            first=0 if copies_back else first,
            stride=len(out.feasible),
            split=SPLITS.index(split),
            ints=ints,
            reals=cuts if split == "optimal" else 0,
        )
        if (row := first + int(flaw[0])) < last:
            kinds = None if types is None else types[row].tolist()
            raise InputError(
                f"population row {row}: {describe_flaw(instance, genes[row].tolist(), kinds, split == 'marked')}"
            )
        if copies_back:
            for whole, piece in zip(results, out, strict=True):
                whole[..., first:last] = backend.download(piece)

    backend.spread(split if order is None else f"decode {split}", rows, width, work)
    return results
