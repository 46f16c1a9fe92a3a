"""Bonds: stops that stay with a vehicle and in their order, and goods that are on board or at the depot.

A vehicle that is under way begins with its ANCHOR, a stop that stands for its past. It serves the stops that are
ON_BOARD before its first reload, and those whose goods are AT_DEPOT after it. Only whole routes are judged, by the
default solver and by `schedule`, so the walk knows nothing of this.
"""

from cpu_fallback.dialect import RULES, Pointer, Real
from cpu_fallback.dialect.jit import never_inline, portable, portable_routine
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.vector import like
from cpu_fallback.tables.records import ANCHOR, AT_DEPOT, ON_BOARD, Bond, Tables, Vehicle

BROKEN_BOND = 1000
"""A broken bond counts as so many breaches, so that even an infeasible plan keeps its bonds."""


@portable
def has_bonds(tables: Tables) -> bool:
    return RULES and bool(given(tables.bonds))


@portable
def users_number(tables: Tables, node: int) -> int:
    return tables.bonds[node].name if has_bonds(tables) else node


@portable
def is_moved(bond: Bond, vehicle: Vehicle) -> bool:
    return not bond.first_type <= vehicle.number < bond.last_type


@portable
def is_misplaced(bond: Bond, vehicle: Vehicle, is_first: bool, has_reloaded: bool, is_under_way: bool) -> bool:
    """Whether a stop is on a vehicle or on a trip that its bond rules out, whatever the other stops are."""
    if bond.role == AT_DEPOT and is_under_way and not has_reloaded:
        return True
    if (bond.role == ON_BOARD and has_reloaded) or (bond.role == ANCHOR and not is_first):
        return True
    return bond.tied and is_moved(bond, vehicle)


@portable_routine
def bonds_at_end(tables: Tables, vehicle: Vehicle, stops: Pointer[int], size: int, end: int) -> int:
    """The breaches of a route with these stops."""
    never_inline()
    anchor, rank, has_reloaded = tables.bonds[stops[0]], 0, False
    count = int(anchor.heading >= 0 and tables.bonds[stops[1] if size > 1 else end].name != anchor.heading)
    for k in range(size):
        bond, has_reloaded = tables.bonds[stops[k]], has_reloaded or stops[k] < tables.depot_count
        count += is_misplaced(bond, vehicle, k == 0, has_reloaded, anchor.role == ANCHOR) or 0 < bond.rank < rank
        rank = max(rank, bond.rank)
    return BROKEN_BOND * count


@portable_routine
def changes_at_end(tables: Tables, vehicle: Vehicle, stops: Pointer[int], size: int) -> Real:
    """What a route is charged for the stops that belong to another vehicle."""
    never_inline()
    charge = like(tables.tie, 0)
    for k in range(size):
        if is_moved(tables.bonds[stops[k]], vehicle):
            charge += tables.bonds[stops[k]].change_cost
    return charge
