"""Building a .cu file for the host, with checks that its records are those that Python packs."""

import ctypes
import functools
import hashlib
import itertools
import os
import re
import shutil
import subprocess
from pathlib import Path

from cpu_fallback.catalogue import CUDA_KERNELS
from cpu_fallback.dialect.layout import dtype_of, fields_of
from cpu_fallback.tables.records import Tables
from gpu_tdvrp.backends import sources
from gpu_tdvrp.translator.headers import path_of
from gpu_tdvrp.translator.kinds import has_real

HERE = Path(__file__).parent
CACHE = HERE.parent.parent / "build" / "host"
COMPILER = shutil.which(os.environ.get("CXX", "g++")) or shutil.which("c++")
JOBS = [job for kernel in CUDA_KERNELS.values() for job in (kernel.cuda_job, kernel.each) if job]
RECORDS = {record.__name__: record for record in (Tables, *JOBS)}
"""Those that kernels take."""


def instantiations(kernel):
    reals = sources.C_TYPES if CUDA_KERNELS[kernel].float32 else ["float64"]
    return [name for real in reals for name in sources.instantiations(kernel, real)]


def with_inner_records(records):
    inner = {field.item for record in records for field in fields_of(record).values()}
    found = records | {item for item in inner if not isinstance(item, str)}
    return sorted(records, key=lambda record: record.__name__) if found == records else with_inner_records(found)


def c_type(record, real):
    return record.__name__ + f"<{sources.C_TYPES[real]}>" * has_real(record)


def headers_of(code):
    names = set(re.findall(r'#include "(.+)"', code))
    return names.union(*(headers_of((sources.FOLDER / name).read_text()) for name in names))


def records_in(code):
    """Those of `RECORDS` that it can see."""
    seen = headers_of(code)
    return {name: own for name, own in RECORDS.items() if path_of(own.__module__) in seen}


def layout_checks(code, offsets=True):
    """C++ that compiles only if NumPy and the compiler lay the records out alike. NVRTC has no `offsetof`."""
    lines = []
    for record, real in itertools.product(with_inner_records(set(records_in(code).values())), sources.C_TYPES):
        struct, dtype = c_type(record, real), dtype_of(record, real)
        lines.append(f'static_assert(sizeof({struct}) == {dtype.itemsize}, "{struct}");')
        for field, (_, offset) in dtype.fields.items() if offsets else ():
            lines.append(f'static_assert(offsetof({struct}, {field}) == {offset}, "{struct}.{field}");')
    return "\n".join(lines) + "\n"


def symbol(name):
    return "".join(c if c.isalnum() else "_" for c in name)


def exports(code, names):
    lines = [
        f'template <> const char *host::name_of<{c_type(record, real)}>() {{ return "{name}:{real}"; }}'
        for (name, record), real in itertools.product(records_in(code).items(), sources.C_TYPES)
    ]
    for name in names:
        lines.append(f'extern "C" const char *signature_{symbol(name)}() {{ return host::signature({name}); }}')
        lines.append(
            f'extern "C" int launch_{symbol(name)}(int blocks, int threads, int shared, void **arguments) '
            f"{{ return host::launch({name}, blocks, threads, shared, arguments); }}"
        )
    return "\n".join(lines) + "\n"


def flags():
    version = subprocess.run([COMPILER, "--version"], capture_output=True, text=True, check=True).stdout
    common = ["-std=c++17", "-shared", "-fPIC", "-ffp-contract=off", "-U_FORTIFY_SOURCE", "-Werror=double-promotion"]
    common += ["-Wno-invalid-offsetof"]  # of a record that inherits
    common += [] if "clang" in version else ["-fno-extern-tls-init", "-fno-gnu-unique", "-Wl,-Bsymbolic"]
    return [
        *common,
        "-O1",
        "-fno-strict-aliasing",
        "-fsanitize=undefined,float-cast-overflow",
        "-fno-sanitize-recover=all",
    ]


@functools.cache
def library(code, options, names):
    """`code` as a shared library. Builds are kept on disk, and the options carry the hash of the headers."""
    text = f"{(HERE / 'shim.h').read_text()}\n#line 1\n{code}\n{layout_checks(code)}{exports(code, names)}"
    command = [COMPILER, *flags(), *(option for option in options if option[:2] in ("-I", "-D"))]
    path = CACHE / f"{hashlib.sha256(repr((text, command)).encode()).hexdigest()[:20]}.so"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}.tmp")
        done = subprocess.run(
            [*command, "-x", "c++", "-", "-o", draft],
            input=text,
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, done.stderr[:5000]
        draft.replace(path)
    return ctypes.CDLL(str(path))
