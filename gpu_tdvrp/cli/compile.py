"""gpu-tdvrp compile"""

import time

import click

from cpu_fallback.catalogue import KINDS
from cpu_fallback.dialect import CURVES, RULES, TRIPS
from gpu_tdvrp.backends import ahead, cuda
from gpu_tdvrp.choices import REALS
from gpu_tdvrp.cli import status
from gpu_tdvrp.errors import BackendError


def run(dtypes: tuple[str, ...], arrivals: bool, rules: bool, trips: bool, as_json: bool) -> int:
    began, reals = time.perf_counter(), dtypes or REALS
    kinds = [
        kind for kind in KINDS if (CURVES in kind, RULES in kind, TRIPS in kind) == (arrivals, rules or trips, trips)
    ]
    refusal: dict[str, str] = {}
    try:
        cuda.open_cupy()
    except BackendError as error:  # a machine with no GPU is sound
        refusal["cuda"] = cuda.reason_of(error)
    facts = ahead.compile_all(reals, kinds, with_cuda=not refusal) | refusal
    seconds = time.perf_counter() - began

    if as_json:
        status.print_json(facts | {"seconds": seconds})
    else:
        for backend, fact in facts.items():
            click.echo(f"{backend:<4}  {f'{fact} kernels are ready' if isinstance(fact, int) else fact}")
    return status.DONE
