"""Breaking points: how far one thing can go wrong before a policy misses its aims."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from experiments.engine.jobs import Job
from experiments.engine.scenario.scenario import Scenario
from experiments.engine.scenario.sections import Case
from experiments.engine.workers import Executor
from experiments.robustness.cases import case_job, growth_case, true_cycle
from experiments.robustness.verdicts import judge
from plants.demography.eigen import spectral_radius
from policy.laws.open_loop import Fixed

# The range is walked in quarters, to find the first miss, which is then halved this many times.
_QUARTERS = 4
_HALVINGS = 4


class Strain(NamedTuple):
    """One thing that can go wrong, from the scenario's own level to the worst that is tried."""

    name: str
    words: str
    """A phrase with a place for the level."""
    start: float
    end: float
    case: Callable[[float], Case]
    layout: str = ".0%"


class BreakingPoint(NamedTuple):
    """Where a policy first misses its aims under one strain."""

    level: float | None
    """None if it holds through the whole range."""
    words: str
    """The level in words, or the end of the range that it withstands."""
    figure: str
    """The same for a table."""


def strains(scenario: Scenario) -> list[Strain]:
    """Survey error, survey bias either way, vaccine failure and extra growth."""
    survey, dart, doubt = scenario.survey, scenario.darting, scenario.uncertainty
    herd = true_cycle(scenario).scaled(
        fertility=doubt.fertility_bias, mortality=doubt.mortality_bias
    )
    growth = spectral_radius(herd.matrix())
    return [
        Strain(
            "survey_error",
            "a survey error of {}",
            survey.cv,
            min(survey.cv + 0.6, 2),
            lambda cv: Case(survey={"cv": cv}),
        ),
        Strain(
            "survey_bias",
            "counts that run {} low",
            1 - survey.bias,
            1 - survey.bias / 2,
            lambda low: Case(survey={"bias": 1 - low}),
        ),
        Strain(
            "survey_bias_high",
            "counts that run {} high",
            survey.bias - 1,
            min(1.5 * survey.bias, 10) - 1,
            lambda high: Case(survey={"bias": 1 + high}),
        ),
        Strain(
            "vaccine_failure",
            "{} of all darts failing",
            dart.miss_rate,
            1 - (1 - dart.miss_rate) / 5,
            lambda failing: Case(darting={"miss_rate": failing}),
        ),
        Strain(
            "extra_growth",
            "an extra {} of growth a year",
            0.0,
            0.08,
            lambda extra: growth_case(scenario, growth + extra),
            ".1%",
        ),
    ]


def breaking_points(
    scenario: Scenario, passes: Mapping[str, bool], executor: Executor
) -> dict[str, dict[str, BreakingPoint]]:
    """For each policy and strain, the first level that fails. `passes` is with no strain."""
    kinds = strains(scenario)

    @cache
    def strained(strain: Strain, share: float) -> Job:
        return case_job(scenario, strain.case(_level(strain, share)), Fixed())

    # Each search holds the share of the range known to pass, and the share known to fail.
    brackets: dict[tuple[str, Strain], tuple[float, float | None]] = {
        (policy, strain): (0.0, None if passed else 0.0)
        for policy, passed in passes.items()
        for strain in kinds
    }
    while probes := {k: p for k, ends in brackets.items() if (p := _probe(*ends)) is not None}:
        jobs = {
            (policy, strain): replace(strained(strain, share), law=scenario.policies[policy])
            for (policy, strain), share in probes.items()
        }
        verdicts = judge(jobs, executor, "Breaking points", detail=False, together=True)
        for key, verdict in verdicts.items():
            holds, fails = brackets[key]
            brackets[key] = (probes[key], fails) if verdict.passed else (holds, probes[key])

    points: dict[str, dict[str, BreakingPoint]] = {policy: {} for policy in passes}
    for (policy, strain), (_, fails) in brackets.items():
        level = None if fails is None else _level(strain, fails)
        shown = format(strain.end if level is None else level, strain.layout)
        figure = f"beyond {shown}" if fails is None else shown if fails else "fails as it is"
        points[policy][strain.name] = BreakingPoint(level, strain.words.format(shown), figure)
    return points


def _probe(holds: float, fails: float | None) -> float | None:
    if fails is None:
        return holds + 1 / _QUARTERS if holds < 1 else None
    return (holds + fails) / 2 if fails - holds > 1 / _QUARTERS / 2**_HALVINGS else None


def _level(strain: Strain, share: float) -> float:
    return strain.start + share * (strain.end - strain.start)
