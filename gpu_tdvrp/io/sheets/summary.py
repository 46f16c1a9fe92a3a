"""What was understood of a planner's sheets, so that a wrong guess is seen."""

import logging
import math

from gpu_tdvrp.errors import printable, shown
from gpu_tdvrp.io.measures import Measures
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.text import amount_text, clock_text, counted, load_text

MOST_NAMED = 4


def log_summary(instance: Instance, headings: dict[str, str], measures: Measures, has_speed: bool) -> None:
    log = logging.getLogger(__name__).info
    columns = [
        field if heading.lower() == field else f"{field} from {shown(heading)}" for field, heading in headings.items()
    ]
    wanted = {"demand": {"demand"}, "window": {"open", "close", "window"}, "service time": {"service"}}
    lacking = [name for name, fields in wanted.items() if not fields & headings.keys()]
    log("Columns: %s.%s", ", ".join(columns), f" Found no {', no '.join(lacking)}; --column names one." * bool(lacking))

    units = {"distances": measures.final_length, "times": measures.time, "loads": measures.load}
    stated = [f"{name} in {printable(unit.name)}" if unit else f"{name} as given" for name, unit in units.items()]
    log("Units: %s.", ", ".join(stated))

    if "priority" in headings:
        log("A stop with a priority may be left out, and a higher number counts for more.")
    depots = [printable(depot.name or str(number)) for number, depot in enumerate(instance.depots)]
    fleet = [vehicle_text(vehicle, measures, has_speed) for vehicle in instance.fleet]
    log("%s: %s. Fleet: %s.", counted(len(depots), "depot"), few(depots, ", "), few(fleet, "; "))


def vehicle_text(vehicle: VehicleType, measures: Measures, has_speed: bool) -> str:
    count = "any number" if vehicle.count is None else f"{vehicle.count:,}"
    load = f" {printable(measures.load.name)}" if measures.load else ""
    capacity = (
        "no load limit"
        if vehicle.capacity == math.inf
        else f"capacity {load_text(vehicle.capacity)}{load * (not measures.other_loads)}"
    )
    speed = f", {amount_text(60 * vehicle.speed)} km/h" if measures.clock and has_speed else ""
    time = clock_text if measures.clock else amount_text
    shift = "".join(
        f", {word} {time(own)}"
        for word, own in (("from", vehicle.open), ("until", vehicle.close))
        if own is not None and own < math.inf
    )
    breaks = "".join(
        f", a break of {amount_text(own.duration)} that starts {time(own.open)} to {time(min(own.close, 1e9))}"
        for own in vehicle.breaks
    )
    return f"{count} x {printable(vehicle.name or 'vehicle')}, {capacity}{speed}{shift}{breaks}"


def few(texts: list[str], separator: str) -> str:
    return separator.join(texts[:MOST_NAMED]) + f" and {len(texts) - MOST_NAMED:,} more" * (len(texts) > MOST_NAMED)
