"""The emulator finds the faults that are planted for it, and only those."""

import shutil

import numpy as np
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.backends import cuda, sources
from tests.samples import line

SHARED = "__shared__ int tile[64]; tile[threadIdx.x] = threadIdx.x;"


def run(body, blocks=1, fill=True):
    cupy = cuda.open_cupy()
    code = f'extern "C" __global__ void own(int *data) {{ {body} }}'
    data = cupy.zeros(64, "int32") if fill else cupy.empty(64, "int32")
    cupy.RawModule(code=code).get_function("own")((blocks,), (64,), (data,))
    return data


def taken(card):
    findings, card.findings = card.findings, set()
    return "\n".join(findings)


@pytest.mark.parametrize(
    ("body", "options", "finding"),
    [
        (f"{SHARED} data[threadIdx.x] = tile[threadIdx.x ^ 32];", {}, "race between warps"),
        (f"{SHARED} data[threadIdx.x] = tile[threadIdx.x ^ 1];", {}, "race between lanes"),
        (f"{SHARED} __syncwarp(); data[threadIdx.x] = tile[threadIdx.x ^ 32];", {}, "race between warps"),
        ("data[threadIdx.x] += 1;", {"blocks": 2}, "race between blocks"),
        ("data[threadIdx.x] += 1;", {"fill": False}, "uninitialised read"),
    ],
)
def test_a_planted_fault_is_found(body, options, finding, card):
    run(body, **options)
    assert finding in taken(card)


@pytest.mark.parametrize("body", ["data[threadIdx.x + 1] = 1;", "data[0] = data[int(threadIdx.x) - 1];"])
def test_an_access_out_of_bounds_ends_the_launch(body, card):
    with pytest.raises(cuda.open_cupy().cuda.driver.CUDADriverError):
        run(body)
    assert "bounds" in taken(card)


def test_sound_kernels_give_their_results_and_counts(card):
    crossed = run(f"{SHARED} __syncthreads(); data[threadIdx.x] = tile[threadIdx.x ^ 32];")
    assert crossed.get().tolist() == (np.arange(64) ^ 32).tolist()
    assert card.launches[-1].counts.lanes == 32 * card.launches[-1].counts.instructions
    assert run("atomicAdd(data, 1);", blocks=3).get()[0] == 3 * 64
    run("if (threadIdx.x % 32 == 0) for (int k = 0; k < 500; ++k) atomicAdd(data + k % 7, k);")
    assert card.launches[-1].counts.lanes < 2 * card.launches[-1].counts.instructions


def test_a_barrier_that_is_taken_out_of_a_real_kernel_is_missed(card, tmp_path, monkeypatch):
    shutil.copytree(sources.FOLDER, folder := tmp_path / "kernels")
    tables = folder / "routing" / "tables.cuh"
    tables.write_text(tables.read_text().replace("__syncthreads();", ""))
    monkeypatch.setattr(sources, "FOLDER", folder)
    monkeypatch.setattr(sources, "options", sources.options.__wrapped__)
    monkeypatch.setattr(cuda, "loaded", {})
    instance = line(1, 2, 3, departure="earliest")
    td.Evaluator(instance, backend="cuda").evaluate(td.random_population(instance, 128, seed=1), split="capacity")
    assert "race between warps" in taken(card)
