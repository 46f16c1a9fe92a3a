"""Several kinds of load, and pickups. Two runs of stops join in a few steps, after Vidal et al. (2014)."""

from typing import Annotated, NamedTuple

from cpu_fallback.dialect import Pointer, Real, Record
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.tuples import read, write
from cpu_fallback.dialect.vector import fma, larger, like
from cpu_fallback.routing.records import Tables
from cpu_fallback.rules.records import MOST_LOADS, Load


class Carried(NamedTuple):
    """A `Load`, by value."""

    delivered: Real
    picked_up: Real
    peak: Real


class Cargo(Record):
    """What a route carries."""

    kinds: Annotated[Pointer[Load], MOST_LOADS]


@inline
def load_at(tables: Tables, node: int, kind: int) -> Carried:
    amount = tables.amounts[tables.needs[node].first_amount + kind]
    return Carried(amount.demand, amount.pickup, larger(amount.demand, amount.pickup))


@inline
def joined_loads(first: Carried, second: Carried) -> Carried:
    peak = larger(first.peak + second.delivered, first.picked_up + second.peak)
    return Carried(first.delivered + second.delivered, first.picked_up + second.picked_up, peak)


@inline
def add_excess(tables: Tables, excess: Real, vehicle_type: int, kind: int, peak: Real) -> Real:
    """In units of the first kind."""
    capacity = tables.capacities[vehicle_type * tables.load_count + kind]
    return fma(larger(peak - capacity, 0), tables.load_scales[kind], excess)


@inline
def empty_cargo(tables: Tables, cargo: Cargo) -> None:
    for kind in range(tables.load_count):
        write(cargo.kinds[kind], 0, load_at(tables, 0, kind))


@inline
def take_on(tables: Tables, cargo: Cargo, customer: int) -> None:
    for kind in range(tables.load_count):
        load = cargo.kinds[kind]
        write(load, 0, joined_loads(read(load, 0, Carried), load_at(tables, customer, kind)))


@inline
def fill_cargo(tables: Tables, cargo: Cargo, stops: Pointer[int], size: int) -> None:
    empty_cargo(tables, cargo)
    for k in range(size):
        take_on(tables, cargo, stops[k])


@inline
def excess_with(tables: Tables, cargo: Cargo, vehicle_type: int, node: int) -> Real:
    """If the route went on to this node. A depot adds nothing."""
    excess = like(tables.tie, 0)
    for kind in range(tables.load_count):
        longer = joined_loads(read(cargo.kinds[kind], 0, Carried), load_at(tables, node, kind))
        excess = add_excess(tables, excess, vehicle_type, kind, longer.peak)
    return excess


@inline
def has_room_for(tables: Tables, vehicle_type: int, customer: int) -> bool:
    """In an empty vehicle."""
    excess = like(tables.tie, 0)
    for kind in range(tables.load_count):
        excess = add_excess(tables, excess, vehicle_type, kind, load_at(tables, customer, kind).peak)
    return bool(excess <= tables.load_tolerance)
