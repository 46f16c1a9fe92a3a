"""The rest of a day with a user's measures, and why a plan with a past leaves customers out."""

from dataclasses import replace

from cpu_fallback.plans.records import NO_VEHICLE
from gpu_tdvrp.backends import open_like
from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.evaluation.day.driving import driven
from gpu_tdvrp.evaluation.scheduling import ScheduledPlan, timed_plan
from gpu_tdvrp.evaluation.unserved import REASONS, find_reasons, in_words
from gpu_tdvrp.measures.measure import Measure, for_each_type, frozen_of, with_fields
from gpu_tdvrp.model.day.easing import eased
from gpu_tdvrp.model.day.rest import Rest
from gpu_tdvrp.model.instance import Instance, label, with_priority
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.schedule import Schedule, Unserved


def problem_of(backend: Backend, rest: Rest) -> tuple[Instance, list[Measure]]:
    """The instance of a rest that is not empty, and the back end's measures for its vehicle types."""
    assert rest.instance is not None
    measures = [for_rest(measure, rest) for measure in backend.tables.measures]
    if not (rest.under_way and any(map(needs_sum, measures))):
        return rest.instance, measures
    start = rest.start()
    sums = [replace(own, route=None) if needs_sum(own) and own.route else own for own in backend.tables.measures]
    with (own := open_like(backend, rest.instance, [for_rest(measure, rest) for measure in sums])).active():
        ahead = {route.vehicle_type: route for route in timed_plan(own, rest.instance, start)[0].routes}
    whole = driven(open_like(backend, rest.day, sums), rest.day, rest.whole(start))
    firsts, behind = {route.customers[0]: route for route in whole.routes}, list(rest.instance.behind)
    for index in rest.under_way:
        kind, route = rest.type_of[index], firsts[rest.schedule.routes[index].customers[0]]
        values = (
            max(route.measures[own.name] - ahead[kind].measures[own.name], 0) * needs_sum(own) for own in measures
        )
        behind[kind] = behind[kind]._replace(sums=tuple(values))
    return rest.instance.replace(behind=tuple(behind)), measures


def needs_sum(measure: Measure) -> bool:
    """Whether what a route has summed up so far changes more than a constant."""
    roles = frozen_of(measure).keys()
    return roles != {"route"} and ("route" in roles or measure.limit is not None)


def for_rest(measure: Measure, rest: Rest) -> Measure:
    """The kernels tell its functions the user's numbers. Only its rates and limits go by the new types."""
    names = ["rate", *["limit"] * (measure.limit is not None)]
    terms = {name: for_each_type(measure, name, rest.day) for name in names}
    return with_fields(measure, **{name: tuple(own[unit.kind] for unit in rest.units) for name, own in terms.items()})


def schedule_day(backend: Backend, instance: Instance, plan: Plan) -> Schedule:
    """The schedule of a plan that has a past."""
    schedule = driven(backend, instance, plan)
    served = {stop for route in plan.routes for stop in route.customers}
    first = len(instance.depots)
    if not (left_out := [k for k in range(first, first + len(instance.customers)) if k not in served]):
        return schedule
    rest, day = Rest(schedule), with_priority(instance, 1)
    reasons = reasons_in(backend, rest)
    unserved = []
    for customer in left_out:
        reason = reasons.get(customer, NO_VEHICLE)
        words = in_words(day, customer, reason)
        if customer in rest.orders.stranded:
            words = "its goods are on a vehicle that has stopped"
        unserved.append(Unserved(customer, REASONS[reason], f"{label(instance, customer)}: {words}."))
    return replace(schedule, unserved=tuple(unserved))


def reasons_in(backend: Backend, rest: Rest) -> dict[int, int]:
    """For the customers that the rest leaves out. Its routes may stay as late as they are."""
    if rest.instance is None:
        return {}
    (instance, measures), start = problem_of(backend, rest), rest.start()
    with (own := open_like(backend, instance, measures)).active():
        schedule = timed_plan(own, instance, start)[0]
    if not schedule.feasible:
        under_way = tuple(route for route in schedule.routes if route.start >= len(rest.day.depots))
        own = open_like(backend, eased(replace(schedule, routes=under_way)), measures)
    with own.active():
        scheduled = ScheduledPlan.of(own, start)
        return {
            rest.nodes[k]: reason for k, reason in find_reasons(own, scheduled.customers, scheduled.records).items()
        }
