"""A plan's places and slots, numbered as a `PlanScanJob` has them."""

import numpy as np

from gpu_tdvrp.backends.tables import HostTables
from gpu_tdvrp.evaluation.scheduling import ScheduledPlan
from gpu_tdvrp.model.instance import Instance, label
from gpu_tdvrp.model.trips.routes import without_empty_trips

Place = tuple[int, int]
"""A route, and a position in it."""


class Places:
    def __init__(self, instance: Instance, tables: HostTables, base: ScheduledPlan, span: int | None) -> None:
        """With `span`, the places of a `permute3` are at most so far apart."""
        self.instance, self.base, self.routes, self.span = instance, base, base.routes, span
        sizes, numbers = base.records["size"], np.arange(len(base.routes), dtype=np.int32)
        self.starts = np.concatenate([[0], sizes.cumsum()]).astype(np.int32)
        self.place_routes, self.slot_routes = numbers.repeat(sizes), numbers.repeat(sizes + 1)
        self.width, self.slots = len(self.place_routes), len(self.slot_routes)
        self.own_slots = np.arange(self.width) + self.place_routes
        """The slot before each place."""
        self.left = self.starts[self.place_routes + 1] - np.arange(self.width)
        """How many stops its route has from each place on."""
        used = np.bincount(base.records["vehicle_type"], minlength=len(instance.fleet))
        self.has_spare = used < tables.fields["fleet"]["count"]
        """Whether each type has a vehicle left."""
        stops, partners = base.customers, tables.partners
        left_out, self.is_reload = tables.left_out(stops), stops < len(instance.depots)
        self.left_out = left_out[partners[left_out] == left_out]
        """Those who are in no shipment."""
        out = set(left_out.tolist())
        pairs = [end for own in instance.shipments if own.pickup in out for end in (own.pickup, own.delivery)]
        self.genes = np.concatenate([stops, self.left_out, np.array(pairs, np.int32)])
        self.places = np.zeros(len(partners), np.int32)
        """Each customer's index in `genes`."""
        self.places[self.genes] = np.arange(len(self.genes))
        self.optional = (
            tables.fields["needs"]["optional"][base.customers] if tables.has_rules else np.zeros(self.width, bool)
        )
        self.optional &= partners[stops] == stops
        """Whether the customer at each place may be left out by itself."""

    def place(self, slot: int) -> Place:
        route = int(self.slot_routes[slot])
        return route, slot - route - int(self.starts[route])

    def tidy(self, routes: dict[int, list[int]]) -> dict[int, list[int]]:
        """Changed routes without their empty trips."""
        return {index: without_empty_trips(self.instance, stops) for index, stops in routes.items()}

    def slot(self, place: int) -> int:
        return int(self.own_slots[place])

    def after(self, route: int, position: int) -> str:
        return f"after {label(self.instance, self.routes[route][position - 1]) if position else 'its depot'}"
