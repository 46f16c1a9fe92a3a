"""A local search of your own: take the best move until none helps, then shake the plan and descend again."""

import numpy as np

import gpu_tdvrp as td

instance = td.generate("city", customers=30, seed=1)
evaluator = td.Evaluator(instance)
rng = np.random.default_rng(1)


def descend(plan: td.Plan) -> td.Schedule:
    while True:
        schedule, scan = evaluator.schedule(plan), evaluator.scan(plan, top=1)
        if scan.feasible[0] <= schedule.feasible and scan.fitness[0] >= schedule.fitness - 1e-9:
            return schedule
        plan = scan.neighbour(0)


def shake(plan: td.Plan) -> td.Plan:
    for _ in range(4):
        scan = evaluator.scan(plan, moves=["relocate", "exchange"])
        plan = scan.neighbour(rng.choice(np.flatnonzero(scan.feasible)))
    return plan


best = descend(evaluator.decode(td.random_population(instance, 1, seed=1)[0]))
for _ in range(10):
    best = min(best, descend(shake(best.plan)), key=lambda schedule: schedule.fitness)
print(best)
