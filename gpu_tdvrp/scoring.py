"""From a population through the kernels to its results, piece by piece."""

import numpy as np

from cpu_fallback import layout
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

    def work(first: int, last: int) -> None:
        out = Results.empty(xp, last - first, backend.real) if copies_back else results
        flaw = xp.empty(1, "int32")
        flaw[0] = last - first
        job = {
            "genes": as_int32(backend, genes[first:last]),
            "types": None if types is None else as_int32(backend, types[first:last]),
            "order": None if order is None else order[first:last],
            "opens": None if opens is None else opens[first:last],
            "split": SPLITS.index(split),
        }
        sizes = {"rows": last - first, "width": width, "flaw": flaw}

        def check_rows() -> None:
            if (row := first + int(flaw[0])) < last:
                kinds = None if types is None else types[row].tolist()
                raise InputError(
                    f"population row {row}: {describe_flaw(instance, genes[row].tolist(), kinds, split == 'marked')}"
                )

        if split == "optimal":
            if order is None:
                job |= {name: xp.empty((last - first, width), "int32") for name in ("order", "opens")}
            backend.launch("cut_optimal", **job, **sizes)
            check_rows()
            job = {"genes": job["order"], "types": job["opens"], "split": layout.GIVEN}
        place = {"first": 0 if copies_back else first, "stride": len(out.feasible)}
        backend.launch(
            "score_first_fit" if split == "first-fit" else "score_in_order", **job, **sizes, **place, **out._asdict()
        )
        if split != "optimal":
            check_rows()
        if copies_back:
            for whole, piece in zip(results, out, strict=True):
                whole[..., first:last] = backend.download(piece)

    backend.spread(split if order is None else f"decode {split}", rows, width, work)
    return results
