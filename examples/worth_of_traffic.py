"""What traffic is worth: plan with each road's average speed, then drive that plan through the real day."""

import numpy as np

import gpu_tdvrp as td

real = td.generate("city", customers=100, seed=1)
traffic, depot = real.traffic, real.depots[0]
working = (traffic.edges[:-1] >= depot.open) & (traffic.edges[1:] <= depot.close)
means = np.average(traffic.speeds[:, working], axis=1, weights=np.diff(traffic.edges)[working])
averaged = real.replace(traffic=td.Traffic([0, 1440], means[:, None], traffic.arc_class))

blind = td.solve(averaged, iterations=30_000, threads=1)
replayed = td.Evaluator(real).schedule(blind.plan)  # the same routes, leaving at the same times
aware = td.solve(real, iterations=30_000, threads=1)

print(f"{'':34}{'cost':>8}{'vans':>6}{'late stops':>12}{'minutes late':>14}")
for title, schedule in (
    ("Average speeds, on paper", blind.schedule),
    ("Average speeds, in real traffic", replayed),
    ("Planned for the traffic", aware.schedule),
):
    late = sum(violation.rule == "lateness" for violation in schedule.violations)
    verdict = "Feasible" if schedule.feasible else "Infeasible"
    print(f"{title:34}{schedule.cost:8.0f}{schedule.vehicles:6}{late:12}{schedule.lateness:14.0f}  {verdict}")
print("\nWhat the plan for average speeds breaks:", *replayed.violations, sep="\n  ")
