"""What a customer's bond adds to its charge in one slot, and which stops and reloads a ruin must spare."""

from cpu_fallback.dialect import TRIPS, Real
from cpu_fallback.dialect.jit import never_inline, portable, portable_routine
from cpu_fallback.dimensions.bonds import BROKEN_BOND, has_bonds, is_misplaced, is_moved
from cpu_fallback.dimensions.records import NO_RELOAD
from cpu_fallback.solutions.records import Chain
from cpu_fallback.solutions.solution import head_of, is_stop, reload_after
from cpu_fallback.tables.records import ANCHOR, ON_BOARD, Bond, Tables


@portable
def bond_of(tables: Tables, chain: Chain, customer: int) -> Bond:
    return tables.bonds[chain.numbering.names[customer]]


@portable
def is_under_way(tables: Tables, chain: Chain, route: int) -> bool:
    """Whether a route that is not empty begins with an anchor."""
    return has_bonds(tables) and bond_of(tables, chain, chain.work.links[head_of(tables, route)].next).role == ANCHOR


@portable
def has_reloaded(tables: Tables, chain: Chain, link: int) -> bool:
    """Whether a reload comes before a link."""
    return TRIPS and is_stop(tables, chain.work.trips[link].trip)


@portable
def is_out_of_order(tables: Tables, chain: Chain, customer: int, slot: int) -> bool:
    """Whether a locked customer would pass another."""
    links, rank, link = chain.work.links, bond_of(tables, chain, customer).rank, slot
    while rank and is_stop(tables, link) and bond_of(tables, chain, link).rank == 0:
        link = links[link].prev
    if rank and is_stop(tables, link) and bond_of(tables, chain, link).rank > rank:
        return True
    link = links[slot].next
    while rank and is_stop(tables, link) and bond_of(tables, chain, link).rank == 0:
        link = links[link].next
    return rank > 0 and is_stop(tables, link) and bond_of(tables, chain, link).rank < rank


@portable
def has_goods_after(tables: Tables, chain: Chain, slot: int) -> bool:
    """Whether goods that are on board are delivered after a slot, on the same trip."""
    link = slot
    while reload_after(chain.work, link) == NO_RELOAD and is_stop(tables, chain.work.links[link].next):
        link = chain.work.links[link].next
        if bond_of(tables, chain, link).role == ON_BOARD:
            return True
    return False


@portable_routine
def bond_charge(tables: Tables, chain: Chain, customer: int, slot: int, before: bool, after: bool) -> Real:
    """The charge for a customer in a slot, where a reload may come just `before` it and one just `after` it."""
    never_inline()
    bond, route, is_first = bond_of(tables, chain, customer), chain.work.links[slot].route, not is_stop(tables, slot)
    vehicle, under_way = tables.fleet[chain.work.routes[route].vehicle_type], is_under_way(tables, chain, route)
    breaks = is_misplaced(bond, vehicle, is_first, before or has_reloaded(tables, chain, slot), under_way)
    if under_way and not breaks:
        breaks = is_first or (bond_of(tables, chain, slot).heading >= 0 and not before)
        breaks = breaks or ((before or after) and has_goods_after(tables, chain, slot))
    if breaks or is_out_of_order(tables, chain, customer, slot):
        return chain.prices.per_time * (chain.setup.breach_time * BROKEN_BOND)
    return bond.change_cost if is_moved(bond, vehicle) else 0.0
