"""The report's figures, as images that live inside the page."""

import base64
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from matplotlib.axes import Axes

from experiments.comparison.removals import starts_too_high
from experiments.engine.age_structure import age_bands
from experiments.planning.evidence import Evidence
from experiments.robustness.cases import BASELINE
from experiments.views.charts import loops
from experiments.views.charts.fans import plot_sizes
from experiments.views.charts.regimes import plot_ages
from experiments.views.charts.style import picture

_WORST_CASES = 4


class Picture(NamedTuple):
    """A figure, with the words that stand under it and in place of it."""

    source: str
    title: str
    caption: str


def figures(plan: Evidence) -> dict[str, list[Picture]]:
    """The figures of each section."""
    scenario, name, simulation = plan.scenario, plan.recommended, plan.tuned.simulation
    rivals = {key: trace.size for key, trace in simulation.traces.items() if key != plan.yardstick}
    ages = age_bands(scenario.park().plant, simulation.traces[name])
    return {
        "outlook": [
            _drawn(
                lambda ax: simulation.plot(ax, policy=name),
                "Size of the herd",
                "Half of the futures lie in the darker range, and nine in ten in the lighter one."
                + f" The year's {scenario.words.calves} are left out, as in the target."
                * (not scenario.population.target_counts_calves),
            ),
            _drawn(
                lambda ax: simulation.plot_doses(ax, policy=name),
                "Dose in each round",
                "The grey lines are the same three futures.",
            ),
        ],
        "rules": [
            _drawn(
                lambda ax: plot_sizes(ax, rivals, scenario.population.target, scenario.aims.band),
                "Size under each tuned rule",
                "Lines are medians, and bars span nine futures in ten.",
            ),
            _drawn(
                plan.tuned.plot_front,
                "The trade-off",
                "Each dot is a setting that no other beat on every count. Stars are those chosen.",
            ),
        ],
        "schedule": [
            _drawn(plan.comparison.plot, "Error against cost", "Bars are 95% intervals."),
            _drawn(
                lambda ax: plot_ages(ax, ages),
                "Age structure",
                "The mean over all futures under the recommended plan.",
            ),
        ],
        "removals": _removals(plan),
        "relocation": [
            _drawn(
                plan.comparison.plot_relocation, "Cost of each mix", "Darts and removals together."
            )
        ],
        "stress": _worst_cases(plan),
        "stability": _stability(plan),
    }


def _removals(plan: Evidence) -> list[Picture]:
    if not starts_too_high(plan.scenario):
        return []
    caption = "Each point is the most that may be removed at a time, with its cost a year."
    return [_drawn(plan.comparison.plot_removals, "Time against animals", caption)]


def _worst_cases(plan: Evidence) -> list[Picture]:
    test = plan.stress
    cases = [case for case in test.hardest(plan.recommended) if case != BASELINE][:_WORST_CASES]

    def one(case: str) -> Picture:
        verdict = test.verdicts[case][plan.recommended]
        missed = "; ".join(verdict.missed)
        caption = f"The recommended rule {f'fails: {missed}' if missed else 'passes'}."
        if verdict.delays:
            caption += " The loss is not its doing: it is judged by how long it delays recovery."
        return _drawn(
            lambda ax: test.plot_case(case, ax, policy=plan.recommended),
            test.cases[case].description or case,
            caption,
        )

    return [one(case) for case in cases]


def _stability(plan: Evidence) -> list[Picture]:
    results = plan.analysis.stability
    if not any(result.loop for result in results.values()):
        return []
    return [
        _drawn(partial(plot, policies=results), title, caption)
        for plot, title, caption in (
            (
                loops.plot_step,
                "Step response",
                "How the herd follows a small rise of its target.",
            ),
            (loops.plot_poles, "Closed-loop poles", "Inside the circle, errors die away."),
            (
                loops.plot_bode,
                "Bode plot",
                "How strongly, and how late, a rule answers a swing.",
            ),
            (loops.plot_nyquist, "Nyquist plot", "The further from -1, the safer."),
        )
    ]


def _drawn(draw: Callable[[Axes], object], title: str, caption: str) -> Picture:
    image = base64.b64encode(picture(draw, 5.2, 3.5, "svg")).decode()
    return Picture(f"data:image/svg+xml;base64,{image}", title, caption)
