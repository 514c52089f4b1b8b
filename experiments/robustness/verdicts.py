"""Pass or fail: policies run under cases and held to the scenario's aims."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from experiments.engine.jobs import Job, Outcome, run_jobs, run_together
from experiments.engine.metrics import Measure, Scores
from experiments.engine.trace import Trace
from experiments.engine.workers import Executor
from experiments.robustness.recovery import great_losses, recovery_delay, stopping_at, undarted_twin
from experiments.views.wording import METRIC_NAMES, figure

Key = TypeVar("Key", bound=Hashable)

_TRACED = 400
# After a great loss no policy can keep these low, so they are no test of one.
_OF_SIZE = ("rms_error", "floor_risk", "extinction_risk", "years_to_recover", "old_share")


@dataclass(frozen=True, eq=False)
class Verdict:
    """One policy under one case."""

    scores: Scores
    delays: dict[str, Measure]
    """After a loss: `recovery_delay` under the rule, `delay_from_past_darting` if it stops."""
    missed: tuple[str, ...]
    """The aims that it misses, in words."""
    trace: Trace | None

    @property
    def passed(self) -> bool:
        """Whether it meets every aim."""
        return not self.missed

    def metrics(self) -> dict[str, dict[str, float]]:
        """Each metric's value and standard error, the delays among them."""
        return self.scores.to_dict() | {name: m._asdict() for name, m in self.delays.items()}


def judge(
    jobs: Mapping[Key, Job],
    executor: Executor,
    label: str,
    *,
    detail: bool = True,
    together: bool = False,
) -> dict[Key, Verdict]:
    """Run the jobs, and after a loss their undarted twins. Jobs in one park share a twin.

    With `detail` a verdict has the series of 400 replicates, or of as many as its job asks for.
    With `together` they are `run_together`.
    """
    runs: dict[Hashable, Job] = {}
    halted: dict[int, Job] = {}
    for key, job in jobs.items():
        losses = great_losses(job)
        job = runs["darted", key] = replace(
            job, traced=_TRACED if losses else (job.traced or _TRACED) * detail
        )
        if losses:
            year = losses[0].year
            runs["undarted", id(job.park)] = replace(undarted_twin(job, year), detail=False)
            if detail:
                if id(job.park) not in halted:
                    halted[id(job.park)] = replace(stopping_at(job, year), detail=False)
                runs["stopped", key] = replace(halted[id(job.park)], law=job.law)
    run = run_together if together else run_jobs
    outcomes = dict(zip(runs, run(list(runs.values()), executor, label), strict=True))
    return {
        key: _verdict(
            job,
            outcomes["darted", key],
            outcomes.get(("stopped", key)),
            outcomes.get(("undarted", id(job.park))),
        )
        for key, job in jobs.items()
    }


def over_limits(scores: Scores, limits: Mapping[str, float]) -> list[str]:
    """The upper limits that the scores pass, in words."""
    return [
        _missed(metric, scores[metric].value, limit)
        for metric, limit in limits.items()
        if scores[metric].value > limit
    ]


def _verdict(job: Job, darted: Outcome, stopped: Outcome | None, twin: Outcome | None) -> Verdict:
    aims, scores, losses = job.aims, darted.scores, great_losses(job)
    if not (losses and darted.trace and twin and twin.trace):
        missed = over_limits(scores, {"floor_risk": aims.floor_risk, **aims.limits})
        if (in_band := scores["time_in_band"].value) < aims.time_in_band:
            missed.insert(0, _missed("time_in_band", in_band, aims.time_in_band))
        return Verdict(scores, {}, tuple(missed), darted.trace)

    delays: dict[str, Measure] = {}
    for name, run in (("recovery_delay", darted), ("delay_from_past_darting", stopped)):
        if run and run.trace:
            delay = recovery_delay(job, run.trace.size, twin.trace.size, losses[0].year)
            delays |= {name: delay} if delay else {}
    # The loss is not the policy's doing: it answers for what it adds to it, and for all else.
    limits = {
        **{k: twin.scores[k].value + aims.floor_risk for k in ("extinction_risk", "floor_risk")},
        **{metric: limit for metric, limit in aims.limits.items() if metric not in _OF_SIZE},
    }
    if "calfless_years" in limits:  # A remnant can go years without a calf, darted or not.
        limits["calfless_years"] += twin.scores["calfless_years"].value
    missed = over_limits(scores, limits)
    error = darted.trace.size[:-1] / job.belief.target - 1
    excused = error[min(shock.year for shock in losses) :]
    excused[excused < 0] = 0
    if (in_band := float((abs(error) <= aims.band).mean())) < aims.time_in_band:
        missed.append(_missed("time_in_band", in_band, aims.time_in_band) + ", the loss aside")
    if delays and (years := delays["recovery_delay"].value) > aims.recovery_delay:
        missed.insert(0, _missed("recovery_delay", years, aims.recovery_delay))
    return Verdict(scores, delays, tuple(missed), darted.trace)


def _missed(metric: str, value: float, aim: float) -> str:
    got, wanted = figure(metric, value), figure(metric, aim)
    if got == wanted:
        got = f"just {'over' if value > aim else 'under'} {got}"
    return f"{METRIC_NAMES[metric]} {got}, against {wanted}"
