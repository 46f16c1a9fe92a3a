"""Release times. A trip is loaded no earlier than the last release among its customers.

Where a route lists a depot among its stops, it reloads, and its next trip begins.
"""

from cpu_fallback.dialect import Pointer, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.tables.records import Tables


@portable
def released_later(tables: Tables, one: int, other: int) -> int:
    """Of two customers, the one whose goods come later. Either may be 0, which stands for none."""
    return other if tables.ties[other].release > tables.ties[one].release else one


@portable
def last_released(tables: Tables, stops: Pointer[int], size: int) -> int:
    """The customer for whose goods the first trip of these stops must wait longest, or 0."""
    last = 0
    for k in range(size if tables.has_releases else 0):
        if stops[k] < tables.depot_count:
            break
        last = released_later(tables, last, stops[k])
    return last


@portable
def first_release(tables: Tables, stops: Pointer[int], size: int) -> Real:
    """When the first trip of these stops has all its goods."""
    return tables.ties[last_released(tables, stops, size)].release


@portable
def release_at_start(tables: Tables, release: Real, start: int, departure: Real) -> int:
    """To leave before the first trip's release is a breach, and so is a release after the depot's last departure."""
    return int(release - min(departure, tables.depots[start].latest_departure) > tables.time_tolerance)
