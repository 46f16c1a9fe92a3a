"""gpu-tdvrp doctor"""

import json
import platform
from typing import Any

import click

import gpu_tdvrp as td
from gpu_tdvrp.backends import cuda
from gpu_tdvrp.backends.threads import usable_cores
from gpu_tdvrp.cli import selftest, status


def run(as_json: bool) -> int:

    facts = machine()
    try:
        facts |= cuda.describe_device()
        checks = selftest.compare_backends()
        facts |= {"cuda": "works" if all(checks.values()) else "disagrees with the CPU", "checks": checks}
        facts["rows_per_second"] = selftest.rates()
    except td.BackendError as error:
        facts["cuda"] = cuda.reason_of(error)

    if as_json:
        click.echo(json.dumps(facts))
    else:
        lines = {name: value for name, value in facts.items() if not isinstance(value, dict)}
        lines |= {name: "agrees" if same else "DIFFERS" for name, same in facts.get("checks", {}).items()}
        lines |= {name: f"{rate:,.0f} rows/s" for name, rate in facts.get("rows_per_second", {}).items()}
        click.echo("\n".join(f"{name:<{max(map(len, lines))}}  {value}" for name, value in lines.items()))
    # A machine with no GPU is sound. One whose GPU fails is not.
    return status.FAILED if "gpu" in facts and facts["cuda"] != "works" else status.DONE


def machine() -> dict[str, Any]:
    from importlib import metadata

    from llvmlite import binding

    features = binding.get_host_cpu_features()
    vectors = next((name for name in ("avx512f", "avx2", "avx", "neon") if features.get(name)), "no wide vectors")
    return {
        "gpu-tdvrp": td.__version__,
        "python": f"{platform.python_version()} on {platform.system()} {platform.machine()}",
        **{package: metadata.version(package) for package in ("numpy", "numba")},
        "processor": f"{binding.get_host_cpu_name()}, {usable_cores()} cores, {vectors}",
    }
