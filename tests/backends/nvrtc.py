"""Compiling a kernel as CuPy does on a user's machine, but with no driver and for any architecture."""

import importlib.util
import io
import os
import re
import subprocess
import tempfile
from pathlib import Path
from unittest.mock import patch

from gpu_tdvrp.backends import sources
from tests.conftest import skip_outside_ci


def require():
    try:
        from cupy.cuda import nvrtc

        return nvrtc.getVersion()
    except Exception as error:
        return skip_outside_ci(f"CuPy with NVRTC is not installed ({error})")


def compile_cubin(code, names, architecture):
    """The cubin, and what ptxas reports of each name."""
    if require() < (12, 8) and architecture == "120":
        skip_outside_ci("this NVRTC is older than sm_120")
    from cupy._core import core
    from cupy.cuda import compiler, function

    class KeptOffTheDevice(function.Module):
        def load(self, cubin):
            self.cubin = cubin

    log = io.StringIO()
    with (
        patch.dict(os.environ, CUPY_CACHE_IN_MEMORY="1"),
        patch.object(function, "Module", KeptOffTheDevice),
        patch.object(compiler, "_get_arch_for_options_for_nvrtc", return_value=(f"-arch=sm_{architecture}", "cubin")),
    ):
        options = (*sources.options(), "--ptxas-options=-v")
        module = core.compile_with_cache(
            code, options, arch=architecture, prepend_cupy_headers=False, name_expressions=names, log_stream=log
        )
    return module.cubin, {name: usage(log.getvalue(), module.mapping[name]) for name in names}


def usage(log, lowered):
    report = log.split(f"Function properties for {lowered}")[1].split("Compiling entry")[0]
    patterns = {"stack": "(.+) bytes stack", "spills": "(.+) bytes spill stores", "registers": "Used (.+) registers"}
    found = {key: int(re.search(pattern.replace(".+", r"\d+"), report)[1]) for key, pattern in patterns.items()}
    return found | {"shared": int((re.search(r"(\d+) bytes smem", report) or [0, 0])[1])}


def disassemble(cubin):
    spec = importlib.util.find_spec("nvidia")
    tools = (
        [tool for folder in spec.submodule_search_locations for tool in Path(folder).glob("*/bin/nvdisasm")]
        if spec
        else []
    )
    if not tools:
        skip_outside_ci("nvdisasm is not installed")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "kernel.cubin")
        path.write_bytes(cubin + b"\0")
        return subprocess.run([tools[0], "-c", path], capture_output=True, text=True, check=True).stdout
