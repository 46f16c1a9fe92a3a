"""Loads: several kinds, pickups and trips. A walk carries a `Load`, and the default solver joins `LoadSegment`s."""

from cpu_fallback.dialect import RULES, TRIPS, Int, Pointer, Real
from cpu_fallback.dialect.jit import never_inline, portable, portable_routine
from cpu_fallback.dialect.vector import fma, larger, like
from cpu_fallback.dimensions.records import Load, LoadSegment
from cpu_fallback.dimensions.reloads import is_reload
from cpu_fallback.tables.records import Tables, Vehicle


@portable
def load_at_start(zero: Real) -> Load:
    return Load(zero, zero, zero, zero, zero)


@portable
def load_at_stop(tables: Tables, load: Load, customer: Int) -> Load:
    """The load with one more stop, whose demand was on board at all earlier stops too."""
    peak = load.peak + tables.nodes[customer].demand
    if not RULES:
        return Load(peak, load.picked_up, load.second_peak, load.second_picked_up, like(peak, 0))
    needs = tables.needs[customer]
    picked_up, second = load.picked_up + needs.pickup, load.second_picked_up + needs.second_pickup
    second_peak = larger(load.second_peak + needs.second_demand, second)
    return Load(
        larger(peak, picked_up), picked_up, second_peak, second, load.earlier_excess if TRIPS else like(peak, 0)
    )


@portable
def load_bound(tables: Tables, vehicle: Vehicle, load: Load) -> Real:
    """The excess load, in units of the first kind. With `many_loads` it may be too high."""
    excess = larger(load.peak - vehicle.capacity, 0)
    if TRIPS:
        excess += load.earlier_excess
    return fma(larger(load.second_peak - vehicle.second_capacity, 0), tables.second_scale, excess) if RULES else excess


@portable
def load_at_reload(tables: Tables, vehicle: Vehicle, load: Load) -> Load:
    zero = like(load.peak, 0)
    return Load(zero, zero, zero, zero, load_bound(tables, vehicle, load))


@portable
def many_loads(tables: Tables) -> bool:
    """Whether there are more kinds than a `Load` holds exactly."""
    return tables.load_count > 2


@portable
def segment_of(tables: Tables, node: int, kind: int) -> LoadSegment:
    amount = tables.amounts[tables.needs[node].first_amount + kind]
    return LoadSegment(amount.demand, amount.pickup, larger(amount.demand, amount.pickup))


@portable
def joined_loads(first: LoadSegment, second: LoadSegment) -> LoadSegment:
    """Two segments, one after the other, after Vidal et al. (2014)."""
    peak = larger(first.peak + second.delivered, first.picked_up + second.peak)
    return LoadSegment(first.delivered + second.delivered, first.picked_up + second.picked_up, peak)


@portable
def add_excess(tables: Tables, excess: Real, vehicle: Vehicle, kind: int, peak: Real) -> Real:
    """Add what one kind's peak has over its capacity, in units of the first kind."""
    capacity = tables.capacities[vehicle.number * tables.load_count + kind]
    return fma(larger(peak - capacity, 0), tables.load_scales[kind], excess)


@portable_routine
def excess_over(tables: Tables, vehicle: Vehicle, stops: Pointer[int], size: int) -> Real:
    """The excess load of a route with these stops, kind by kind and trip by trip."""
    never_inline()
    excess = like(tables.tie, 0)
    for kind in range(tables.load_count):
        segment = segment_of(tables, 0, kind)
        for k in range(size):
            if is_reload(tables, stops[k]):
                excess, segment = add_excess(tables, excess, vehicle, kind, segment.peak), segment_of(tables, 0, kind)
            else:
                segment = joined_loads(segment, segment_of(tables, stops[k], kind))
        excess = add_excess(tables, excess, vehicle, kind, segment.peak)
    return excess


@portable
def load_at_end(tables: Tables, vehicle: Vehicle, load: Load, stops: Pointer[int], size: int) -> Real:
    """The exact excess load of a route with these stops."""
    if (
        RULES
        and many_loads(tables)
        and (load.second_peak > vehicle.second_capacity or (TRIPS and load.earlier_excess > 0))
    ):
        return excess_over(tables, vehicle, stops, size)
    return load_bound(tables, vehicle, load)


@portable
def has_room_for(tables: Tables, vehicle: Vehicle, customer: int) -> bool:
    """Whether an empty vehicle can take a customer's demand and pickup."""
    excess = like(tables.tie, 0) if RULES else tables.nodes[customer].demand - vehicle.capacity
    if RULES:
        for kind in range(tables.load_count):
            excess = add_excess(tables, excess, vehicle, kind, segment_of(tables, customer, kind).peak)
    return bool(excess <= tables.load_tolerance)
