"""Scoring a population, one chromosome after another."""

from cpu_fallback.chromosome import is_chromosome
from cpu_fallback.dialect import Ref
from cpu_fallback.dialect.pointer import local
from cpu_fallback.layout import FIRST_FIT, OPTIMAL
from cpu_fallback.plan import begin_plan, write_scores
from cpu_fallback.split import Row, split_first_fit, split_in_order, split_optimal


def score_rows(t: Ref, job: Ref) -> None:
    totals, used, scratch = local(t, "Totals"), job.ints, job.ints + (t.type_count + t.depot_count)
    for index in range(job.rows):
        if not is_chromosome(t, job, index, scratch):
            job.flaw[0] = index
            return
        row = Row(job, index * job.width, totals, used)
        begin_plan(t, totals, used)
        if job.split == FIRST_FIT:
            split_first_fit(t, row, scratch)
        elif job.split == OPTIMAL:
            split_optimal(t, row, scratch, job.reals)
        else:
            split_in_order(t, row, job.split)
        write_scores(t, totals, job, job.first + index, job.stride)
