"""Moving the customers that a row leaves out to its front, so that the routes of the others are unbroken runs."""

from cpu_fallback.dialect import Long
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dimensions.omissions import is_optional
from cpu_fallback.dimensions.records import NO_TYPE
from cpu_fallback.splits.records import AsideJob
from cpu_fallback.tables.records import Tables


@portable
def set_row_aside(tables: Tables, job: AsideJob, row: Long) -> None:
    """The row may be no chromosome. The split's kernel finds that out from the copy."""
    top, is_parked, count = row * job.width, job.parks, 0
    for position in range(job.width - 1, -1, -1):
        gene, vehicle_type = job.genes[top + position], job.types[top + position] if given(job.types) else 0
        is_customer = tables.depot_count <= gene < tables.nowhere
        is_parked = is_parked and is_customer
        is_out = is_customer and (is_parked or vehicle_type == NO_TYPE) and is_optional(tables, gene)
        place = top + (count if is_out else position + count)
        job.moved_genes[place], count = gene, count + is_out
        if given(job.types):
            job.moved_types[place] = vehicle_type
    job.aside[row] = count


def set_aside(tables: Tables, job: AsideJob) -> None:
    for row in range(job.rows):
        set_row_aside(tables, job, row)
