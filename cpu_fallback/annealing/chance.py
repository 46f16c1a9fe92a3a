"""A chain's random numbers, which depend only on its seed and on how many it has drawn."""

from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline
from cpu_fallback.draws import draw
from cpu_fallback.layout import CERTAIN


@inline
def below(job: Ref, count: int) -> int:
    job.draws += 1
    return draw(job.seed, job.draws, count)


@inline
def uniform(job: Ref) -> Real:
    """Above 0 and below 1."""
    return (below(job, CERTAIN) + 0.5) / CERTAIN
