"""The checks of the plan or the chromosome that a user's scan starts from."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpu_tdvrp.backends.base import Array, Backend
from gpu_tdvrp.errors import InputError
from gpu_tdvrp.evaluation.population import one_row
from gpu_tdvrp.evaluation.scans.chromosomes import ChromosomeNeighbourhood
from gpu_tdvrp.evaluation.scans.neighbourhood import Neighbourhood
from gpu_tdvrp.evaluation.scans.plans import PlanNeighbourhood
from gpu_tdvrp.evaluation.scheduling import schedule_plan
from gpu_tdvrp.evaluation.scoring import score
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan, checked_plan
from gpu_tdvrp.model.trips.routes import broken_shipments


def moves_of_plan(
    backend: Backend, instance: Instance, plan: Plan, kinds: Sequence[str], types: object
) -> Neighbourhood:
    if types is not None:
        raise InputError("types is for a chromosome; a plan's routes have their own.")
    if plan.past:
        raise InputError("the plan has a past, which a scan's moves would not keep. Use replan.")
    for violation in schedule_plan(backend, instance, plan := checked_plan(plan, instance)).violations:
        if violation.rule in ("missing", "repeated"):
            raise InputError(f"{violation} A scan needs a plan that serves each customer once, unless it is optional.")
    for index, *places in broken_shipments(instance, [route.customers for route in plan.routes]):
        if None in places:
            raise InputError(f"shipments[{index}] is half served. A scan needs a plan with both ends or neither.")
    return PlanNeighbourhood(backend, instance, kinds, plan)


def moves_of_row(
    backend: Backend, instance: Instance, chromosome: Any, kinds: Sequence[str], split: str, types: Any
) -> tuple[Neighbourhood, Array]:
    """The moves from a chromosome, and a copy of it on the device where it was."""
    genes, given = one_row(backend, instance, chromosome, types, split)
    score(backend, instance, "marked" if split == "marked" else "capacity", genes, given)  # checks the row
    row, row_types = (None if a is None else np.array(a[0].tolist()).astype(np.int32) for a in (genes, given))
    assert row is not None
    width = int((row >= 0).sum())
    base = row[:width], None if row_types is None else row_types[:width]
    return ChromosomeNeighbourhood(backend, instance, kinds, split, *base), genes[0]
