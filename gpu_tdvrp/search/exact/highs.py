"""The little that `exact` asks of HiGHS."""

import math
from concurrent.futures import wait
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.backends import threads
from gpu_tdvrp.extras import require
from gpu_tdvrp.search.exact.routes import Unfinished
from gpu_tdvrp.search.progress import REPORT_EVERY, Progress

SCALE = 1e4
"""HiGHS's tolerances are absolute, so it gets costs of this size."""


class Model:
    """Columns of zeros and ones, under bounds on the rows."""

    def __init__(self, lower: NDArray[np.float64], upper: NDArray[np.float64], progress: Progress) -> None:
        self.highspy, self.progress = require("highspy", "exact", 'method "exact"'), progress
        self.highs = self.highspy.Highs()
        self.set(output_flag=False, mip_rel_gap=0.0, mip_abs_gap=1e-6, presolve="off")
        self.highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), [], [])

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def add(self, costs: NDArray[np.float64], uses: NDArray[np.bool_]) -> None:
        """`uses` has a row for each new column."""
        count, (columns, rows) = len(costs), np.nonzero(uses)
        starts = np.searchsorted(columns, np.arange(count)).astype(np.int32)
        bounds = np.zeros(count), np.full(count, np.inf)
        self.highs.addCols(count, SCALE * costs, *bounds, len(rows), starts, rows.astype(np.int32), np.ones(len(rows)))

    def run(self) -> str:
        """The name of the status. HiGHS works on another thread, so that this one can report and take Ctrl-C."""
        left = max(min(self.progress.time_limit, self.progress.content_at) - self.progress.time, 0)
        self.set(time_limit=self.highs.getRunTime() + left)
        running = threads.executor.submit(self.highs.run)
        try:
            while wait([running], REPORT_EVERY).not_done:
                self.progress.has_time()
        except BaseException:
            self.highs.cancelSolve()
            raise
        running.result()
        return str(self.highs.getModelStatus().name)

    def duals(self) -> NDArray[np.float64]:
        if not self.progress.has_time() or (status := self.run()) == "kTimeLimit":
            raise Unfinished("its time ran out after it had listed all routes")
        if status != "kOptimal":
            raise Unfinished(f"HiGHS ended with the status {status}")
        return np.array(self.highs.getSolution().row_dual, np.float64) / SCALE

    def best_choice(self, most: float) -> tuple[NDArray[np.intp] | None, bool]:
        """The best whole columns found, and whether it is sure that no cheaper choice costs at most `most`."""
        count = self.highs.getNumCol()
        every, integer = np.arange(count, dtype=np.int32), int(self.highspy.HighsVarType.kInteger)
        self.highs.changeColsIntegrality(count, every, np.full(count, integer, np.uint8))
        self.highs.changeColsBounds(count, every, np.zeros(count), np.ones(count))
        self.highs.HandleUserInterrupt = True
        if most < math.inf:
            self.set(objective_bound=SCALE * most + 1e-4)
        status, solution = self.run(), self.highs.getSolution()
        if status not in ("kOptimal", "kInfeasible", "kObjectiveBound", "kTimeLimit"):
            raise Unfinished(f"HiGHS ended with the status {status}")
        feasible = self.highs.getInfo().primal_solution_status == int(self.highspy.kSolutionStatusFeasible)
        return np.flatnonzero(np.array(solution.col_value) > 0.5) if feasible else None, status != "kTimeLimit"
