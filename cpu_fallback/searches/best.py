"""The best row that a search has scored."""

from cpu_fallback.dialect.pointer import given
from cpu_fallback.searches.records import Keeping
from cpu_fallback.searches.standing import beats, copy_row, note_standing
from cpu_fallback.tables.records import Tables


def keep_best(tables: Tables, job: Keeping) -> None:
    """A tie goes to the earlier row, so it does not matter where the pieces of a population end."""
    incumbent, scores, best = job.incumbent[0], job.scores, -1
    for row in range(job.rows):
        if scores.measures[row] < incumbent.least:
            incumbent.least, incumbent.least_at = scores.measures[row], job.iteration
        if beats(scores.feasible[row], scores.measures[row], incumbent.best):
            note_standing(incumbent.best, scores, row)
            best = row
    if best >= 0:
        copy_row(job.genes + best * job.width, job.best_genes, job.width)
        if given(job.types):
            copy_row(job.types + best * job.width, job.best_types, job.width)
