"""gpu-tdvrp doctor"""

import json
import platform
from typing import Any

import click

import gpu_tdvrp as td
from gpu_tdvrp.backends import cuda
from gpu_tdvrp.backends.threads import usable_cores
from gpu_tdvrp.cli import selftest, speeds, status


def run(report: bool, seconds: float, as_json: bool) -> int:
    facts = machine()
    try:
        facts |= cuda.describe_device()
        checks = selftest.compare_backends()
        facts |= {"cuda": "works" if all(checks.values()) else "disagrees with the CPU", "checks": checks}
        facts["rows_per_second"] = speeds.rates()
        if report and all(checks.values()):
            facts["measurements"] = [row._asdict() for row in speeds.measurements(seconds)]
    except td.BackendError as error:
        facts["cuda"] = cuda.reason_of(error)
    click.echo(json.dumps(facts) if as_json else as_report(facts, seconds) if report else as_list(facts))
    # A machine with no GPU is sound. One whose GPU fails is not.
    return status.FAILED if "gpu" in facts and facts["cuda"] != "works" else status.DONE


def plain(facts: dict[str, Any]) -> dict[str, str]:
    return {name: value for name, value in facts.items() if isinstance(value, str)}


def as_list(facts: dict[str, Any]) -> str:
    lines = plain(facts) | {name: "agrees" if same else "DIFFERS" for name, same in facts.get("checks", {}).items()}
    lines |= {name: f"{rate:,.0f} rows/s" for name, rate in facts.get("rows_per_second", {}).items()}
    return "\n".join(f"{name:<{max(map(len, lines))}}  {value}" for name, value in lines.items())


def as_report(facts: dict[str, Any], seconds: float) -> str:
    """In Markdown."""
    lines = [f"- {name}: {value}" for name, value in plain(facts).items()]
    if checks := facts.get("checks"):
        lines.append(f"- checks that agree with the CPU: {sum(checks.values())} of {len(checks)}")
        lines += [f"- DIFFERS: {name}" for name, same in checks.items() if not same]
    if "measurements" in facts:
        lines += ["", f"Generated cities. Each solver had {seconds:g} s and seed 0; a lower cost is better.", ""]
        lines += ["| Work | Unit | CPU | GPU | GPU / CPU |", "|---|---|--:|--:|--:|"]
        lines += [table_row(**row) for row in facts["measurements"]]
    return "\n".join(lines)


def table_row(work: str, unit: str, cpu: float | None, gpu: float | None) -> str:
    cells = ("infeasible" if figure is None else f"{figure:,.{int(unit == 'cost')}f}" for figure in (cpu, gpu))
    return f"| {work} | {unit} | {' | '.join(cells)} | {f'{gpu / cpu:.3f}' if cpu and gpu else ''} |"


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
