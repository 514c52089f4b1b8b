"""What ten times the replicates or years cost, and where the time of each benchmark goes."""

import cProfile
import pstats
from dataclasses import replace
from functools import partial
from pathlib import Path

from experiments import Executor
from experiments.engine.jobs import REPORTING, Job, run_chunk, run_jobs
from tests.benchmarks import loop, mpc
from tests.benchmarks.common import park, timed


def scaling() -> dict:
    factors = {}
    for name, law in (("log-error", loop.LAW), ("mpc", mpc.LAW)):
        # Each timing is of the same amount of work, and the best of five leaves out disturbances.
        seconds = [float("inf")] * 3
        for _ in range(5):
            for place, (years, replicates) in enumerate(((100, 2000), (100, 20_000), (1000, 2000))):
                job = Job.of(park(years=years, replicates=replicates), law)
                work = partial(run_jobs, [job], Executor(), name)
                seconds[place] = min(seconds[place], timed(work, repeats=1 if place else 10)[0])
        factors[f"{name}, replicates"] = seconds[1] / seconds[0]
        factors[f"{name}, years"] = seconds[2] / seconds[0]
    return {
        "work": "ten times 2,000 replicates, or ten times 100 years",
        "note": "; ".join(f"{what}: {factor:.1f} times" for what, factor in factors.items()),
    }


def profile() -> dict:
    lines = []
    for name, job in (
        ("loop", loop.job(REPORTING)),
        ("trial", loop.batch()),
        ("mpc", mpc.job()),
        ("mpc for one herd", replace(mpc.job(), replicates=1)),
    ):
        run_chunk(job)
        with cProfile.Profile() as profiler:
            for _ in range(20):
                run_chunk(job)
        whole = {
            f"{Path(file).stem}.{function}": times[3]
            for (file, _, function), times in pstats.Stats(profiler).stats.items()
        }
        shares = (
            f"{part} {share:.0%}"
            for part in _PARTS
            if (share := whole.get(part, 0) / whole["jobs.run_chunk"]) > 0.005
        )
        lines.append(f"{name}: {', '.join(shares)}")
    return {"work": "shares of the time, with what each part calls", "note": "\n  ".join(lines)}


_PARTS = (
    "park.advance",
    "park.count",
    "park.dart",
    "draws._normal",
    "controller.decide",
    "planner._baseline",
    "qp.solve",
    "planner.__init__",
    "controller.observe",
    "controller.pass_year",
    "metrics.score",
)
