"""What can go wrong around the compiler."""

import os
import subprocess
import sys
import time

import pytest

from cpu_fallback.dialect.jit import interrupts_kept

CODE = """import gpu_tdvrp as td
instance = td.Instance(depots=[td.Depot(x=0, y=0)], customers=[td.Customer(x=3, y=4)])
print(td.Evaluator(instance, backend="cpu").travel_time(0, 1, 0))"""


def test_a_damaged_cache_is_made_anew(tmp_path):
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.run([sys.executable, "-c", CODE], env=environment, capture_output=True, text=True).stdout

    assert run() == "5.0\n"
    for pattern in ("*.nbc", "*.nbi"):
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(b"")
        assert run() == "5.0\n"
        assert file.stat().st_size


def test_an_interrupt_in_a_finaliser_is_not_lost():
    class Interrupted:
        def __del__(self):
            raise KeyboardInterrupt

    def compile_for_long():
        Interrupted()
        for _ in range(1000):
            time.sleep(0.01)
        finished.append(True)

    finished = []
    with pytest.raises(KeyboardInterrupt), interrupts_kept():
        compile_for_long()
    assert not finished
