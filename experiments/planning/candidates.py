"""Which policies `run` weighs, and which of them it recommends."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import count, islice
from math import hypot
from typing import NamedTuple

from experiments.analysis import analyze
from experiments.comparison.choice import clearly_worse
from experiments.engine.jobs import CHOOSING, run_jobs
from experiments.engine.scenario.scenario import Scenario
from experiments.engine.workers import Executor
from experiments.robustness.cases import BASELINE
from experiments.robustness.verdicts import judge
from experiments.tuning.goal import Goal
from policy.law import Law
from policy.laws.log_error import LogError
from policy.laws.mpc import Mpc, PerfectInformation
from policy.laws.open_loop import Fixed, TwoPhase
from policy.stability import Stability

# A world with this much more spread (CV) in its lasting rates than the rules are told of, and the
# share of years in band that a simpler rule may lose there.
_MORE_DOUBT = {"fertility_cv": 0.3, "mortality_cv": 0.3, "efficacy_cv": 0.15}
_FEW_YEARS = 0.01


class Candidates(NamedTuple):
    """The scenario's policies, with those that `run` adds."""

    laws: dict[str, Law]
    yardstick: str
    """The name of the perfect-information baseline."""
    on_counts: dict[str, str]
    """For a log-error rule, its twin that may not use the estimator and so fits on a card."""


def candidates(scenario: Scenario, asked: Sequence[str]) -> Candidates:
    """The policies asked for; or all, with MPC and a rule for a card. Then the baseline."""
    laws = dict(scenario.with_policies(asked).policies)

    def add(name: str, law: Law) -> str:
        names = (name if number == 1 else f"{name}-{number}" for number in count(1))
        name = next(name for name in names if name not in scenario.policies)
        laws[name] = law
        return name

    on_counts = {}
    rules = {name: law for name, law in laws.items() if isinstance(law, LogError)}
    if not asked and not any("estimator" in law.keep for law in rules.values()):
        for name, rule in islice(rules.items(), 1):
            twin = rule.replace(estimator=False, keep=(*rule.keep, "estimator"))
            on_counts[name] = add(f"{name}-on-counts", twin)
    usable = [law for law in laws.values() if not law.sees_truth]
    mpc = next((law for law in usable if isinstance(law, Mpc)), None)
    if not usable or not (mpc or asked):
        add("mpc", Mpc())
    yardstick = next((name for name, law in laws.items() if law.sees_truth), None)
    if yardstick is None:
        # It works under the same limits and budget, so that only the information differs.
        given = (mpc or Mpc()).given().items()
        same = {key: value for key, value in given if key in PerfectInformation.model_fields}
        yardstick = add("perfect-information", PerfectInformation(**same))
    return Candidates(laws, yardstick, on_counts)


def recommend(
    scenario: Scenario,
    names: Collection[str],
    executor: Executor,
    margins: Mapping[str, Stability] | None = None,
) -> str:
    """The simplest of the named policies that is not clearly worse than the best.

    Unstable rules are left out while another answers to the counts. Those that keep the limits
    come first, and of them those that meet the aims. Like tuning, it meets neither `[truth]` nor
    the noise that results are reported on. `margins` saves working out their stability again.
    """
    margins = margins or analyze(scenario.with_policies(list(names))).stability
    names = _not_unstable(scenario, names, margins)
    if len(names) == 1:
        return names[0]
    goal, laws, replicates = Goal(scenario), scenario.policies, scenario.simulation.replicates
    jobs = {
        (name, case): job
        for name in names
        for case, job in zip(
            goal.cases, goal.jobs(laws[name], stream=CHOOSING, replicates=replicates), strict=True
        )
    }
    verdicts = judge(jobs, executor, "Choosing", detail=False)
    runs = {name: [verdicts[name, case].scores for case in goal.cases] for name in names}
    marks = {name: goal.mark(runs[name]) for name in names}
    limits = goal.limits.items()
    # Tuning kept a margin for noise; to demand it a second time would drop sound rules by luck.
    within = [name for name in names if all(marks[name].metrics[k] <= most for k, most in limits)]
    if not within:
        return min(names, key=lambda name: marks[name].rank)
    within = [name for name in within if verdicts[name, BASELINE].passed] or within
    best = min(within, key=lambda name: marks[name].objectives[0])
    near = [
        name
        for name in within
        if not any(
            clearly_worse(own, other, scenario.tuning.objectives[0])
            for own, other in zip(runs[name], runs[best], strict=True)
        )
    ]
    near.sort(key=lambda name: (laws[name].complexity, marks[name].objectives[0]))
    computed = [name for name in near if laws[name].make_estimator(scenario.belief)]
    return _hardiest(scenario, computed, executor) if near[0] in computed[:-1] else near[0]


def _hardiest(scenario: Scenario, names: list[str], executor: Executor) -> str:
    """The first that is not clearly less often in its band when the herd is not as believed.

    Rules on the estimator all take the same log and computer, so a simpler one saves nothing that
    is worth that risk. The world is no stress case, which leaves those an independent test.
    """
    doubt, goal = scenario.uncertainty, Goal(scenario)
    wider = {key: min(hypot(getattr(doubt, key), more), 1) for key, more in _MORE_DOUBT.items()}
    jobs = []
    for name in names:
        job, *_ = goal.jobs(scenario.policies[name], stream=CHOOSING, replicates=goal.replicates)
        park = replace(job.park, uncertainty=job.park.uncertainty.replace(**wider))
        jobs.append(replace(job, park=park))
    runs = [outcome.scores for outcome in run_jobs(jobs, executor, "Choosing")]
    best = max(runs, key=lambda scores: scores["time_in_band"].value)
    return next(
        name
        for name, scores in zip(names, runs, strict=True)
        if best.minus(scores, "time_in_band").low <= _FEW_YEARS
    )


def _not_unstable(
    scenario: Scenario, names: Collection[str], margins: Mapping[str, Stability]
) -> list[str]:
    laws, calm = scenario.policies, [name for name in names if margins[name].stable is not False]
    # A dose that ignores the counts cannot swing, but neither does it bring the herd back.
    return calm if any(not isinstance(laws[n], Fixed | TwoPhase) for n in calm) else list(names)
