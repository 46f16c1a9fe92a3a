import pytest

from tests.cli.conftest import run  # noqa: F401


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GPU_TDVRP_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"
