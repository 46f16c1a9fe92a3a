"""What can be checked of the CUDA kernels with no GPU, beyond running them."""

import ast
import os
import re

import numpy as np
import pytest

import gpu_tdvrp as td
from cpu_fallback.catalogue import CUDA_KERNELS, KERNELS
from cpu_fallback.dialect import RULES, Record
from cpu_fallback.dialect.layout import dtype_of
from cpu_fallback.dialect.records import BLOCK
from cpu_fallback.routing.records import TravelTimeJob
from gpu_tdvrp.backends import sources
from tests import ROOT
from tests.backends import nvrtc
from tests.host import build
from tests.host.kernel import Kernel
from tests.samples import line
from tools import headers

BUILDS = [
    pytest.param(file, features, marks=[pytest.mark.broad] * bool(features), id="-".join([file, *features]))
    for file, features in sorted({(own.file, features) for own in CUDA_KERNELS.values() for features in own.builds})
]
CPU_ONLY_FOLDERS = {"exact"}
# These make up for numba or for a CPU's lack of threads, and a GPU needs neither.
CPU_ONLY_FILES = re.compile(r"dialect/(?!random|records).*|.*/(__init__|lane.*|sieve|lone|memo|scratch)")
CUDA_ONLY_FILES = {"dialect/basics", "dialect/warp", "routing/batch", "routing/tables"}
# Likewise: what steers vector lanes, what spares a thread the routes that it has seen, a scan's inner loops,
# and what C++ writes as a branch on a constant.
CPU_ONLY_FUNCTIONS = {
    "splits/first_fit": {"try_gene", "keep_or_undo", "choose_steps"},
    "splits/optimal": {"open_route", "open_next", "is_missed", "listed_by", "note_listed"},
    "routing/traffic": {"advance_on_curve", "time_on_curve", "arrive_from", "arrive_on_curve"},
    "routing/departure": {"probed_departure"},
    "ruin_recreate/places": {"least_charge"},
    "routing/pool": {"same_stops", "make_room"},
    "scans/chromosome_scan": {"cut_route", "score_neighbour"},
}
WALK_BY_RULES = {
    "score_by_rules",
    "prepare_by_rules",
    "scan_by_rules",
    "find_reasons",
    "prepare_plan",
    "scan_plan",
    "schedule_plan",
}
TARGETS = [("float", "75"), ("double", "120")]
if os.environ.get("GPU_TDVRP_ALL_TARGETS"):
    TARGETS = [(real, architecture) for real in ("double", "float") for architecture in ("75", "80", "90", "120")]


def budget(name, features):
    """Registers, and bytes of spills and of stack. The stack of a lone route's search holds its corners."""
    real = 8 if "double" in name else 4
    if RULES in features and (name.partition("<")[0] in WALK_BY_RULES):
        return {"registers": 255, "spills": 700, "stack": 1200}  # the stack holds a route's loads and breaks
    if name.startswith("run_chain"):
        return {"registers": 128, "spills": 400, "stack": 1150}  # 16 chains on a multiprocessor
    if ", true" in name:
        return {"registers": 168, "spills": 192 if features else 160, "stack": 160}
    if name.startswith("schedule_plan"):
        return {"registers": 255, "spills": 0, "stack": 64 * real + 16}
    if KERNELS[name.partition("<")[0]].prices_routes:
        return {"registers": 128, "spills": 64, "stack": 64}
    return {"registers": 64, "spills": 0, "stack": 0}


@pytest.mark.parametrize(("real", "architecture"), TARGETS)
@pytest.mark.parametrize(("file", "features"), BUILDS)
def test_compiles_within_budget(file, features, real, architecture):
    kernels = [name for name, kernel in CUDA_KERNELS.items() if kernel.file == file]
    names = [
        name for kernel in kernels for name in build.instantiations(kernel) if name.partition("<")[2].startswith(real)
    ]
    code = sources.source(kernels[0], features)
    cubin, usage = nvrtc.compile_cubin(code + build.layout_checks(code, offsets=False), names, architecture)
    for name in names:
        assert all(usage[name][key] <= most for key, most in budget(name, features).items()), (name, usage[name])
        assert usage[name]["shared"] <= 16 * 1024
    if real == "float":
        assert not doubles_in(cubin)


def doubles_in(cubin):
    return re.findall(r"\bD(?:ADD|MUL|FMA|SETP)\b|\.F64", nvrtc.disassemble(cubin))


def test_a_stray_double_would_be_seen():
    code = "template <class T> __global__ void scale(T *x) { x[0] = x[0] * 0.1; }"
    assert doubles_in(nvrtc.compile_cubin(code, ["scale<float>"], "80")[0])


def files_in(tree):
    paths = (path for path in (ROOT / tree).glob("*/*") if path.suffix in (".py", ".cu", ".cuh"))
    return {f"{path.parent.name}/{path.stem}": path for path in paths if path.parent.name not in CPU_ONLY_FOLDERS}


def test_twins_have_the_same_files_and_functions():
    python, cuda = files_in("cpu_fallback"), files_in("kernels")
    assert {name for name in python if not CPU_ONLY_FILES.fullmatch(name)} == cuda.keys() - CUDA_ONLY_FILES
    for name in cuda.keys() - CUDA_ONLY_FILES:
        functions = [
            node.name for node in ast.parse(python[name].read_text()).body if isinstance(node, ast.FunctionDef)
        ]
        missing = {function for function in functions if not re.search(rf"\b{function}\(", cuda[name].read_text())}
        assert missing == CPU_ONLY_FUNCTIONS.get(name, set()), name


def test_the_headers_are_those_of_the_records():
    assert [path for path, text in headers.headers().items() if path.read_text("utf-8") != text] == [], "make headers"


def run_own_kernel(host, body, arguments=None, shared=0):
    code = f'#include "routing/tables.cuh"\n__global__ void own(const TravelTimeJob<double> job) {{ {body} }}'
    kernel = Kernel(host, build.library(code, sources.options(), ("own",)), "own")
    kernel((1,), (BLOCK,), arguments or (np.zeros((), dtype_of(TravelTimeJob, "float64")),), shared_mem=shared)


def test_the_host_build_sees_faults(host):
    with pytest.raises(AssertionError, match="different barriers"):
        run_own_kernel(host, "if (threadIdx.x < 5) __syncthreads();")
    overrun = "extern __shared__ __align__(16) unsigned char smem[]; smem[threadIdx.x] = 1;"
    run_own_kernel(host, overrun, shared=128)
    with pytest.raises(AssertionError, match="past its size"):
        run_own_kernel(host, overrun, shared=127)
    for arguments in ((1,), (np.zeros((), dtype_of(TravelTimeJob, "float64")),) * 2, (np.zeros((), "int32"),)):
        with pytest.raises(TypeError, match="arguments"):
            run_own_kernel(host, overrun, arguments)


def test_a_record_that_differs_stops_the_build(host, monkeypatch):
    monkeypatch.setitem(build.RECORDS, "Other", type("Nearest", (Record,), {"__annotations__": {"start": int}}))
    with pytest.raises(AssertionError, match="Nearest"):
        run_own_kernel(host, "")


def test_a_pointer_takes_only_its_own_type(backend):
    opened = td.Evaluator(line(1), backend=backend)._backend
    for array in (opened.xp.empty(4, "int64"), opened.xp.empty(4, "int32")[::2]):
        with pytest.raises(TypeError, match="contiguous array of int32"):
            opened.pack(TravelTimeJob, {"origins": array})
