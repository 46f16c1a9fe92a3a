"""The command line, in this process or in one that a test may kill."""

import contextlib
import os
import subprocess
import sys
import time

from click.testing import CliRunner

from gpu_tdvrp.cli import main
from tests import ROOT


def command(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@contextlib.contextmanager
def started(*arguments, first=""):
    """It leads a group of its own, and runs the code `first` before the command."""
    code = (
        f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n{first}\n"
        "from gpu_tdvrp.cli import main; main()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code, *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(holds, seconds=180):
    """The bound only keeps a broken test from hanging. It allows for compiling."""
    deadline = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.005)
