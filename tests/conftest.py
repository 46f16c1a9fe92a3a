import functools
import os

import pytest

import gpu_tdvrp as td
from gpu_tdvrp.backends import cuda
from tests.host import build
from tests.host import cupy as host_cupy


def skip_outside_ci(reason):
    """The CUDA checks are all that stands between a change and a user's GPU, so CI may not skip them."""
    if os.environ.get("CI"):
        pytest.fail(f"in CI this may not be skipped: {reason}")
    pytest.skip(reason)


@functools.cache
def has_gpu():
    try:
        cuda.open_cupy()
    except td.BackendError:
        return False
    return True


@pytest.fixture
def host(monkeypatch):
    """Makes `backend="cuda"` run the kernels' host build, and gives the stand-in for CuPy."""
    if not build.COMPILER:
        skip_outside_ci("no C++ compiler was found to build the CUDA kernels for the host")
    monkeypatch.setattr(cuda, "import_cupy", lambda: host_cupy)
    monkeypatch.setattr(cuda, "first_process", None)
    host_cupy.launches.clear()
    host_cupy.downloads.clear()
    return host_cupy


DEVICES = ["host", *(["gpu"] if not os.environ.get(build.SANITIZE) and has_gpu() else [])]


@pytest.fixture(params=DEVICES)
def cupy(request):
    """The array module of `backend="cuda"`: the stand-in, and CuPy itself where there is a GPU."""
    return request.getfixturevalue("host") if request.param == "host" else cuda.open_cupy()


@pytest.fixture(params=["cpu", *DEVICES])
def backend(request):
    """The name to pass as `backend`."""
    if request.param == "host":
        request.getfixturevalue("host")
    return "cpu" if request.param == "cpu" else "cuda"


def pytest_collection_modifyitems(items):
    """The longest test starts first, so that the other workers have work beside it."""
    items.sort(key=lambda item: item.name != "test_under_the_sanitizers")
