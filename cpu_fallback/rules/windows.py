"""Several windows, and setup times."""

from cpu_fallback.dialect import Real
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.vector import larger, smaller, where
from cpu_fallback.routing.records import Tables
from cpu_fallback.routing.route import Stay, is_absent


@inline
def service_after(tables: Tables, node: int, length: Real) -> Real:
    """After an arc of this length."""
    return tables.nodes[node].service + where((length > 0) | is_absent(length), tables.needs[node].setup, 0)


@inline
def stay_at(tables: Tables, node: int, length: Real, clock: Real) -> Stay:
    """In the first window in which the service can start from `clock` on, or else in the last."""
    needs, service = tables.needs[node], service_after(tables, node, length)
    window, last, lead = needs.first_window, needs.last_window, service * tables.finish_in_window
    while window < last and (
        larger(clock, tables.windows[window].open) - (tables.windows[window].close - lead) > tables.time_tolerance
    ):
        window += 1
    return Stay(
        tables.windows[window].open, tables.windows[window].close - lead, service, tables.windows[last].close - lead
    )


@inline
def latest_arrival(tables: Tables, node: int, length: Real, leaving: Real) -> Real:
    """The latest that adds no lateness here and is done by `leaving`, or else the first opening."""
    needs, service = tables.needs[node], service_after(tables, node, length)
    window, start, lead = needs.last_window, leaving - service, service * tables.finish_in_window
    while window > needs.first_window and (
        tables.windows[window].open - smaller(start, tables.windows[window].close - lead) > tables.time_tolerance
    ):
        window -= 1
    return larger(smaller(start, tables.windows[window].close - lead), tables.windows[window].open)
