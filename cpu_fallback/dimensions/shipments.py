"""Shipments. Their amounts are among the loads, so what is left is that each is delivered later on the same trip.

One that is not counts as one breach: in the route of its pickup or, if that is left out, in the route of its delivery.
"""

from cpu_fallback.dialect import TRIPS, Pointer
from cpu_fallback.dialect.jit import portable
from cpu_fallback.tables.records import Tables


@portable
def delivery_of(tables: Tables, node: int) -> int:
    """The other end of a pickup, or 0 for any other node."""
    return tables.ties[node].delivery if TRIPS else 0


@portable
def pickup_of(tables: Tables, node: int) -> int:
    """The other end of a delivery, or 0 for any other node."""
    return tables.ties[node].pickup if TRIPS else 0


@portable
def partner_of(tables: Tables, node: int) -> int:
    return delivery_of(tables, node) + pickup_of(tables, node)


@portable
def delivered_at(tables: Tables, stops: Pointer[int], size: int, position: int) -> int:
    """Where the shipment that a stop picks up is delivered, before any depot. Else it is that stop's own position."""
    delivery = delivery_of(tables, stops[position])
    for k in range(position + 1, size if delivery else 0):
        if stops[k] == delivery or stops[k] < tables.depot_count:
            return k if stops[k] == delivery else position
    return position


@portable
def shipments_at_end(tables: Tables, stops: Pointer[int], size: int) -> int:
    """How many shipments a route picks up and does not deliver later on that trip."""
    count = 0
    for k in range(size if tables.has_shipments else 0):
        if stops[k] >= tables.depot_count and delivery_of(tables, stops[k]):
            count += delivered_at(tables, stops, size, k) == k
    return count


@portable
def never_picked_up(tables: Tables, stops: Pointer[int], served: int, first: int, size: int) -> int:
    """How many deliveries of the route at `first` have a pickup that is not among all the `served` stops of a plan."""
    count = 0
    for k in range(first, first + size if tables.has_shipments else first):
        pickup, back = pickup_of(tables, stops[k]) if stops[k] >= 0 else 0, 1
        while pickup and back < served and stops[k - back if back <= k else served + k - back] != pickup:
            back += 1
        count += pickup > 0 and back == served
    return count
