"""From a population through the kernels to its results, piece by piece."""

import numpy as np

from cpu_fallback.catalogue import ALL_SPLITS, TRIP_SPLITS
from cpu_fallback.dimensions.records import LEFT_OUT, RELOADED
from cpu_fallback.splits.records import GIVEN, MARKED, PARKED, AsideJob, ScoreJob
from gpu_tdvrp.backends.base import Array, Backend, ScoreArrays
from gpu_tdvrp.backends.tables import NO_LIMIT
from gpu_tdvrp.errors import InputError
from gpu_tdvrp.evaluation.population import as_int32, describe_flaw
from gpu_tdvrp.memory import require_memory
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan, Route

MANY_ROWS = 1 << 20
"""For fewer, it is not worth asking how much memory is free."""


def fits_alone(backend: Backend) -> Array | None:
    """For each customer and type, whether its route alone fits. It is `None` if no customer is optional."""
    if backend.tables.has_optional and backend.fits_alone is None:
        fields, depots = backend.tables.fields, backend.tables.fields["depots"].copy()
        depots["max_arrivals"] = NO_LIMIT
        roomy, customers = backend.with_fields(depots=depots), fields["nowhere"] - fields["depot_count"]
        genes, types = np.indices((customers, fields["type_count"]), np.int32).reshape(2, -1, 1)
        scores = backend.empty_scores(len(genes))
        genes, types = backend.upload(genes + fields["depot_count"]), backend.upload(types)
        job = ScoreJob(
            genes=genes,
            types=types,
            scores=scores.columns(),
            first=0,
            fits_alone=None,
            rows=len(genes),
            width=1,
            split=GIVEN,
        )
        job.flaw = backend.zeros("int32", 1)
        roomy.launch("score_in_order", job)
        backend.wait()  # it may be used on another stream
        backend.raise_fault()
        backend.fits_alone = scores.feasible
    return backend.fits_alone


def for_cuts(backend: Backend, split: str) -> Backend:
    """A back end that cuts rows alike and finds the same ones feasible, with no search that only sets their cost."""
    fields = backend.fields
    decides = fields["delay_can_fit"] or fields.get("has_limits") or split == "optimal" or backend.tables.has_rules
    if decides or not fields["best_departure"]:
        return backend
    return backend.with_fields(best_departure=False)


def room_for_scores(backend: Backend, genes: Array) -> ScoreArrays:
    """For each row, on the host or the device as `genes` is."""
    rows, on_host = len(genes), isinstance(genes, np.ndarray)
    if rows > MANY_ROWS:
        require = require_memory if on_host else backend.require_memory
        require(f"the scores of {rows:,} rows", (100 + 8 * len(backend.tables.measures)) * rows, "Score fewer at once.")
    return backend.empty_scores(rows, on_host=on_host)


def rows_of(array: Array | None, first: int, last: int) -> Array | None:
    return None if array is None else array[first:last]


def score(
    backend: Backend,
    instance: Instance,
    split: str,
    genes: Array,
    types: Array | None,
    *,
    order: Array | None = None,
    opens: Array | None = None,
    departures: Array | None = None,
    trusted: bool = False,
    shared: bool = False,
    top: int = 0,
) -> ScoreArrays:
    """The results, on the host or the device as `genes` is.

    `order` takes each row's customers as its plan visits them. `opens` takes, beside the first customer
    of each route, the route's type, and beside the others -1, or the mark of a reload before them.
    Those who are left out come last, beside `LEFT_OUT`.
    `departures` takes those of its routes, under the best departure. All three are on the back end, shaped as `genes`.
    The host does not wait to hear that `trusted` rows are chromosomes. `shared` rows are a user's own arrays,
    and `top` is the number by which a message calls the first.
    """
    (rows, width), xp, how = genes.shape, backend.xp, ALL_SPLITS[split]
    how = TRIP_SPLITS[split] if (has_trips := backend.tables.has_trips) else how
    copies_back = xp is not np and isinstance(genes, np.ndarray)
    results = room_for_scores(backend, genes)
    alone = None if types is not None or how.only_cuts or has_trips else fits_alone(backend)

    def launch(kernel: str, job: ScoreJob, first: int) -> None:
        """Score the rows from `first` on. A kernel checks each row before it uses a gene."""
        job.flaw = backend.zeros("int32", 1) if trusted else backend.upload(np.array([job.rows], np.int32))
        backend.launch(kernel, job)
        if not trusted and (row := first + int(backend.download(job.flaw)[0])) < first + job.rows:
            row_types = None if types is None else types[row].tolist()
            fault = describe_flaw(instance, genes[row].tolist(), row_types, split in ("marked", "parked"))
            raise InputError(f"population row {top + row}: {fault}")

    def work(first: int, last: int) -> None:
        out = backend.empty_scores(last - first) if copies_back else results
        job = ScoreJob(
            genes=as_int32(backend, genes[first:last], shared=shared),
            types=None if types is None else as_int32(backend, types[first:last], shared=shared),
            scores=out.columns(),
            first=0 if copies_back else first,
            fits_alone=alone,
            rows=last - first,
            width=width,
            split=MARKED if how.number == PARKED else how.number,
        )
        if backend.tables.has_optional and not has_trips and (types is not None or how.number == PARKED):
            set_aside(backend, job, parks=how.number == PARKED)
        if how.only_cuts:
            job.order, job.opens = (xp.empty((job.rows, width), "int32") for _ in range(2))
            launch(how.kernel, job, first)
            job.genes, job.types, job.aside, job.split = job.order, job.opens, None, GIVEN
        job.order, job.opens, job.departures = (rows_of(array, first, last) for array in (order, opens, departures))
        launch("score_in_order" if how.only_cuts else how.kernel, job, first)
        if copies_back:
            for whole, piece in zip(results, out, strict=True):
                whole[..., first:last] = backend.download(piece)

    backend.spread(split if order is None else f"decode {split}", rows, width, work)
    return results


def set_aside(backend: Backend, job: ScoreJob, *, parks: bool) -> None:
    """Give the job copies of its rows in which those who are left out come first."""
    xp, shape = backend.xp, (job.rows, job.width)
    moving = AsideJob(
        genes=job.genes,
        types=job.types,
        moved_genes=xp.empty(shape, "int32"),
        moved_types=None if job.types is None else xp.empty(shape, "int32"),
        aside=xp.empty(job.rows, "int32"),
        rows=job.rows,
        width=job.width,
        parks=parks,
    )
    backend.launch("set_aside", moving)
    job.genes, job.types, job.aside = moving.moved_genes, moving.moved_types, moving.aside


def decode(backend: Backend, instance: Instance, split: str, genes: Array, types: Array | None) -> Plan:
    """The routes of a population of one, whose depots and departures are left to the rules."""
    order, opens = backend.xp.empty(genes.shape, "int32"), backend.xp.empty(genes.shape, "int32")
    score(backend, instance, split, genes, types, order=order, opens=opens)
    order, opens = (backend.download(array)[0, : len(instance.customers)] for array in (order, opens))
    stops, firsts = stops_in(order, opens)
    routes = zip(np.split(stops, firsts)[1:], opens[opens >= 0], strict=True)
    return Plan([Route(own.tolist(), vehicle_type) for own, vehicle_type in routes])


def stops_in(order: Array, opens: Array) -> tuple[Array, Array]:
    """All routes' stops with their reloads, and where each route's begin, from a split's `order` and `opens`."""
    order, opens = order[opens != LEFT_OUT], opens[opens != LEFT_OUT]
    reloads, firsts = np.flatnonzero(opens <= RELOADED), np.flatnonzero(opens >= 0)
    return np.insert(order, reloads, RELOADED - opens[reloads]), firsts + reloads.searchsorted(firsts)
