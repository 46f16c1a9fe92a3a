"""Populations: making them, taking them from users, and saying what is wrong with a row."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpu_fallback.dimensions.records import NO_TYPE
from gpu_tdvrp.backends.base import Array, Backend
from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.memory import require_memory
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.instance import Instance, check_instance, label
from gpu_tdvrp.model.nodes import is_optional
from gpu_tdvrp.model.plan import Plan, checked_plan
from gpu_tdvrp.model.rules import has_optional

DLPACK_ON_GPU = (2, 13)
"""DLPack's codes for CUDA memory and CUDA managed memory."""
WIDEST = 1 << 20


def random_population(instance: Instance, rows: int, *, seed: int) -> NDArray[np.int32]:
    """`rows` random permutations of the customers, as int32."""
    check_instance(instance)
    rows, depots, n = checks.whole("rows", rows), len(instance.depots), len(instance.customers)
    require_memory(f"{rows:,} rows of {n:,} genes", 4 * rows * n, "Ask for fewer rows.")
    population = np.tile(np.arange(depots, depots + n, dtype=np.int32), (rows, 1))
    return np.random.default_rng(checks.seed(seed)).permuted(population, axis=1, out=population)


def encode(instance: Instance, plans: Plan | Iterable[Plan]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """A marked row and its types for each plan."""
    rows = []
    for index, plan in enumerate([plans] if isinstance(plans, Plan) else checks.sequence("plans", plans)):
        with at(f"plans[{index}]"):
            rows.append(marked_row(instance, checked_plan(plan, instance)))
    shape = len(rows), max((len(genes) for genes, _ in rows), default=len(instance.customers))
    population, types = np.full(shape, -1, np.int32), np.full(shape, -1, np.int32)
    for index, (genes, kinds) in enumerate(rows):
        population[index, : len(genes)], types[index, : len(genes)] = genes, kinds
    return population, types


def marked_row(instance: Instance, plan: Plan) -> tuple[list[int], list[int]]:
    """Depot 0 separates the routes, and has the type of the one after it."""
    depots = len(instance.depots)
    routes = [[0, *(stop for stop in route.customers if stop >= depots)] for route in plan.routes]
    genes = [gene for route in routes for gene in route][1:]
    types = [route.vehicle_type for route, own in zip(plan.routes, routes, strict=True) for _ in own][1:]
    visits = Counter(genes)
    for number, customer in enumerate(instance.customers, depots):
        if visits[number] > 1 or not (visits[number] or is_optional(customer)):
            fault = "is served again" if visits[number] else "is missing"
            raise InputError(f"{label(instance, number)} {fault}; a row has each customer once.")
    left_out = [number for number in range(depots, depots + len(instance.customers)) if not visits[number]]
    return genes + left_out, types + [NO_TYPE] * len(left_out)


def on_gpu(array: Any) -> bool:
    if isinstance(array, np.ndarray):
        return False
    if hasattr(array, "__dlpack_device__"):
        return array.__dlpack_device__()[0] in DLPACK_ON_GPU
    return hasattr(array, "__cuda_array_interface__")


def as_array(backend: Backend, name: str, value: Any) -> Array:
    """The user's array where it is, with no copy if it is one already."""
    if type(value) is np.ndarray:
        return value
    if on_gpu(value):
        return backend.adopt(value)
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries; expected a number in every place.")
    if hasattr(value, "__dlpack__") and not hasattr(value, "__array__"):
        return np.from_dlpack(value)
    try:
        return stacked(backend, name, value) if holds_device_arrays(value) else np.asarray(value)
    except InputError:
        raise
    except ValueError:
        widths = [len(row) if hasattr(row, "__len__") and getattr(row, "shape", None) != () else None for row in value]
        row = next((k for k, width in enumerate(widths) if width != widths[0]), None)
        found = (
            "is nested unevenly" if row is None else f"row {row} has {widths[row]} entries, but row 0 has {widths[0]}"
        )
        raise InputError(f"{name} {found}; expected rows of one length.") from None


def holds_device_arrays(value: Any) -> bool:
    """Of a row of plain numbers, only the first is looked at."""
    if not isinstance(value, list | tuple) or not value or isinstance(value[0], int | float | np.generic):
        return False
    return any(on_gpu(item) or holds_device_arrays(item) for item in value)


def stacked(backend: Backend, name: str, items: Any) -> Array:
    """One array on the device, of a list whose items are there in part."""
    arrays = [as_array(backend, name, item) for item in items]
    if any(array.dtype.kind not in "biuf" for array in arrays):
        raise InputError(f"{name} holds something other than numbers.")
    return backend.xp.stack([backend.xp.asarray(array) for array in arrays])


def as_integers(backend: Backend, name: str, value: Any) -> Array:
    if isinstance(value, Plan) or (isinstance(value, list | tuple) and value and isinstance(value[0], Plan)):
        raise InputError(f"{name} is given as a Plan; expected rows of genes. `encode` makes those of plans.")
    array = as_array(backend, name, value)
    if array.dtype.kind not in "iu" and (array.size or hasattr(value, "dtype")):
        for place, item in np.ndenumerate(np.array(value, object)) if isinstance(value, list | tuple) else ():
            if isinstance(item, bool) or not isinstance(item, int | np.integer) or abs(int(item)) >= 2**63:
                raise InputError(
                    f"{name}{list(place)} is {shown(item)}; expected an integer that numbers a node or type."
                )
        if array.dtype.kind != "f" and not array.ndim:
            raise InputError(f"{name} is {shown(value)}; expected integers.")
        hint = " If they are whole, use .astype(int)." * hasattr(value, "astype")
        raise InputError(f"{name} holds {array.dtype}; expected integers.{hint}")
    return array if array.dtype.kind in "iu" else array.astype(np.int32)


def as_reals(backend: Backend, name: str, value: Any) -> Array:
    if (array := as_array(backend, name, value)).dtype.kind not in "iuf":
        raise InputError(f"{name} holds {array.dtype}; expected numbers.")
    return array


def for_each_row(name: str, array: Array, rows: int) -> Array:
    """An array with an entry for each row, from that or from one number for all."""
    if array.shape not in ((), (rows,)):
        raise InputError(f"{name} has shape {array.shape}; expected one number, or one for each of {rows:,} rows.")
    return array if array.ndim else array.reshape(1).repeat(rows)


def as_rows(backend: Backend, instance: Instance, population: Any, types: Any, marked: bool) -> tuple[Array, Array]:
    """A population and its types, once their shapes are right. Kernels check what is in them."""
    genes, n = as_integers(backend, "population", population), len(instance.customers)
    gene_types = None if types is None else as_integers(backend, "types", types)
    if gene_types is not None and gene_types.shape != genes.shape:
        raise InputError(f"types has shape {gene_types.shape}; expected that of the population, {genes.shape}.")
    if genes.shape == (0,):
        return genes.reshape(0, n), None
    if genes.ndim != 2:
        hint = " For one chromosome, pass [chromosome]." if genes.ndim == 1 else ""
        raise InputError(f"population has shape {genes.shape}; expected (rows, genes).{hint}")
    if not n <= genes.shape[1] <= (WIDEST if marked else n):
        expected = f"from {n} to {WIDEST:,}" if marked else f"{n}"
        hint = ' Rows with depots in them need split="marked".' if genes.shape[1] > n and not marked else ""
        raise InputError(
            f"population has {genes.shape[1]} genes in a row; expected {expected}, for {n} customers.{hint}"
        )
    return genes, gene_types


def private(array: Array | None) -> Array:
    """A copy to check and then use, which no other thread or stream can change in between."""
    return None if array is None else array.copy()


def as_int32(backend: Backend, array: Array, *, shared: bool = False) -> Array:
    """A piece of an array as kernels take it. A number that int32 cannot hold stays out of range.

    Another thread may change a `shared` array after a kernel has checked it, so the CPU's kernels get a copy.
    A GPU's threads make their own.
    """
    if array.dtype == np.int32:
        return backend.upload(array.copy() if shared and backend.xp is np else array)
    narrow = array.astype(np.int32, order="C")
    if not np.can_cast(array.dtype, np.int32):
        narrow[narrow != array] = -2
    return backend.upload(narrow)


def describe_flaw(instance: Instance, genes: list[int], types: list[int] | None, marked: bool) -> str:
    """What makes a row no chromosome."""
    depots, nodes = len(instance.depots), len(instance.depots) + len(instance.customers)
    while marked and genes and genes[-1] == -1:
        genes.pop()
    for position, gene in enumerate(genes):
        if marked and gene == -1:
            return f"gene {position} is -1, which may only pad the end of a row."
        if not (0 if marked else depots) <= gene < nodes:
            hint = ' Depots separate routes only with split="marked".' if 0 <= gene < depots else ""
            return f"gene {position} is {gene}; the customers are numbered {depots} to {nodes - 1}.{hint}"
        if types and gene >= depots and types[position] == NO_TYPE and has_optional(instance):
            if not is_optional(instance.customers[gene - depots]):
                return f"gene {position} has type -1, but {label(instance, gene)} may not be left out."
        elif types and gene >= depots and not 0 <= types[position] < len(instance.fleet):
            return f"gene {position} has type {types[position]}; the types are numbered 0 to {len(instance.fleet) - 1}."

    visits = np.bincount(np.array(genes, dtype=np.intp), minlength=nodes)[depots:]
    faults = [
        f"customer {k + depots} appears {'twice' if visits[k] == 2 else f'{visits[k]} times'}"
        for k in np.flatnonzero(visits > 1)[:1]
    ]
    faults += [f"customer {k + depots} is missing" for k in np.flatnonzero(visits == 0)[:1]]
    return (", and ".join(faults) or "it changed while it was being read") + "."


def one_row(backend: Backend, instance: Instance, chromosome: ArrayLike, types: Any, split: str) -> tuple[Array, Array]:
    """A chromosome and its types as a population of one, which is a copy."""
    genes = as_integers(backend, "chromosome", chromosome)
    if genes.ndim != 1:
        raise InputError(f"chromosome has shape {genes.shape}; expected one row of genes.")
    row_types = None if types is None else as_integers(backend, "types", types)[None]
    genes, row_types = as_rows(backend, instance, genes[None], row_types, split == "marked")
    return private(genes), private(row_types)
