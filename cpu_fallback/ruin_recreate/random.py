"""A chain's random numbers, which depend only on its seed and on how many it has drawn."""

from cpu_fallback.dialect import Real
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.random import draw
from cpu_fallback.dialect.records import CERTAIN
from cpu_fallback.solutions.records import Chain


@inline
def below(chain: Chain, count: int) -> int:
    chain.draws += 1
    return draw(chain.seed, chain.draws, count)


@inline
def uniform(chain: Chain) -> Real:
    """Above 0 and below 1."""
    return (below(chain, CERTAIN) + 0.5) / CERTAIN
