"""A customer's windows, of which there may be several, and its setup time."""

from math import inf

from cpu_fallback.dialect import TIME_RULES, TRIPS, Int, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.vector import anywhere, larger, like, smaller, where
from cpu_fallback.dimensions.records import Hours
from cpu_fallback.dimensions.reloads import hours_at_reload, node_of, reload_before
from cpu_fallback.tables.arcs import is_absent
from cpu_fallback.tables.records import Tables


@portable
def setup_after(tables: Tables, node: Int, length: Real) -> Real:
    """The setup time after an arc of this length."""
    return where((length > 0) | is_absent(length), tables.needs[node].setup, 0)


@portable
def window_of_node(tables: Tables, node: Int, length: Real, clock: Real) -> Hours:
    """The first window in which the service can start from `clock` on, or else the last."""
    own = tables.nodes[node]
    if not TIME_RULES:
        return Hours(own.open, like(clock, inf), own.deadline, own.service, like(clock, inf))
    needs, setup = tables.needs[node], setup_after(tables, node, length)
    service = own.service + setup
    lead, window = service * tables.finish_in_window, needs.next_window
    opens, closes = own.open, needs.first_close - lead
    while True:
        is_missed = larger(clock, opens) - closes > tables.time_tolerance
        if not anywhere(is_missed):
            return Hours(opens, closes, own.deadline - setup * tables.finish_in_window, service, like(clock, inf))
        following = tables.windows[window]
        opens, closes = where(is_missed, following.open, opens), where(is_missed, following.close - lead, closes)
        window += is_missed


@portable
def window_at_stop(tables: Tables, stop: Int, length: Real, clock: Real) -> Hours:
    """`window_of_node`, for a stop that may be a reload."""
    hours = window_of_node(tables, node_of(tables, stop), length, clock)
    if TRIPS and anywhere(stop < 0):
        hours = where(stop < 0, hours_at_reload(tables, stop), hours)
    return hours


@portable
def arrival_for_node(tables: Tables, node: Int, length: Real, leaving: Real, opens: bool, deadlines: bool) -> Real:
    """The latest arrival, by an arc of this length, that is done with the node by `leaving`.

    With `deadlines` it is not late either. With `opens` it is no earlier than the first opening.
    """
    own = tables.nodes[node]
    if not TIME_RULES:
        start = smaller(leaving - own.service, own.deadline) if deadlines else leaving - own.service
        return larger(start, own.open) if opens else start
    needs, setup = tables.needs[node], setup_after(tables, node, length)
    start, lead = leaving - (own.service + setup), (own.service + setup) * tables.finish_in_window
    start = smaller(start, own.deadline - setup * tables.finish_in_window) if deadlines else start
    window, closes, arrival = needs.next_window, needs.first_close, smaller(start, needs.first_close - lead)
    arrival = larger(arrival, own.open) if opens else arrival
    while anywhere(closes < inf):
        following, has_more = tables.windows[window], closes < inf
        latest = smaller(start, following.close - lead)
        is_open = has_more & (following.open - latest <= tables.time_tolerance)
        arrival = where(is_open, larger(latest, following.open), arrival)
        closes, window = where(has_more, following.close, closes), window + has_more
    return arrival


@portable
def window_before(tables: Tables, stop: Int, length: Real, leaving: Real, opens: bool, deadlines: bool) -> Real:
    """`arrival_for_node`, for a stop that may be a reload."""
    arrival = arrival_for_node(tables, node_of(tables, stop), length, leaving, opens, deadlines)
    if TRIPS and anywhere(stop < 0):
        arrival = where(stop < 0, reload_before(tables, stop, leaving, opens), arrival)
    return arrival
