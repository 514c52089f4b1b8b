"""Variants of a scenario, each with its own tuned policies, scored on the same fresh noise."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from experiments.parallel import Executor
from experiments.robustness.verdicts import over_limits
from experiments.scenario.scenario import Scenario
from experiments.simulation.age_structure import age_groups
from experiments.simulation.jobs import Job, run_jobs
from experiments.simulation.metrics import Scores
from experiments.tuning.search import Search
from experiments.tuning.studies import Winner, quiet_optuna, run_searches
from policy.law import Law
from policy.laws.open_loop import Fixed

Key = TypeVar("Key", bound=Hashable)

_TRACED = 200


@dataclass(frozen=True, eq=False)
class Entry:
    """One policy in one variant."""

    law: Law
    scores: Scores
    within_limits: bool
    ages: dict[int, dict[str, float]]
    """The shares of calves and of old animals, by year."""


@dataclass(frozen=True, eq=False)
class Variant:
    """A variant, with its policies. Where no dose holds the herd, each darts every cow."""

    scenario: Scenario
    entries: dict[str, Entry]

    @property
    def can_hold(self) -> bool:
        """Whether some dose stops the herd from growing."""
        return not self.scenario.belief.outgrows_darting


def variant_of(scenario: Scenario, **changes: Mapping[str, object]) -> Scenario:
    """The scenario with sections changed. Darting before year 0 stays as far as it can."""
    variant = scenario.replace(**changes)
    if variant.darting.prior_dose == "holding" and variant.belief.outgrows_darting:
        return variant.replace(darting={"prior_dose": 1.0})
    return variant


def run_variants(
    scenarios: Mapping[Key, Scenario],
    executor: Executor,
    label: str,
    *,
    tuned: Collection[Key] = (),
) -> dict[Key, Variant]:
    """Tune each policy of each variant afresh, then score it.

    The policies already suit the variants in `tuned`, and the others search near them.
    """
    pairs = [(key, name) for key, scenario in scenarios.items() for name in scenario.policies]
    with quiet_optuna():
        searches = {
            (key, name): Search(scenarios[key], scenarios[key].policies[name], near=bool(tuned))
            for key, name in pairs
            if key not in tuned and not scenarios[key].belief.outgrows_darting
        }
        found = run_searches(list(searches.values()), executor, label)
    winners = dict(zip(searches, found, strict=True))
    for key, name in pairs:
        if scenarios[key].belief.outgrows_darting:
            winners[key, name] = Winner(Fixed(dose=1.0), within_limits=False)
    laws = [winners.get((k, name), (scenarios[k].policies[name], True)) for k, name in pairs]
    jobs = [
        Job.of(scenarios[key], law, traced=_TRACED)
        for (key, _), (law, _) in zip(pairs, laws, strict=True)
    ]
    variants = {key: Variant(scenario, {}) for key, scenario in scenarios.items()}
    outcomes = run_jobs(jobs, executor, "Scoring")
    for (key, name), (law, within), job, outcome in zip(pairs, laws, jobs, outcomes, strict=True):
        ages = age_groups(job.park.plant.life_cycle, outcome.trace) if outcome.trace else {}
        over = over_limits(outcome.scores, scenarios[key].tuning.limits)
        variants[key].entries[name] = Entry(law, outcome.scores, within and not over, ages)
    return variants
