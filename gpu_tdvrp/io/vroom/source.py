"""What an instance keeps of its VROOM file, under `meta["vroom"]`, so that a solution can be in that file's terms."""

from typing import Any

from msgspec import Struct, field

from gpu_tdvrp.errors import at
from gpu_tdvrp.io.vroom.problem import parsed
from gpu_tdvrp.model.instance import Instance


class Label(Struct, omit_defaults=True):
    id: int
    description: str = ""


class Driver(Label, omit_defaults=True):
    """One of the file's vehicles."""

    breaks: list[Label] = field(default_factory=list)
    steps: list[int | tuple[str, int]] = field(default_factory=list)
    """What it has in the starting plan: the id of a job, or the type and the id of an end of a shipment."""


class Source(Struct):
    drivers: list[list[Driver]]
    """For each vehicle type."""
    midnight: float
    """The instance's time 0, in the file's seconds."""
    kinds: int
    has_distances: bool
    has_windows: bool
    """Or breaks. It decides how VROOM rounds a cost."""


def source_of(instance: Instance) -> Source | None:
    """`None` if the instance is from no such file, or has another fleet by now."""
    kept: Any = instance.meta.get("vroom") if isinstance(instance.meta, dict) else None
    if kept is None:
        return None
    with at("meta: vroom"):
        source: Source = parsed(kept, Source)
    fleet = [(vehicle.count, {len(vehicle.breaks)}) for vehicle in instance.fleet]
    if fleet != [(len(own), {len(driver.breaks) for driver in own}) for own in source.drivers]:
        source.drivers = []
    return source
