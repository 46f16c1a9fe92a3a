"""A plan's places and slots, numbered as a `PlanScanJob` has them."""

import numpy as np

from gpu_tdvrp.backends.tables import HostTables
from gpu_tdvrp.evaluation.scheduling import ScheduledPlan
from gpu_tdvrp.model.instance import Instance, label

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
        self.left_out = tables.left_out(base.customers)
        self.optional = (
            tables.fields["needs"]["optional"][base.customers] if tables.has_rules else np.zeros(self.width, bool)
        )
        """Whether the customer at each place is."""

    def place(self, slot: int) -> Place:
        route = int(self.slot_routes[slot])
        return route, slot - route - int(self.starts[route])

    def slot(self, place: int) -> int:
        return int(self.own_slots[place])

    def after(self, route: int, position: int) -> str:
        return f"after {label(self.instance, self.routes[route][position - 1]) if position else 'its depot'}"
