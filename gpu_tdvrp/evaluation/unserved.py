"""Who a plan leaves out, and why, from the `find_reasons` kernel."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.plans.records import NO_ROOM, NO_VEHICLE, NOT_WORTH_IT, ReasonJob
from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.errors import printable
from gpu_tdvrp.model.instance import Instance, label
from gpu_tdvrp.model.schedule import Unserved
from gpu_tdvrp.model.text import amount_text

REASONS = {NO_VEHICLE: "no vehicle can", NO_ROOM: "no room", NOT_WORTH_IT: "not worth it"}


def explain_unserved(
    backend: Backend, instance: Instance, served: NDArray[np.int32], routes: NDArray[Any]
) -> tuple[Unserved, ...]:
    return tuple(
        Unserved(customer, REASONS[reason], f"{label(instance, customer)}: {in_words(instance, customer, reason)}.")
        for customer, reason in find_reasons(backend, served, routes).items()
    )


def find_reasons(backend: Backend, served: NDArray[np.int32], routes: NDArray[Any]) -> dict[int, int]:
    """For each who is left out. `routes` are the `ScheduledRoute` records of those who are `served`."""
    if not len(left_out := backend.tables.left_out(served)):
        return {}
    types, depots = backend.fields["type_count"], backend.fields["depot_count"]
    used = np.bincount(
        np.r_[routes["vehicle_type"], types + routes["end"][routes["end"] < depots]], minlength=types + depots
    )
    job = ReasonJob(
        customers=backend.upload(served),
        routes=backend.upload(routes),
        used=backend.upload(used.astype(np.int32)),
        left_out=backend.upload(left_out),
        reasons=backend.empty("int32", len(left_out)),
        route_count=len(routes),
        first=0,
        rows=len(left_out),
    )

    def work(first: int, last: int) -> None:
        backend.launch(
            "find_reasons", replace(job, first=first, rows=last - first), int(routes["size"].max(initial=0)) + 3
        )

    backend.spread("reasons", job.rows, 1, work)
    return dict(zip(left_out.tolist(), backend.download(job.reasons).tolist(), strict=True))


def in_words(instance: Instance, number: int, reason: int) -> str:
    shipment = next((own for own in instance.shipments if number in (own.pickup, own.delivery)), None)
    ends = [
        instance.customers[k - len(instance.depots)]
        for k in ((shipment.pickup, shipment.delivery) if shipment else (number,))
    ]
    skills, prizes = (
        sorted({skill for end in ends for skill in end.skills}),
        [e.prize for e in ends if e.prize is not None],
    )
    if reason == NO_ROOM:
        return "no room in any route, and no vehicle is left that could serve it"
    if reason == NOT_WORTH_IT:
        whose = "shipment's " * bool(shipment)
        prize = f" for its {whose}prize of {amount_text(sum(prizes))}" * bool(prizes)
        return (
            "there is room for it, but the plan leaves it out"
            if any(end.priority for end in ends)
            else f"not worth it{prize}"
        )
    fleet = [vehicle for vehicle in instance.fleet if vehicle.count != 0]
    if not (skilled := [vehicle for vehicle in fleet if set(vehicle.skills) >= set(skills)]):
        lacking = [skill for skill in skills if not any(skill in vehicle.skills for vehicle in fleet)]
        names = ", ".join(lacking) or f"{' and '.join(skills)} together"
        return f"no vehicle can serve it, because none has its skills ({printable(names)})"
    amounts = [*(amount for end in ends for amount in (end.demand, end.pickup)), shipment.amount if shipment else 0.0]
    if all(any(np.any(amount > np.add(vehicle.capacity, 1e-6)) for amount in amounts) for vehicle in skilled):
        return "no vehicle can serve it, because its load is too much"
    return "no vehicle can serve it within the windows, shifts and limits"
