"""What was understood of a planner's sheets, so that a wrong guess is seen."""

import functools
import logging
import math

from gpu_tdvrp.errors import printable, shown
from gpu_tdvrp.io.measures import Measures
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.text import amount_text, counted, load_text, measure_text, time_text

MOST_NAMED = 4


def log_summary(instance: Instance, headings: dict[str, str], measures: Measures, has_speed: bool) -> None:
    log = logging.getLogger(__name__).info
    columns = [
        field if heading.lower() == field else f"{field} from {shown(heading)}" for field, heading in headings.items()
    ]
    wanted = {"demand": {"demand"}, "window": {"open", "close", "window"}, "service time": {"service"}}
    lacking = [name for name, fields in wanted.items() if not fields & headings.keys()]
    log("Columns: %s.%s", ", ".join(columns), f" Found no {', no '.join(lacking)}; --column names one." * bool(lacking))

    loads = " and ".join(unit.name for unit in (measures.load, *measures.other_loads) if unit)
    units = {"distances": measures.final_length, "times": measures.time}
    names = {name: unit and unit.name for name, unit in units.items()} | {"loads": loads}
    stated = [f"{name} in {printable(unit)}" if unit else f"{name} as given" for name, unit in names.items()]
    log("Units: %s.", ", ".join(stated))

    if instance.shipments:
        log("%s from one stop to another.", counted(len(instance.shipments), "shipment"))
    if "priority" in headings:
        log("A stop with a priority may be left out, and a higher number counts for more.")
    depots = [printable(depot.name or str(number)) for number, depot in enumerate(instance.depots)]
    fleet = [vehicle_text(instance, vehicle, has_speed) for vehicle in instance.fleet]
    log("%s: %s. Fleet: %s.", counted(len(depots), "depot"), few(depots, ", "), few(fleet, "; "))


def vehicle_text(instance: Instance, vehicle: VehicleType, has_speed: bool) -> str:
    count = "any number" if vehicle.count is None else f"{vehicle.count:,}"
    capacity = "no load limit" if vehicle.capacity == math.inf else f"capacity {load_text(vehicle.capacity, instance)}"
    speed = f", {amount_text(60 * vehicle.speed)} km/h" if instance.clock and has_speed else ""
    time = functools.partial(time_text, instance)
    shift = "".join(
        f", {word} {time(own)}"
        for word, own in (("from", vehicle.open), ("until", vehicle.close))
        if own is not None and own < math.inf
    )
    breaks = "".join(
        f", a break of {measure_text(instance, 'time', own.duration)} "
        f"that starts {time(own.open)} to {time(min(own.close, 1e9))}"
        for own in vehicle.breaks
    )
    reloads = ", may reload" * bool(vehicle.reload_depots)
    return f"{count} x {printable(vehicle.name or 'vehicle')}, {capacity}{speed}{shift}{breaks}{reloads}"


def few(texts: list[str], separator: str) -> str:
    return separator.join(texts[:MOST_NAMED]) + f" and {len(texts) - MOST_NAMED:,} more" * (len(texts) > MOST_NAMED)
