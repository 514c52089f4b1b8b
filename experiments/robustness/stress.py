"""`stress`: every policy under every case, with verdicts and breaking points."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from experiments.engine.jobs import Job
from experiments.engine.metrics import Measure
from experiments.engine.provenance import provenance
from experiments.engine.result import Result
from experiments.engine.scenario.scenario import Scenario, check_scenario
from experiments.engine.scenario.sections import Case
from experiments.engine.workers import Executor, executor_for
from experiments.robustness.breaking import BreakingPoint, breaking_points
from experiments.robustness.cases import BASELINE, case_job, named_cases, stress_cases
from experiments.robustness.verdicts import Verdict, judge, over_limits
from experiments.views.rows import Row, text_table
from experiments.views.wording import listed, wrapped
from plants.basics.errors import DartingWarning, InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PAIRED = ("rms_error", "time_in_band", "min_size", "darts_per_year", "cost_per_year")
# Beside a recommended policy, the others keep the series of fewer replicates, to spare memory.
_RIVALS_TRACED = 100


@dataclass(frozen=True, eq=False, repr=False)
class StressTest(Result):
    """`verdicts[case][policy]` has the scores, the delays and the aims missed."""

    scenario: Scenario
    cases: dict[str, Case]
    verdicts: dict[str, dict[str, Verdict]]
    breaking_points: dict[str, dict[str, BreakingPoint]]
    """By policy, then by strain."""

    @property
    def reference(self) -> str:
        """The policy that the others are set against: the recommended one, or the first."""
        return self.scenario.recommended or next(iter(self.scenario.policies))

    def difference(self, case: str, policy: str, other: str, metric: str = "rms_error") -> Measure:
        """`policy` minus `other` under a case, paired by replicate."""
        return self.verdicts[case][policy].scores.minus(self.verdicts[case][other].scores, metric)

    def in_order(self) -> list[str]:
        """All cases, with those used in tuning last: they are no independent test."""
        return sorted(self.cases, key=lambda case: case in self.scenario.tuning.cases)

    def title(self, case: str) -> str:
        """A case in words, with a mark if it was used in tuning."""
        words = self.cases[case].description or case
        return words + " (tuned on)" * (case in self.scenario.tuning.cases)

    def unfelt(self) -> str | None:
        """A warning if cases that change the herd's rates left it just as it was."""
        runs = {k: v[self.reference].scores for k, v in self.verdicts.items()}
        unfelt = [
            name
            for name, case in self.cases.items()
            if (case.uncertainty or any(s.survival_factor < 1 and not s.kill for s in case.shock))
            and runs[name]["rms_error"] == runs[BASELINE]["rms_error"]
            and not runs[BASELINE]["extinction_risk"].value
        ]
        words = (
            f"The herd is just the same under {listed(unfelt)} as with no stress, so these test "
            "nothing. A plant of your own must apply the `conditions` that it is given."
        )
        return words if unfelt else None

    def failed(self, policy: str) -> list[str]:
        """The cases in which a policy misses its aims, the largest error first."""
        return [case for case in self.hardest(policy) if not self.verdicts[case][policy].passed]

    def hardest(self, policy: str) -> list[str]:
        """All cases: those failed, then those passed, each by falling error."""

        def ease(case: str) -> tuple[bool, float]:
            verdict = self.verdicts[case][policy]
            return verdict.passed, -verdict.scores["rms_error"].value

        return sorted(self.verdicts, key=ease)

    def what_breaks(self, policy: str) -> str:
        """A policy's breaking points in a sentence."""
        points = self.breaking_points[policy].values()
        if not self.verdicts[BASELINE][policy].passed:
            missed = "; ".join(self.verdicts[BASELINE][policy].missed)
            return f"It misses its aims with no stress at all: {missed}."
        breaks = listed([point.words for point in points if point.level is not None], "or")
        holds = listed([point.words for point in points if point.level is None])
        parts = (f"Any one of these makes it miss its aims: {breaks}.", f"It withstands {holds}.")
        return " ".join(part for part, words in zip(parts, (breaks, holds), strict=True) if words)

    def recovery(self, policy: str) -> str | None:
        """The answer to whether darting delays recovery, for the greatest sudden loss."""
        delayed = [case for case, verdicts in self.verdicts.items() if verdicts[policy].delays]
        if not delayed:
            return None
        case = max(delayed, key=lambda name: sum(shock.kill for shock in self.cases[name].shock))
        delays = self.verdicts[case][policy].delays
        past, whole = delays["delay_from_past_darting"], delays["recovery_delay"]
        return (
            f"In the case '{self.cases[case].description or case}', past darting delays recovery "
            f"by {past.value:z.1f} years (95% interval {past.low:z.1f} to {past.high:z.1f}) "
            "against an undarted herd, if darting stops at once. Left to the rule, the delay is "
            f"at least {whole.value:z.1f} years."
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The heat map of error by case and policy, with the failures marked."""
        from experiments.views.charts.heat_map import plot_heat_map

        cases, policies = self.in_order(), list(self.scenario.policies)
        verdicts = [[self.verdicts[case][name] for name in policies] for case in cases]
        return plot_heat_map(
            ax,
            np.array([[v.scores["rms_error"].value for v in row] for row in verdicts]),
            np.array([[v.passed for v in row] for row in verdicts]),
            cases=[self.title(case) for case in cases],
            policies=policies,
            tuned_on=sum(case in self.scenario.tuning.cases for case in cases),
        )

    def plot_case(
        self, case: str, ax: "Axes | None" = None, *, policy: str | None = None
    ) -> "Axes":
        """A fan chart of the size under one case, for one policy or for all."""
        from experiments.views.charts.fans import plot_sizes

        sizes = {name: v.trace.size for name, v in self.verdicts[case].items() if v.trace}
        shown = {policy: sizes[policy]} if policy else sizes
        return plot_sizes(ax, shown, self.scenario.population.target, self.scenario.aims.band)

    def summary(self) -> str:
        body = [
            [case + " (tuned on)" * (case in self.scenario.tuning.cases)]
            + [_cell(verdict) for verdict in verdicts.values()]
            for case, verdicts in ((case, self.verdicts[case]) for case in self.in_order())
        ]
        title = (
            f"{self.scenario.name}: typical error, or after a loss the delay to recovery, and "
            "whether the aims are met"
        )
        notes = [
            f"{name}: {self.what_breaks(name)} {self.recovery(name) or ''}".rstrip()
            for name in self.scenario.policies
        ]
        return "\n".join(
            [title, text_table(["case", *self.scenario.policies], body), "", *map(wrapped, notes)]
        )

    def to_dict(self) -> dict[str, Any]:
        def table(cell: Any) -> dict[str, dict[str, Any]]:
            return {
                case: {name: cell(case, name, verdict) for name, verdict in verdicts.items()}
                for case, verdicts in self.verdicts.items()
            }

        return {
            "cases": table(lambda case, name, verdict: verdict.metrics()),
            "verdicts": table(lambda case, name, v: {"passed": v.passed, "missed": v.missed}),
            "reference": self.reference,
            "differences": table(
                lambda case, name, _: {
                    metric: self.difference(case, name, self.reference, metric).with_interval()
                    for metric in _PAIRED
                }
            ),
            "breaking_points": {
                name: {strain: point.level for strain, point in points.items()}
                for name, points in self.breaking_points.items()
            },
            "case_details": {
                name: {
                    "description": case.description,
                    "used_in_tuning": name in self.scenario.tuning.cases,
                    "replicates": int(self.verdicts[name][self.reference].scores.weights.sum()),
                }
                for name, case in self.cases.items()
            },
            **provenance(self.scenario),
        }

    def rows(self) -> list[Row]:
        rows: list[Row] = []
        for case, verdicts in self.verdicts.items():
            for name, verdict in verdicts.items():
                gap = self.difference(case, name, self.reference)
                rows.append(
                    {
                        "case": case,
                        "policy": name,
                        "used_in_tuning": case in self.scenario.tuning.cases,
                        "passed": verdict.passed,
                        "missed": "; ".join(verdict.missed),
                        **verdict.scores.row(),
                        "reference": self.reference,
                        **{f"error_difference_{k}": v for k, v in gap.with_interval().items()},
                        **{metric: delay.value for metric, delay in verdict.delays.items()},
                    }
                )
        return rows


def _cell(verdict: Verdict) -> str:
    delay = verdict.delays.get("recovery_delay")
    shown = f"{delay.value:z.1f} yr" if delay else f"{verdict.scores['rms_error'].value:.1%}"
    return f"{shown} {'pass' if verdict.passed else 'FAIL'}"


def stress(
    scenario: Scenario, *, cases: Sequence[str] = (), workers: int | Executor = 1
) -> StressTest:
    """Run the policies, as written, under the named cases or all of the scenario's."""
    check_scenario(scenario)
    cases = [cases] if isinstance(cases, str) else cases
    chosen = named_cases(scenario, tuple(cases)) if cases else stress_cases(scenario)
    jobs: dict[tuple[str, str], Job] = {}
    for name, case in list(chosen.items()):
        try:
            job = case_job(scenario, case, next(iter(scenario.policies.values())))
        except InputError as error:
            if name == BASELINE:
                raise
            warnings.warn(f"Case '{name}' is left out: {error}", DartingWarning, stacklevel=2)
            del chosen[name]
            continue
        for policy, law in scenario.policies.items():
            is_rival = scenario.recommended not in (None, policy)
            jobs[name, policy] = replace(job, law=law, traced=_RIVALS_TRACED * is_rival)

    with executor_for(workers) as executor:
        verdicts: dict[str, dict[str, Verdict]] = {name: {} for name in chosen}
        for (name, policy), verdict in judge(jobs, executor, "Stress tests", together=True).items():
            verdicts[name][policy] = verdict
        unstressed = verdicts[BASELINE]
        points = breaking_points(scenario, {k: v.passed for k, v in unstressed.items()}, executor)
    # Tuning spends its limits to the full, so they bind only in the world it was told of.
    for policy, verdict in unstressed.items():
        missed = (*verdict.missed, *over_limits(verdict.scores, scenario.tuning.limits))
        unstressed[policy] = replace(verdict, missed=tuple(dict.fromkeys(missed)))
    test = StressTest(scenario, chosen, verdicts, points)
    if note := test.unfelt():
        warnings.warn(note, DartingWarning, stacklevel=2)
    return test
