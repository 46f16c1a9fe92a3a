"""A plan with all its times and measures, and what it breaks."""

from dataclasses import dataclass, field

from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan, Route


@dataclass(frozen=True)
class Stop:
    """A visit. `load` is what is still on board on leaving."""

    customer: int
    arrival: float
    start: float
    leave: float
    load: float


@dataclass(frozen=True)
class RouteSchedule:
    """A route's depots, times and measures. `end` is `None` if it is open, and `load` is what it sets out with."""

    vehicle_type: int
    start: int
    end: int | None
    departure: float
    load: float
    stops: tuple[Stop, ...]
    cost: float
    distance: float
    travel_time: float
    duration: float
    waiting_time: float
    lateness: float
    earliness: float
    overtime: float
    excess_load: float

    @property
    def customers(self) -> tuple[int, ...]:
        return tuple(stop.customer for stop in self.stops)


@dataclass(frozen=True)
class Violation:
    """A broken rule. `route` is an index into the plan's routes, and `customer` a node number."""

    route: int | None
    customer: int | None
    rule: str
    amount: float
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Schedule:
    """The fields of `Scores` for one plan, its routes, and its violations. It prints as a timetable."""

    fitness: float
    cost: float
    feasible: bool
    vehicles: int
    distance: float
    travel_time: float
    duration: float
    waiting_time: float
    lateness: float
    earliness: float
    overtime: float
    excess_load: float
    excess_vehicles: int
    routes: tuple[RouteSchedule, ...] = field(repr=False)
    violations: tuple[Violation, ...] = field(repr=False)
    instance: Instance = field(repr=False, compare=False)

    @property
    def plan(self) -> Plan:
        """The plan, with every depot and departure pinned."""
        return Plan([Route(r.customers, r.vehicle_type, r.start, r.end, r.departure) for r in self.routes])

    def __str__(self) -> str:
        from gpu_tdvrp.model.report import timetable

        return timetable(self)
