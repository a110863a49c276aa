"""Run a solver under a clock. The calling thread keeps the time, Ctrl-C and the progress.

The solver works in a thread of its own, so that no step of it, be it HiGHS or a large copy, can
hold up a stop.
"""

import math
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from fastfds.base.arrays import Floats
from fastfds.engine.compiling import compile_clock
from fastfds.model.places import Places, as_given, projection_facts
from fastfds.model.region import check_within_horizon
from fastfds.model.result import OPTIMAL_GAP, Progress, Result, relative_gap

COUNTERS = (
    "boxes",
    "leaves",
    "price_renewals",
    "candidates_evaluated",
    "highs_solves",
    "mincut_solves",
)
_TICK = 0.1
_GRACE = 0.4  # for the solver to hand in what it has


class Stopped(Exception):
    """The run is over. Raised in the solver's thread, between two steps."""


class Run:
    """The clock, the stop signal and the counters of one solve."""

    def __init__(self, started: float, time_limit: float | None, threads: int) -> None:
        self.threads = threads
        self.stop = np.zeros(1, np.uint8)  # an array, so that kernels see it
        self.stop_reason: str | None = None
        self.stats = dict.fromkeys(COUNTERS, 0)
        self.objective = math.inf
        self.lower_bound = 0.0
        self._started = started
        self._time_limit = math.inf if time_limit is None else time_limit
        self._compiled_before = compile_clock.seconds()

    @property
    def has_time_limit(self) -> bool:
        return self._time_limit < math.inf

    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def compile_seconds(self) -> float:
        return compile_clock.seconds() - self._compiled_before

    def seconds_left(self) -> float:
        return self._time_limit + self.compile_seconds() - self.seconds()

    def check(self) -> None:
        if self.stop[0]:
            raise Stopped

    def supervise(
        self, solver: Callable[[], None], progress: Callable[[Progress], object] | None
    ) -> None:
        """Return when the solver ends, or soon after it was told to."""
        done, failures = threading.Event(), []

        def work() -> None:
            try:
                compile_clock.listen()
                solver()
            except Stopped:
                pass
            except BaseException as failure:
                failures.append(failure)
            finally:
                done.set()

        try:
            threading.Thread(target=work, name="fastfds").start()
            while not done.wait(min(_TICK, max(self.seconds_left(), 0.002))):
                if self.seconds_left() <= 0 and not compile_clock.is_running:
                    self.stop_reason = "time_limit"
                    break
                if progress:
                    progress(self._progress())
        except KeyboardInterrupt:
            self.stop_reason = "interrupted"
        finally:
            self.stop[0] = 1
        done.wait(_GRACE)
        if failures:
            raise failures[0]

    def result(
        self,
        problem: Places,
        sites: Floats,
        costs: dict[str, float],
        eps: float,
        obstacle: str = "",
        **fields: Any,
    ) -> Result:
        """``eps`` is the gap that counts as proved."""
        check_within_horizon(problem.regions, sites)
        objective = sum(costs.values())
        lower_bound = min(self.lower_bound, objective)
        status = self._status(objective, lower_bound, eps)
        if obstacle and status == "heuristic":
            fields["notes"] = (obstacle,)
        times = {"seconds": self.seconds(), "compile_seconds": self.compile_seconds()}
        return Result(
            status=status,
            objective=objective,
            lower_bound=lower_bound,
            locations=as_given(problem, sites),
            projection=projection_facts(problem),
            costs=costs,
            stats={**times, **self.stats, "threads": self.threads},
            **fields,
        )

    def _status(self, objective: float, lower_bound: float, eps: float) -> str:
        """What the two numbers prove. How the run ended only explains a lack of proof."""
        if self.stop_reason == "interrupted":
            return self.stop_reason
        if relative_gap(objective, lower_bound) <= OPTIMAL_GAP:
            return "optimal"
        if objective <= (1 + eps) * lower_bound:
            return "eps_optimal"
        return self.stop_reason or "heuristic"

    def _progress(self) -> Progress:
        return Progress(
            self.seconds(),
            self.objective,
            min(self.lower_bound, self.objective),
            dict(self.stats),
            compile_clock.is_running,
        )
