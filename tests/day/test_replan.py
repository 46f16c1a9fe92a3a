"""Days on a line, whose right plans can be seen at a glance."""

import dataclasses
import pickle

import pytest

import gpu_tdvrp as td
from tests.samples import close_to, line

QUICK = {"iterations": 300, "method": td.RuinRecreate(chains=1)}


def vans(count=2, **fields):
    return [td.VehicleType(name="van", ids=[f"V{k}" for k in range(1, count + 1)], **fields)]


def drop(x, **fields):
    return {"x": x, "demand": 1, "service": 2} | fields


def routes(result):
    return {route.vehicle: list(route.customers) for route in result.plan.routes}


def replan(instance, *stops, backend="cpu", **options):
    """Each list of stops has left at 0."""
    plan = td.Plan([td.Route(own, departure=0) for own in stops])
    return td.replan(instance, plan, backend=backend, **QUICK | options)


def test_goods_on_board_stay_and_others_need_the_depot(backend):
    instance = line(drop(10), drop(30), drop(20), drop(25), {"x": 28, "pickup": 1}, fleet=vans())
    result = replan(instance, [1, 2, 3], now=5, backend=backend, iterations=60)
    first, second = result.schedule.routes
    assert (first.customers[0], {*first.customers}, second.customers) == (1, {1, 2, 3, 5}, (4,))
    assert (first.departure, second.departure, result.cost, result.feasible) == (0, 5, 110, True)
    assert result.plan.past == td.Past(5)
    assert result.history[-1].cost == 110


def test_the_stop_that_a_vehicle_drives_to_stays():
    instance = line(drop(10), drop(30), drop(20), drop(40), fleet=vans())
    assert replan(instance, [1, 2, 3, 4], now=12).cost == 80  # it is just leaving the first
    assert replan(instance, [1, 2, 3, 4], now=12.1).plan.routes[0].customers == (1, 2, 4, 3)


def test_a_vehicle_gets_home_with_nothing_left_to_do():
    result = replan(line({"x": 10}, {"x": -5}, fleet=vans(fixed_cost=0)), [1], now=30)
    assert (routes(result), result.schedule.routes[0].end, result.cost) == ({"V1": [1], "V2": [2]}, 0, 30)


def test_a_broken_vehicle_stops_where_it_last_served():
    instance = line(drop(10), drop(20), drop(30), fleet=vans(3))
    result = replan(instance, [1, 2, 3], now=15, broken=["v1"])
    first, second = result.schedule.routes
    assert (first.customers, first.end, first.duration, {*second.customers}, second.departure) == (
        (1,),
        None,
        12,
        {2, 3},
        15,
    )
    again = td.replan(instance, result.plan, now=16, broken="V2", backend="cpu", **QUICK)
    assert (again.plan.past.broken, list(routes(again))) == (("V1", "V2"), ["V1", "V3"])
    last = td.replan(instance, again.plan, now=17, broken="V3", backend="cpu", **QUICK)
    assert (routes(last), last.feasible) == ({"V1": [1]}, True)
    assert [own.reason for own in last.schedule.unserved] == ["no vehicle can"] * 2


def test_vehicles_with_no_ids_break_down_too():
    instance = line(drop(10), drop(20), drop(-30), drop(-40), fleet=[td.VehicleType(name="van", count=3)])
    result = replan(instance, [3], [1, 2], [4], now=15, broken=["route 0", "Vehicle 2"])
    assert (result.plan.past.broken, [own.customers for own in result.plan.routes]) == (
        ("type 0", "route 0"),
        [(1,), (4,)],
    )
    assert td.replan(instance, result.plan, now=99, backend="cpu", **QUICK).plan.routes == result.plan.routes


def test_a_loaded_order_is_served_late_and_makes_no_other_late():
    instance = line(
        drop(10),
        drop(20, close=15),
        drop(30, close=34),
        {"x": 25, "pickup": 1, "service": 5, "close": 30},
        fleet=vans(1),
    )
    result = replan(instance, [1, 2, 3], now=5)
    assert (routes(result), result.feasible) == ({"V1": [1, 2, 3]}, False)
    assert [(own.customer, own.rule, own.amount) for own in result.causes] == [(2, "lateness", 7)]
    assert [own.customer for own in result.schedule.unserved] == [4]


def test_what_the_past_breaks_is_reported_and_not_judged():
    result = replan(line(drop(10, close=8), drop(20), fleet=vans()), [1, 2], now=15)
    (violation,) = result.schedule.violations
    assert (result.feasible, violation.customer, result.causes) == (True, 1, ())
    assert violation.message.endswith("by 2. That is past.")
    assert "Planned again at 15\n" in str(result.schedule)
    assert "-- now --" in str(result.schedule)


@pytest.mark.parametrize(
    ("done", "departure", "leaves"),
    [({1: 30}, 0, [30, 42, 54]), ({2: 15}, 0, [12, 15, 27]), ({1: 5, 2: 31}, -7, [5, 31, 43])],
)
def test_done_comes_before_the_plan(done, departure, leaves):
    instance = line(drop(10, open=-50), drop(20), drop(30), depots=[td.Depot(x=0, y=0, open=-50)], fleet=vans())
    (route,) = replan(instance, [1, 2, 3], now=max(done.values()) + 1, done=done).schedule.routes
    assert [route.departure, *(stop.leave for stop in route.stops)] == pytest.approx([departure, *leaves], abs=1e-5)
    assert route.departure + route.duration == close_to(leaves[-1] + 30)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"broken": ["V9"]}, "broken: unknown vehicle 'V9'. Expected one of: V1, V2"),
        ({"done": {9: 1}}, "the past has the customer 9; they are numbered 1 to 3"),
        ({"done": {3: 1}}, "customer 3 was left at 1, but no route of the plan serves it"),
        ({"done": {1: 60}}, "customer 1 was left at 60, which is after now, 50"),
        ({"done": {1: -1}}, "customer 1 was left at -1, but its vehicle cannot leave before 0"),
        ({"done": {1: 30, 2: 20}}, "customer 2 was left at 20, but customer 1 was left at 30, and comes before it"),
        ({"done": [1]}, "done is .*; expected a dictionary"),
        ({"now": "noon"}, "now is 'noon'"),
        ({"locked": [3]}, "customer 3 is locked, but is in no route"),
        ({"method": "genetic"}, 'method "genetic" does not take replan'),
        ({"initial": None}, "unknown option 'initial'"),
    ],
)
def test_what_cannot_be_is_refused_by_name(options, message):
    with pytest.raises(td.InputError, match=message):
        replan(line(drop(10), drop(20), drop(30), fleet=vans()), [1, 2], **{"now": 50} | options)


def test_a_past_cannot_be_undone_scanned_or_lost(caplog):
    instance = line(drop(10), drop(20), fleet=vans())
    result = replan(instance, [1, 2], now=15, done={1: 13})
    assert pickle.loads(pickle.dumps(result)).plan == result.plan
    with pytest.raises(td.InputError, match="now is 14, but the plan was made at 15"):
        td.replan(instance, result.plan, now=14)
    with pytest.raises(td.InputError, match="the plan has a past"):
        td.Evaluator(instance, backend="cpu").scan(result.plan)
    assert td.solve(instance, initial=result.plan, backend="cpu", **QUICK).plan.past is None
    assert "has a past, which solve does not keep" in caplog.text


def test_a_stop_that_is_given_to_a_broken_vehicle_is_a_violation():
    instance = line(drop(10), drop(20), fleet=vans())
    plan = td.Plan([td.Route([1, 2], departure=0)], td.Past(15, broken=["V1"]))
    schedule = td.Evaluator(instance, backend="cpu").schedule(plan)
    assert (schedule.feasible, [(own.rule, own.customer) for own in schedule.violations]) == (False, [("broken", 2)])


def test_a_search_tells_the_whole_days_cost_and_can_be_interrupted():
    instance, seen = line(drop(10), drop(30), drop(20), drop(40), fleet=vans()), []

    def interrupt(status):
        seen.append(status.cost)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        replan(instance, [1, 2, 3, 4], now=15, on_progress=interrupt)
    assert seen == [100]
    assert caught.value.result.plan.routes[0].customers[:2] == (1, 2)
    assert replan(instance, [1, 2, 3, 4], now=15, target=100, iterations=10**9).cost <= 100


def test_a_checkpoint_goes_on_and_is_for_one_past_only(tmp_path):
    instance, path = line(drop(10), drop(30), drop(20), drop(40), fleet=vans()), tmp_path / "run"
    first, second = (replan(instance, [1, 2, 3, 4], now=15, iterations=k, checkpoint=path) for k in (50, 100))
    assert (first.iterations, second.iterations, second.cost) == (50, 100, 80)
    with pytest.raises(td.InputError, match="another instance"):
        replan(instance, [1, 2, 3, 4], now=5, checkpoint=path)


def test_locked_stops_keep_their_vehicle_and_their_order(backend):
    instance = line(30, 10, 20, 25, fleet=vans(fixed_cost=5))
    initial = td.Plan([td.Route([1, 2, 3], vehicle="V2"), td.Route([4], vehicle="V1")])
    result = td.solve(instance, initial=initial, locked={1, 2, 3}, backend=backend, **QUICK | {"iterations": 40})
    assert (list(routes(result)), result.cost) == (["V2"], 85)
    assert [stop for stop in routes(result)["V2"] if stop != 4] == [1, 2, 3]


@pytest.mark.parametrize(("change_cost", "cost"), [(30, 45), (46, 90)])
def test_a_stop_changes_its_vehicle_only_where_that_pays(change_cost, cost):
    instance, initial = line(10, 20, 19, 20, fleet=vans(fixed_cost=5)), td.Plan([td.Route([1, 2, 3]), td.Route([4])])
    result = td.solve(instance, initial=initial, change_cost=change_cost, backend="cpu", **QUICK)
    assert (result.cost, result.schedule.fitness) == (cost, cost)


def test_a_preferred_vehicle_counts_with_a_change_cost(caplog):
    instance = line(
        {"x": 10, "preferred_vehicle": "V2"},
        {"x": 20, "preferred_vehicle": "lorry"},
        fleet=[*vans(), td.VehicleType(name="lorry")],
    )
    assert td.Instance.from_dict(instance.to_dict()) == instance
    assert instance.to_dict()["version"] == 3
    assert routes(td.solve(instance, change_cost=21, backend="cpu", **QUICK)) == {"V2": [1], None: [2]}
    assert td.solve(instance, change_cost=19, backend="cpu", **QUICK).cost == 40
    assert not caplog.text
    td.solve(instance, backend="cpu", **QUICK)
    assert "counts only with a change cost" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"locked": [1]}, "locked needs an initial plan"),
        ({"change_cost": 1}, "change_cost needs an initial plan"),
        ({"change_cost": -1}, "change_cost is -1"),
        ({"locked": [0], "initial": td.Plan([td.Route([1])])}, r"locked\[0\] is 0"),
        ({"locked": [1], "method": "tabu"}, 'method "tabu" does not take locked'),
    ],
)
def test_locks_that_cannot_be_are_refused(options, message):
    with pytest.raises(td.InputError, match=message):
        td.solve(line(10, 20), backend="cpu", **options)


@pytest.mark.broad
def test_a_vehicle_that_is_home_reloads_from_now_on(backend):
    depot = td.Depot(x=0, y=0, loading=5)
    instance = line(drop(10), drop(-10), depots=[depot], fleet=vans(1, reload_depots=[0]))
    result = replan(instance, [1], now=40, backend=backend, iterations=20)
    assert [(stop.customer, stop.start) for stop in result.schedule.routes[0].stops] == [(1, 10), (0, 40), (2, 55)]
    later = td.replan(instance, result.plan, now=50, backend=backend, **QUICK | {"iterations": 5})
    assert later.schedule.routes == result.schedule.routes


@pytest.mark.broad
def test_a_shipment_stays_with_the_vehicle_that_has_picked_it_up():
    instance = line(10, 20, 30, 40, shipments=[td.Shipment(1, 3, 1), td.Shipment(2, 4, 1)], fleet=vans(capacity=2))
    assert routes(replan(instance, [1, 2, 4, 3], now=15))["V1"][:2] == [1, 2]
    result = replan(instance, [1, 2, 3, 4], now=15, broken=["V1"])
    assert (routes(result), result.feasible) == ({"V1": [1], "V2": [2, 4]}, True)
    assert list(map(str, result.schedule.unserved)) == ["customer 3: its goods are on a vehicle that has stopped."]


@pytest.mark.broad
def test_a_cluster_keeps_the_past():
    instance = dataclasses.replace(line(drop(10), drop(30), drop(20), drop(40)), fleet=vans())
    assert routes(replan(instance, [1, 2, 3, 4], now=15, cluster="local")) == {"V1": [1, 2, 4, 3]}
