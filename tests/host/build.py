"""Building a .cu file for the host, with checks that its records are those that Python packs."""

import ctypes
import functools
import hashlib
import itertools
import os
import shutil
import subprocess
from pathlib import Path

from cpu_fallback import layout
from gpu_tdvrp.backends import sources

HERE = Path(__file__).parent
CACHE = HERE.parent.parent / "build" / "host"
SANITIZE = "GPU_TDVRP_SANITIZE"
COMPILER = shutil.which(os.environ.get("CXX", "g++")) or shutil.which("c++")
NUMBERS = {"int": "int", "size": "long long", "key": "unsigned long long", "bool": "bool"}


def instantiations(kernel):
    return [name for real in sources.C_TYPES for name in sources.instantiations(kernel, real)]


def shared_records(names=None):
    """The records that kernels take, and those that they point to."""
    names = names or {"Tables", *(job for _, job in layout.KERNELS.values())}
    targets = {kind[:-1] for name in names for kind in layout.RECORDS[name].values()} & layout.RECORDS.keys()
    return sorted(names) if targets <= names else shared_records(names | targets)


def c_type(kind, real):
    if kind.endswith("*"):
        return c_type(kind[:-1], real) + "*"
    return sources.C_TYPES[real] if kind == "real" else NUMBERS.get(kind, f"{kind}<{sources.C_TYPES[real]}>")


def layout_checks(offsets=True):
    """C++ that compiles only if both languages lay the records out alike. NVRTC has no `offsetof`."""
    constants = ("CAPACITY", "FEASIBLE", "FIRST_FIT", "OPTIMAL", "MARKED", "GIVEN", "ANY", "HOME", "CERTAIN")
    constants += ("SWAP", "REVERSE", "INSERT", "RELOCATE", "EXCHANGE", "TWO_OPT", "TWO_OPT_STAR", "OR_OPT", "PERMUTE3")
    lines = [f"static_assert({name} == {getattr(layout, name)});" for name in constants]
    sizes = ("BLOCK", "WARP", "POOL_ROUTES", "POOL_STOPS")
    lines += [f'static_assert({name} == {getattr(sources, name)}, "{name}");' for name in sizes]
    for name, real in itertools.product(shared_records(), sources.C_TYPES):
        struct, dtype, fields = c_type(name, real), layout.dtype(name, real), layout.RECORDS[name]
        lines.append(f"static_assert(sizeof({struct}) == {dtype.itemsize});")
        lines.append(f"DEVICE void every_field({struct} record) {{ auto [{', '.join(fields)}] = record; }}")
        for field, kind in fields.items() if offsets else ():
            lines.append(f"static_assert(offsetof({struct}, {field}) == {dtype.fields[field][1]});")
            lines.append(f"static_assert(std::is_same_v<decltype({struct}::{field}), {c_type(kind, real)}>);")
    return "\n".join(lines) + "\n"


def symbol(name):
    return "".join(c if c.isalnum() else "_" for c in name)


def exports(names):
    lines = [
        f'template <> const char *host::name_of<{c_type(name, real)}>() {{ return "{name}:{real}"; }}'
        for name, real in itertools.product(shared_records(), sources.C_TYPES)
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
    common += [] if "clang" in version else ["-fno-extern-tls-init", "-fno-gnu-unique", "-Wl,-Bsymbolic"]
    if os.environ.get(SANITIZE):
        return [*common, "-O1", "-g1", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
    return [*common, "-O2"]


@functools.cache
def library(code, options, names):
    """`code` as a shared library. Builds are kept on disk, and the options carry the hash of the headers."""
    text = f"{(HERE / 'shim.h').read_text()}\n#line 1\n{code}\n{layout_checks()}{exports(names)}"
    command = [COMPILER, *flags(), *(option for option in options if option[:2] in ("-I", "-D"))]
    path = CACHE / f"{hashlib.sha256(repr((text, command)).encode()).hexdigest()[:20]}.so"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}.tmp")
        clean = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
        done = subprocess.run(
            [*command, "-x", "c++", "-", "-o", draft],
            input=text,
            capture_output=True,
            text=True,
            env=clean,
            check=False,
        )
        assert done.returncode == 0, done.stderr[:5000]
        draft.replace(path)
    return ctypes.CDLL(str(path))
