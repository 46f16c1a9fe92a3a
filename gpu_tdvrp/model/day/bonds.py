"""An instance whose stops are bound to vehicles. Only the default solver and `schedule` heed that."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gpu_tdvrp.model.instance import Instance

ROLES = FREE, ON_BOARD, AT_DEPOT, ANCHOR = "free", "on board", "at the depot", "anchor"
"""An *anchor* is the first stop of a vehicle that is under way, and stands for all that it has done."""


class Bond(NamedTuple):
    """What binds one node."""

    node: int
    """The user's number for it."""
    role: str = FREE
    types: tuple[int, int] = (0, 0)
    """The range of the types that are its own vehicle."""
    tied: bool = False
    """Whether only that may serve it."""
    change_cost: float = 0.0
    rank: int = 0
    """Its place among the locked stops of its vehicle, from 1."""
    heading: int = -1
    """For an anchor, the depot to which its vehicle must go next."""


class Behind(NamedTuple):
    """What a vehicle has done before it leaves its anchor. A user's measures go on from there."""

    vehicle_type: int
    """The user's number for it."""
    under_way: bool = False
    stops: int = 0
    """Less 1, for the anchor."""
    distance: float = 0.0
    travel: float = 0.0
    waiting: float = 0.0
    late: float = 0.0
    sums: tuple[float, ...] = ()
    """For each measure."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BoundInstance(Instance):
    bonds: Sequence[Bond] = ()
    """One for each node."""
    behind: Sequence[Behind] = ()
    """One for each vehicle type."""
