"""What was understood of a planner's sheets, so that a wrong guess is seen."""

import logging
import math

from gpu_tdvrp.errors import printable, shown
from gpu_tdvrp.io.measures import Measures
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.text import amount_text, counted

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

    depots = [printable(depot.name or str(number)) for number, depot in enumerate(instance.depots)]
    fleet = [vehicle_text(vehicle, measures, has_speed) for vehicle in instance.fleet]
    log("%s: %s. Fleet: %s.", counted(len(depots), "depot"), few(depots, ", "), few(fleet, "; "))


def vehicle_text(vehicle: VehicleType, measures: Measures, has_speed: bool) -> str:
    count = "any number" if vehicle.count is None else f"{vehicle.count:,}"
    load = f" {printable(measures.load.name)}" if measures.load else ""
    capacity = "no load limit" if vehicle.capacity == math.inf else f"capacity {amount_text(vehicle.capacity)}{load}"
    speed = f", {amount_text(60 * vehicle.speed)} km/h" if measures.clock and has_speed else ""
    return f"{count} x {printable(vehicle.name or 'vehicle')}, {capacity}{speed}"


def few(texts: list[str], separator: str) -> str:
    return separator.join(texts[:MOST_NAMED]) + f" and {len(texts) - MOST_NAMED:,} more" * (len(texts) > MOST_NAMED)
