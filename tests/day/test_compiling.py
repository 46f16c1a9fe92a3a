"""Compiling takes nothing from a replan's time limit."""

import time
from dataclasses import replace

import gpu_tdvrp as td
from gpu_tdvrp.solver import late


def test_compiling_for_the_late_loaded_orders_does_not_count(monkeypatch):
    search_with, pause = late.search_with, 0.5

    def after_compiling(options, instance, initial, _):
        time.sleep(pause)
        return search_with(options, instance, initial, time.perf_counter())

    customers = [td.Customer(x=10 * k, y=0, demand=1, close=100) for k in (1, 2, 3)]
    day = td.Instance(depots=[td.Depot(x=0, y=0)], customers=[*customers[:2], replace(customers[2], close=5)])
    plan = td.Plan([td.Route([1, 2, 3], departure=0)])
    td.replan(day, plan, now=1, iterations=10, backend="cpu")  # so that nothing really compiles below
    monkeypatch.setattr(late, "search_with", after_compiling)
    began = time.perf_counter()
    result = td.replan(day, plan, now=1, iterations=10, backend="cpu")
    assert 0 < result.runtime <= time.perf_counter() - began - pause
