"""A schedule as plain text."""

from collections.abc import Sequence

from gpu_tdvrp.errors import printable
from gpu_tdvrp.model.instance import Instance, label, node_at, type_label
from gpu_tdvrp.model.schedule import RouteSchedule, Schedule


def amount_text(amount: float) -> str:
    """Two decimals at most, unless that would show something as nothing."""
    return f"{amount:.2g}" if 1e-9 < abs(amount) < 0.005 else f"{amount:z.2f}".rstrip("0").rstrip(".")


def time_text(instance: Instance, time: float) -> str:
    return clock_text(time) if instance.clock else amount_text(time)


def clock_text(time: float, *, seconds: bool = False) -> str:
    """Hours go on past 24, as they do in timetables."""
    minutes, rest = divmod(round(60 * abs(time)), 60) if seconds else (round(abs(time)), 0)
    sign = "-" if time < 0 and (minutes or rest) else ""
    return f"{sign}{minutes // 60:02d}:{minutes % 60:02d}" + f":{rest:02d}" * seconds


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def rules_text(instance: Instance) -> str:
    rounding = f"rounding {instance.rounding}" if instance.distances is None else "distances as given"
    rules = [f"objective {instance.objective}", f"departure {instance.departure}", rounding]
    rules += ["vehicles first"] * instance.vehicles_first + ["km, minutes and km/h"] * instance.clock
    return ", ".join(rules)


def totals_text(schedule: Schedule) -> str:
    always = {"distance": schedule.distance, "travel time": schedule.travel_time, "duration": schedule.duration}
    at_times = {"waiting": schedule.waiting_time, "lateness": schedule.lateness}
    measures = always | {name: amount for name, amount in at_times.items() if amount > 1e-6}
    return ", ".join(f"{name} {amount_text(amount)}" for name, amount in measures.items())


def verdict_text(schedule: Schedule) -> str:
    verdict = "Feasible" if schedule.feasible else "Infeasible"
    return f"{verdict}: cost {amount_text(schedule.cost)} with {counted(schedule.vehicles, 'vehicle')}"


def timetable(schedule: Schedule) -> str:
    instance = schedule.instance
    lines = [f"{verdict_text(schedule)} ({rules_text(instance)})", totals_text(schedule).capitalize()]
    for index, route in enumerate(schedule.routes):
        lines += ["", f"Route {index}, {type_label(instance, route.vehicle_type)}: cost {amount_text(route.cost)}"]
        lines += aligned([("stop", "arrive", "wait", "start", "leave", "load"), *route_rows(instance, route)])
    if schedule.violations:
        lines += ["", "Violations:", *(f"  {violation}" for violation in schedule.violations)]
    return "\n".join(lines)


def route_rows(instance: Instance, route: RouteSchedule) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [
        (label(instance, route.start), "", "", "", time_text(instance, route.departure), amount_text(route.load))
    ]
    for stop in route.stops:
        name = f"{stop.customer} {printable(node_at(instance, stop.customer).name or '')}"
        arrival, start, leave = (time_text(instance, time) for time in (stop.arrival, stop.start, stop.leave))
        rows.append((name, arrival, amount_text(stop.start - stop.arrival), start, leave, amount_text(stop.load)))
    if route.end is not None:
        rows.append((label(instance, route.end), time_text(instance, route.departure + route.duration), "", "", "", ""))
    return rows


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join(["", name.ljust(first), *map(str.rjust, cells, widths)]).rstrip() for name, *cells in rows]
