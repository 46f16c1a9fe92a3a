import dataclasses

import gpu_tdvrp as td

STOPS = "Name,X,Y,Demand,Opens,Closes\nDepot,0,0,,6:00,18:00\nMill,30,0,2.5,8:30,2:15 PM\n"


def drive(instance, departure=0):
    """The time from the depot to the first customer, in the first type."""
    always = instance.replace(depots=[dataclasses.replace(instance.depots[0], open=0, close=None)])
    schedule = td.Evaluator(always, backend="cpu").schedule(td.Plan([td.Route([1], departure=departure)]))
    return schedule.routes[0].stops[0].arrival - departure
