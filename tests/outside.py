"""Data that the repository does not hold: conformance cases and public benchmarks."""

import os
from pathlib import Path

import pytest

VARIABLE = "GPU_TDVRP_DATA"


def folder(name):
    """A subfolder of the data. The test skips if there is no data, and fails if only this part is missing."""
    if not os.environ.get(VARIABLE):
        pytest.skip(f"{VARIABLE} does not name a folder of outside data")
    path = Path(os.environ[VARIABLE]) / name
    assert path.is_dir(), f"{path} is missing"
    return path


def files(name, pattern):
    return sorted(Path(os.environ[VARIABLE], name).glob(pattern)) if os.environ.get(VARIABLE) else []
