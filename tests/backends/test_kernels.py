"""What can be checked of the CUDA kernels with no GPU, beyond running them."""

import os
import re

import numpy as np
import pytest

import gpu_tdvrp as td
from cpu_fallback.catalogue import CUDA_KERNELS, KERNELS
from cpu_fallback.dialect import RULES, TIME_RULES, TRIPS, Record
from cpu_fallback.dialect.layout import dtype_of
from cpu_fallback.dialect.records import BLOCK
from cpu_fallback.routing.records import TravelTimeJob
from gpu_tdvrp.backends import sources
from gpu_tdvrp.translator.headers import all_headers
from tests import ROOT
from tests.backends import nvrtc
from tests.host import build
from tests.host.kernel import Kernel
from tests.samples import line

TARGETS = [(real, architecture) for real in ("double", "float") for architecture in ("75", "80", "90", "120")]
RULE_TARGETS = (
    TARGETS if os.environ.get("GPU_TDVRP_ALL_TARGETS") else [("float", "75"), ("double", "90"), ("double", "120")]
)
"""The builds for a planner's rules would take half an hour of a core for all targets."""
TRIP_TARGETS = RULE_TARGETS[: None if RULE_TARGETS is TARGETS else 2]
BUILDS = [
    pytest.param(file, features, *target, id="-".join([file, *features, *target]))
    for file, features in sorted({(own.file, features) for own in CUDA_KERNELS.values() for features in own.builds})
    for target in (TRIP_TARGETS if TRIPS in features else RULE_TARGETS if RULES in features else TARGETS)
]
# These make up for numba or for a CPU's lack of threads, and a GPU needs neither.
CPU_ONLY_FILES = re.compile(r"(dialect|exact)/.*|.*/(lane.*|sieve|lone|memo|scratch)")
CUDA_ONLY_FILES = {"dialect/basics", "dialect/warp", "routing/batch", "routing/tables"}
# Likewise: what steers vector lanes, what spares a thread the routes that it has seen, and a scan's inner loops.
CPU_ONLY_FUNCTIONS = {
    "routing/pool": {"same_stops", "make_room"},
    "ruin_recreate/places": {"least_charge"},
    "scans/chromosome_scan": {"cut_route", "score_neighbour"},
    "splits/first_fit": {"try_gene", "keep_or_undo", "choose_steps"},
    "splits/in_order": {"close_route"},
    "splits/single": {"open_row", "close_row", "walk_rows"},
    "scans/pending": {"least_fitness"},
    "splits/optimal": {"open_route", "open_next", "is_missed", "listed_by", "note_listed", "offer_listed"},
}


def budget(name, features):
    """Registers, and bytes of spills and of stack. The stack of a lone route's search holds its corners."""
    real, kernel = 8 if "double" in name else 4, name.partition("<")[0]
    if kernel == "run_chain":
        return {"registers": 128, "spills": 400, "stack": 1150}  # 16 chains on a multiprocessor
    if kernel in ("score_trips", "score_single_trips"):  # a growing route is handed to routines on the stack
        return {"registers": 255, "spills": 160 * real, "stack": 420 * real}
    if kernel in ("schedule_plan", "find_reasons", "tally_plan", "write_detail"):
        return {"registers": 255, "spills": 0, "stack": 64 * real + 16}
    if kernel == "replay_plans":
        return {"registers": 168 if RULES in features else 96, "spills": 0, "stack": 0}
    if not KERNELS[kernel].prices_routes:
        return {"registers": 64, "spills": 0, "stack": 0}
    if ", true" not in name and TRIPS in features:
        return {"registers": 128, "spills": 280, "stack": 128}
    if ", true" not in name:
        return {"registers": 128} | (
            {"spills": 160, "stack": 96} if TIME_RULES in features else {"spills": 64, "stack": 64}
        )
    if RULES in features:  # a walk carries more, and spills that in the place of taking more registers
        return {"registers": 168} | (
            {"spills": 850, "stack": 360} if TIME_RULES in features else {"spills": 450, "stack": 192}
        )
    return {"registers": 168, "spills": 192 if features else 160, "stack": 160}


@pytest.mark.broad
@pytest.mark.parametrize(("file", "features", "real", "architecture"), BUILDS)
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


def texts_in(pattern):
    return {f"{path.parent.name}/{path.stem}": path.read_text("utf-8") for path in ROOT.glob(pattern)}


def test_what_is_not_translated_has_a_twin_of_the_same_name():
    python, cuda = texts_in("cpu_fallback/*/*.py"), texts_in("kernels/*/*.cu*")
    assert cuda.keys() - python.keys() == CUDA_ONLY_FILES
    for name in (name for name in python if not CPU_ONLY_FILES.fullmatch(name)):
        functions = re.findall(r"^@(?:inline|routine)\ndef (\w+)|^\ndef (\w+)", python[name], re.MULTILINE)
        missing = {own for own in map("".join, functions) if not re.search(rf"\b{own}\(", cuda.get(name, ""))}
        assert missing == CPU_ONLY_FUNCTIONS.get(name, set()), name


def test_the_generated_headers_are_not_stale():
    paths = sources.FOLDER.glob("generated/*/*")
    found, wanted = (
        {path.relative_to(sources.FOLDER).as_posix(): path.read_text("utf-8") for path in paths},
        all_headers(),
    )
    assert [name for name in found | wanted if found.get(name) != wanted.get(name)] == [], "run `make headers`"


def run_own_kernel(host, body, arguments=None, shared=0):
    code = (
        f'#include "generated/routing/records.cuh"\n__global__ void own(const TravelTimeJob<double> job) {{ {body} }}'
    )
    kernel = Kernel(host, build.library(sources.defines(()) + code, sources.options(), ("own",)), "own")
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
    other = type("Walk", (Record,), {"__annotations__": {"here": int}, "__module__": TravelTimeJob.__module__})
    monkeypatch.setitem(build.RECORDS, "Other", other)
    with pytest.raises(AssertionError, match="Walk"):
        run_own_kernel(host, "")


def test_a_pointer_takes_only_its_own_type(backend):
    opened = td.Evaluator(line(1), backend=backend)._backend
    for array in (opened.xp.empty(4, "int64"), opened.xp.empty(4, "int32")[::2]):
        with pytest.raises(TypeError, match="contiguous array of int32"):
            opened.pack(TravelTimeJob(origins=array, destinations=None, departures=None, times=None, rows=4))


def test_a_job_s_field_cannot_be_misspelt_or_left_out():
    arrays = dict.fromkeys(("origins", "destinations", "departures", "times"))
    with pytest.raises(TypeError, match="unexpected keyword argument 'row'"):
        TravelTimeJob(**arrays, row=1)
    with pytest.raises(TypeError, match=r"missing .* 'rows'"):
        TravelTimeJob(**arrays)
