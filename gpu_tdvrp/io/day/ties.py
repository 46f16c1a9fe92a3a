"""The columns of a sheet that tie an order to a vehicle, or name the one that it prefers."""

from dataclasses import replace

from gpu_tdvrp.errors import InputError, at, printable, shown, unknown
from gpu_tdvrp.io.day.cells import key_of
from gpu_tdvrp.io.sheets.stops import TIE
from gpu_tdvrp.model.instance import Instance, label


def with_ties(instance: Instance) -> Instance:
    """Each vehicle gets the skill that its orders need, and a preferred one is spelt as the fleet spells it."""
    fleet, customers, named = list(instance.fleet), list(instance.customers), dict[str, tuple[str, list[int]]]()
    for kind, vehicle in enumerate(fleet):
        for name in filter(None, (vehicle.name, *vehicle.ids)):
            named.setdefault(key_of(name), (name, []))[1].append(kind)
    for index, customer in enumerate(customers):
        for skill in (skill for skill in customer.skills if skill.startswith(TIE)):
            with at(label(instance, len(instance.depots) + index)):
                if (key := key_of(cell := skill.removeprefix(TIE))) not in named:
                    raise unknown("vehicle", cell, (printable(name) for name, _ in named.values()))
                name, kinds = named[key]
                if any(name in fleet[kind].ids and fleet[kind].count != 1 for kind in kinds):
                    raise InputError(
                        f"{shown(name)} shares its type with others. To tie an order to it, give it its own."
                    )
            for kind in kinds:
                fleet[kind] = replace(fleet[kind], skills=[*fleet[kind].skills, skill])
        if customer.preferred_vehicle and (key := key_of(customer.preferred_vehicle)) in named:
            customers[index] = replace(customer, preferred_vehicle=named[key][0])
    return instance.replace(fleet=fleet, customers=customers)
