"""`tune`: a study for each policy, with the winners scored on fresh noise."""

import warnings
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from experiments.engine.jobs import Job, run_together
from experiments.engine.metrics import Scores
from experiments.engine.result import Result
from experiments.engine.scenario.scenario import Scenario, check_scenario
from experiments.engine.scenario.writing import plain
from experiments.engine.simulate import Simulation, simulate
from experiments.engine.workers import Executor, executor_for
from experiments.tuning.search import Search
from experiments.tuning.studies import quiet_optuna, run_searches
from experiments.views.rows import Row
from experiments.views.wording import figure
from plants.basics.arrays import TINY
from plants.basics.errors import DartingWarning
from policy.law import Law

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from experiments.tuning.storage import StoredStudy

_FRONT_POINTS = {False: 10, True: 5}
"""By whether the search is brief."""


class FrontPoint(NamedTuple):
    """A trial that no other beat on every count, scored again on fresh noise."""

    law: Law
    scores: Scores


@dataclass(frozen=True, eq=False, repr=False)
class Tuned(Result):
    """The tuned policies. Every figure here is from noise that tuning never met."""

    scenario: Scenario
    """The scenario with the tuned policies in place of their originals."""
    simulation: Simulation
    within_limits: dict[str, bool]
    trials: dict[str, int]
    fronts: dict[str, list[FrontPoint]]
    """The Pareto front of the objectives; with one objective, of that and the dose change."""

    def plot(self, ax: "Axes | None" = None, *, policy: str | None = None) -> "Axes":
        """A fan chart of the size under the tuned policies."""
        return self.simulation.plot(ax, policy=policy)

    def plot_front(self, ax: "Axes | None" = None) -> "Axes":
        """The trade-off between the first two metrics of the front."""
        from experiments.views.charts.fronts import plot_front

        metrics = front_metrics(self.scenario)

        def point(scores: Scores) -> tuple[float, float]:
            return scores[metrics[1]].value, scores[metrics[0]].value

        fronts = {name: [point(s) for _, s in front] for name, front in self.fronts.items()}
        winners = {name: point(self.simulation.scores[name]) for name in fronts}
        return plot_front(ax, fronts, winners, metrics, self.scenario.tuning.limits.get(metrics[1]))

    def only(self, names: Sequence[str]) -> "Tuned":
        """The same result with only the named policies."""

        def kept(by_policy: dict[str, Any]) -> dict[str, Any]:
            return {name: by_policy[name] for name in names}

        scenario, runs = self.scenario.with_policies(names), self.simulation
        simulation = Simulation(scenario, kept(runs.scores), kept(runs.traces))
        return Tuned(
            scenario, simulation, kept(self.within_limits), kept(self.trials), kept(self.fronts)
        )

    def shortfalls(self) -> list[str]:
        """A sentence for each policy that could not be brought within the limits."""
        sentences = []
        for name in (name for name, within in self.within_limits.items() if not within):
            scores, limits = self.simulation.scores[name], self.scenario.tuning_limits
            _, tightest = max((scores[k].high / (most or TINY), k) for k, most in limits.items())
            nearest = "; ".join(
                f"{metric} {figure(metric, scores[metric].value)} against {figure(metric, limit)}"
                for metric, limit in limits.items()
            )
            sentences.append(
                f"No trial of '{name}' met the limits with a margin for noise. The nearest is "
                f"shown: {nearest}. Relax the limit on {tightest}, or allow more trials."
            )
        return sentences

    def summary(self) -> str:
        laws = [f"{name}: {self.scenario.policies[name]!r}" for name in self.trials]
        fresh = "Tuned, and scored on fresh noise."
        return "\n".join([fresh, self.simulation.summary(), "", *laws, *self.shortfalls()])

    def to_dict(self) -> dict[str, Any]:
        tuning = {
            name: {
                "parameters": plain(self.scenario.policies[name]),
                "within_limits": self.within_limits[name],
                "trials": trials,
                "front": [
                    {"parameters": plain(law), "metrics": scores.to_dict()}
                    for law, scores in self.fronts[name]
                ],
            }
            for name, trials in self.trials.items()
        }
        return {**self.simulation.to_dict(), "tuning": tuning}

    def rows(self) -> list[Row]:
        return [
            {**row, "within_limits": self.within_limits[name], "law": repr(law)}
            for row, (name, law) in zip(
                self.simulation.rows(), self.simulation.scenario.policies.items(), strict=True
            )
        ]


def tune(
    scenario: Scenario,
    *,
    policies: Sequence[str] = (),
    trials: int | None = None,
    storage: str | Path | None = None,
    workers: int | Executor = 1,
    brief: bool = False,
) -> Tuned:
    """Tune the named policies, or all, for the scenario's `[tuning]`.

    With `storage`, a journal file or a database URL, the same call goes on where it was stopped.
    A `brief` search, as `run` makes, looks about less and ends once it has settled.
    """
    check_scenario(scenario)
    if trials is not None:
        scenario = scenario.replace(tuning={"trials": trials})
    laws = scenario.with_policies(policies).policies
    with (
        quiet_optuna(),
        _studies_in(storage, scenario, laws) as stored,
        executor_for(workers) as executor,
    ):
        searches = {
            name: Search(scenario, law, stored.get(name), brief=brief) for name, law in laws.items()
        }
        found = run_searches(list(searches.values()), executor, "Tuning")
        winners = dict(zip(laws, found, strict=True))
        tuned = scenario.replace(
            policies=scenario.policies | {k: w.law for k, w in winners.items()}
        )
        result = Tuned(
            tuned,
            simulate(tuned.with_policies(policies), workers=executor),
            {name: winner.within_limits for name, winner in winners.items()},
            {name: len(search.trials) for name, search in searches.items()},
            _fronts(searches, executor),
        )
    for sentence in result.shortfalls():
        warnings.warn(sentence, DartingWarning, stacklevel=2)
    return result


def _studies_in(
    storage: str | Path | None, scenario: Scenario, policies: Iterable[str]
) -> AbstractContextManager[dict[str, "StoredStudy"]]:
    if not storage:
        return nullcontext({})
    from experiments.tuning.storage import stored_studies  # SQLAlchemy is slow to import.

    return stored_studies(storage, scenario, policies)


def front_metrics(scenario: Scenario) -> tuple[str, ...]:
    """The metrics that the front trades against each other."""
    objectives = scenario.tuning.objectives
    if len(objectives) > 1:
        return objectives
    return (*objectives, "dose_change" if objectives == ("rms_error",) else "rms_error")


def _fronts(searches: dict[str, Search], executor: Executor) -> dict[str, list[FrontPoint]]:
    jobs = []
    for name, search in searches.items():
        job = Job.of(search.scenario, search.law, replicates=search.goal.replicates)
        jobs += [(name, replace(job, law=law)) for law in _front(search)]
    outcomes = run_together([job for _, job in jobs], executor, "Fronts")
    fronts: dict[str, list[FrontPoint]] = {name: [] for name in searches}
    for (name, job), outcome in zip(jobs, outcomes, strict=True):
        fronts[name].append(FrontPoint(job.law, outcome.scores))
    return fronts


def _front(search: Search) -> list[Law]:
    """An even spread of the trials that no other beats on every metric."""
    metrics, objectives = front_metrics(search.scenario), search.scenario.tuning.objectives
    trials = search.trials
    if len(objectives) > 1:
        trials = [trial for trial in trials if not trial[1].violation]
    if not trials:
        return []
    values = [
        [*m.objectives, *(m.metrics[k] for k in metrics[len(objectives) :])] for _, m in trials
    ]
    points, places = np.unique(values, axis=0, return_index=True)
    front = [
        place
        for point, place in zip(points, places, strict=True)
        if (points <= point).all(axis=1).sum() == 1
    ]
    spread = np.unique(
        np.linspace(0, len(front) - 1, _FRONT_POINTS[search.brief]).round().astype(int)
    )
    return [search.candidate(trials[front[place]][0]) for place in spread]
