import functools
import os
import signal

import pytest

import gpu_tdvrp as td
from gpu_tdvrp.backends import cuda
from tests.emulator import card as emulator
from tests.emulator.stand_in import StandIn
from tests.host import kernel as host_kernel


def skip_outside_ci(reason):
    """The CUDA checks are all that stands between a change and a user's GPU, so CI may not skip them."""
    if os.environ.get("CI"):
        pytest.fail(f"in CI this may not be skipped: {reason}")
    pytest.skip(reason)


def has_gpu():
    try:
        cuda.open_cupy()
    except td.BackendError:
        return False
    return True


DEVICE = "gpu" if has_gpu() else "host" if os.environ.get("GPU_TDVRP_HOST_BUILD") else "emulator"
SLOW_WHEN_EMULATED = (
    "tests/day/",
    "tests/evaluation/test_arrays.py",
    "tests/evaluation/test_arrivals.py",
    "tests/measures/",
    "tests/rules/",
    "tests/scenarios/",
    "tests/search/ruin_recreate/test_hard_days.py",
    "tests/trips/",
)
"""Their CUDA tests need builds of their own, which take minutes."""


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        backend = item.callspec.params.get("backend") if hasattr(item, "callspec") else None
        if "cupy" in item.fixturenames or backend == "cuda":
            item.add_marker("cuda")
            if DEVICE == "emulator" and item.nodeid.startswith(SLOW_WHEN_EMULATED):
                item.add_marker("broad")


@pytest.fixture(autouse=True)
def plain_ctrl_c():
    """A shell starts a background job with Ctrl-C ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture
def card(monkeypatch):
    """Gives CuPy the emulated card. Whatever its checks find fails the test."""
    if DEVICE == "gpu":
        pytest.skip("CuPy has a real card")
    if missing := emulator.what_is_missing():
        skip_outside_ci(f"the emulator needs {missing}")
    card = emulator.installed()
    card.reset(present=True)
    monkeypatch.setattr(cuda, "first_process", None)
    yield card
    findings = sorted(card.findings)
    card.reset(present=False)
    assert not findings, "\n".join(findings)


@pytest.fixture
def host(card, monkeypatch):
    """That card, with the kernels' host build."""
    monkeypatch.setattr(cuda, "load", lambda _, *which: host_kernel.load(card, *which))
    monkeypatch.setattr(cuda, "loaded", host_functions())
    return card


host_functions = functools.cache(dict)


@pytest.fixture
def large_card(card, monkeypatch):
    """A stand-in with an H100's sizes."""
    card.free_bytes = 80 << 30
    return StandIn(card, monkeypatch, 132)


@pytest.fixture(params=[DEVICE])
def cupy(request):
    """CuPy, with a card."""
    if request.param != "gpu":
        request.getfixturevalue("host" if request.param == "host" else "card")
    return cuda.open_cupy()


@pytest.fixture(params=["cpu", "cuda"])
def backend(request):
    """The name to pass as `backend`."""
    if request.param == "cuda" and DEVICE != "gpu":
        request.getfixturevalue("host" if DEVICE == "host" else "card")
    return request.param
