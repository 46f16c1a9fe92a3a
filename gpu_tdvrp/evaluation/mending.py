"""Marked rows with whole shipments, from the `mend_rows` kernel."""

from dataclasses import replace

from cpu_fallback.genetic.records import MendJob
from gpu_tdvrp.backends.base import Array, Backend


def mend_shipments(backend: Backend, genes: Array, types: Array | None) -> None:
    """Mend valid rows with no padding, on the back end and in place."""
    if backend.fields.get("has_shipments"):
        rows, width = genes.shape
        job, ints = (
            MendJob(genes=genes, types=types, first=0, rows=rows, width=width),
            2 * (width + backend.fields["nowhere"]),
        )
        backend.spread(
            "mend",
            rows,
            width,
            lambda first, last: backend.launch("mend_rows", replace(job, first=first, rows=last - first), ints),
        )
