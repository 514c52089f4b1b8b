"""`advise`: how many cows to dart now, and why."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from experiments.advice.forecast import forecast
from experiments.advice.replay import LoggedPark
from experiments.loop import Step, closed_loop
from experiments.results import Result, Row, text_table
from experiments.scenario.scenario import Scenario
from experiments.simulation.provenance import provenance
from experiments.tables.logs import FieldLog, read_log
from experiments.wording import about
from plants.arrays import Array
from plants.errors import DartingWarning, InputError
from policy.controller import Controller
from policy.estimator import Estimate
from policy.law import Law

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HORIZONS = (5, 10, 20)
_FORECAST_REPLICATES = 500
_LONGEST_SILENCE = 50
# A count nearer than this to its forecast is no reason to review a plan, however exact.
_NOTICEABLE = 0.02


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Advice(Result):
    """This round's darting. Intervals hold the truth with a chance of 90%."""

    scenario: Scenario
    log: FieldLog
    policy: str
    year: int
    round_due: bool
    next_round: int
    """The first round after this year."""
    dose: float
    """Zero if no round is due."""
    cows_to_dart: int
    """Beyond those that the log already shows for this year."""
    estimated_size: float
    estimated_size_low: float
    estimated_size_high: float
    reason: str
    warnings: tuple[str, ...]
    past_doses: dict[int, float]
    """What the law asked for in each round of the log, this one included."""
    forecasts: dict[str, Array]
    """Sizes `with_darting` and `without_darting`, from next year on: (years, replicates)."""

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The counts, today's estimate and both forecasts."""
        from experiments.plots.advice import plot_advice

        return plot_advice(ax, self)

    def summary(self) -> str:
        headline = (
            f"Dart {self.cows_to_dart:,} cows in {self.year} (a dose of {self.dose:.0%})."
            if self.round_due
            else f"No round is due in {self.year}. The next is in {self.next_round}."
        )
        size = (
            f"Estimated size: {self.estimated_size:,.0f} (90% interval "
            f"{self.estimated_size_low:,.0f} to {self.estimated_size_high:,.0f})."
        )
        body = [
            [str(self.year + years)]
            + ["{} ({} to {})".format(*map(about, self._range(k, years))) for k in self.forecasts]
            for years in _HORIZONS
        ]
        table = text_table(["forecast", "with darting", "without darting"], body)
        return "\n".join([headline, size, self.reason, "", table])

    def to_dict(self) -> dict[str, Any]:
        bulky = ("scenario", "log", "forecasts")
        figures = {key: value for key, value in vars(self).items() if key not in bulky}
        return {**figures, "forecast": self.rows(), **provenance(self.scenario)}

    def rows(self) -> list[Row]:
        return [
            {"years_ahead": years, "year": self.year + years}
            | {
                name + end: size
                for name in self.forecasts
                for end, size in zip(("", "_low", "_high"), self._range(name, years), strict=True)
            }
            for years in _HORIZONS
        ]

    def _range(self, name: str, years: int) -> list[float]:
        sizes: list[float] = np.quantile(
            self.forecasts[name][years - 1], (0.5, 0.05, 0.95)
        ).tolist()
        return sizes


def advise(
    scenario: Scenario,
    log: FieldLog | str | Path,
    *,
    policy: str | None = None,
    year: int | None = None,
) -> Advice:
    """Replay a log through a policy and give this round's number. The log is only read.

    `year` defaults to the log's last entry. `policy` defaults to the recommended one.
    """
    log = log if isinstance(log, FieldLog) else read_log(log)
    today = _today(log, year)
    name, notes = _policy(scenario, policy)
    law = scenario.policies[name]
    replicates = min(scenario.simulation.replicates, _FORECAST_REPLICATES)

    def replay(*, follow: bool) -> tuple[LoggedPark, Controller, list[Step]]:
        delay = scenario.survey.delay
        park = LoggedPark(log, scenario.belief, law, today=today, delay=delay, follow=follow)
        controller = Controller(law, park.belief)
        start = park.start(replicates), controller.start(replicates)
        return park, controller, list(closed_loop(park, controller, *start, park.years))

    park, controller, steps = replay(follow=True)
    now, next_round = steps[-1], park.rounds[-1] + scenario.darting.every
    estimate: Estimate = now.state[0]
    dose = 0.0 if now.dose is None else float(now.dose[0])
    cows = 0.0 if now.darts is None else float(now.darts[0])
    done = park.entry("darted", now.year) or 0.0
    notes += _doubts(scenario, steps, park.origin)
    for note in notes:
        warnings.warn(note, DartingWarning, stacklevel=2)
    low, high = estimate.interval(0.9)
    return Advice(
        scenario=scenario,
        log=log,
        policy=name,
        year=today,
        round_due=now.dose is not None,
        next_round=next_round,
        dose=dose,
        cows_to_dart=max(round(cows - done), 0),
        estimated_size=float(estimate.size[0]),
        estimated_size_low=float(low[0]),
        estimated_size_high=float(high[0]),
        reason=_reason(scenario, name, now, done, last_round=park.rounds[-1]),
        warnings=tuple(notes),
        past_doses={s.year + park.origin: float(s.dose[0]) for s in steps if s.dose is not None},
        forecasts={
            "with_darting": forecast(
                scenario, controller, now, next_round=next_round - park.origin
            ),
            "without_darting": forecast(
                scenario, controller, replay(follow=False)[2][-1], next_round=None
            ),
        },
    )


def _today(log: FieldLog, year: int | None) -> int:
    if not log.counted.any():
        raise InputError(f"{log.source} has no counts. Fill in at least one.")
    entries = np.array([log.count, log.darted, log.dose, log.removed, log.deaths])
    last = int(log.years[~np.isnan(entries).all(axis=0)][-1])
    first = int(log.years[0])
    if year is not None and not first <= year <= last + _LONGEST_SILENCE:
        raise InputError(
            f"{log.source} runs from {first} to {last}, so it says nothing of {year}. "
            f"Give a year from {first} to {last + _LONGEST_SILENCE}."
        )
    return last if year is None else year


def _policy(scenario: Scenario, asked: str | None) -> tuple[str, list[str]]:
    name = asked or scenario.recommended
    if name is not None:
        scenario.with_policies([name])
        return name, []
    laws = scenario.policies
    name = max(laws, key=lambda name: (not laws[name].sees_truth, laws[name].complexity))
    note = (
        f"The scenario recommends no policy, so '{name}' is used. Name one with --policy, or use "
        "the tuned.toml that `darting run` writes."
    )
    return name, [note] * (len(laws) > 1)


def _doubts(scenario: Scenario, steps: list[Step], origin: int) -> list[str]:
    """Reasons to look at the plan again."""
    notes = [reason] if (reason := scenario.belief.why_no_holding_dose()) else []
    counted = [(step, step.count) for step in steps if step.count]
    if not counted:
        return [*notes, "The log has no count by this year, so the advice rests on later ones."]
    step, count = counted[-1]
    size, expected = float(count.size[0]), float(step.state[0].expected[0])
    surprise = abs(float(step.state[0].surprise[0]))
    if len(counted) == 1:
        # With no past, the scenario's own size is all that there is to expect.
        expected = scenario.population.size
        spread = np.hypot(np.hypot(count.cv, scenario.uncertainty.size_cv), _NOTICEABLE)
        surprise = abs(np.log(max(size, 0.5) / expected)) / spread
    if surprise > 1.96 and abs(size / expected - 1) > _NOTICEABLE:
        notes.append(
            f"The count of {size:,.0f} in {step.year + origin} lies outside what the model expected "
            f"(about {about(expected)}, {surprise:.1f} standard deviations away). Check the count, "
            "and review the plan."
        )
    if (silence := steps[-1].year - step.year) > max(2 * scenario.survey.every, 3):
        notes.append(
            f"The last count is {silence} years old. Count the herd before relying on this."
        )
    if scenario.survey.bias != 1:
        notes.append(
            f"The scenario's survey bias of {scenario.survey.bias:g} is a stress that no law is "
            "told of: counts are taken as they stand. Correct them in the log if you know the bias."
        )
    return notes


def _reason(scenario: Scenario, name: str, now: Step, done: float, *, last_round: int) -> str:
    if now.dose is None or now.darts is None:
        return f"The last round was in {last_round}, and its protection runs its course."
    law: Law = scenario.policies[name]
    dose, belief = float(now.dose[0]), scenario.belief
    estimated = now.records.estimate is not None
    size = float((now.state[0].size if estimated else now.records.last_count)[0])
    off = size / belief.target - 1
    where = "at" if abs(off) < 0.0005 else f"{abs(off):.1%} {'above' if off > 0 else 'below'}"
    limit = {law.min_dose: ", its lowest", law.max_dose: ", its highest"}.get(dose, "")
    reason = (
        f"The {'estimated size' if estimated else 'last count'} is {where} the target of "
        f"{belief.target:,.0f}, and policy '{name}' sets a dose of {dose:.0%}{limit}"
    )
    if belief.holding_dose is not None:
        reason += f", where {belief.holding_dose:.0%} would hold a settled herd steady"
    if (running := float(now.state[0].protection.running[0])) > 0.005:
        reason += f"; {running:.0%} of the cows are still protected and need no dart"
    if done:
        reason += (
            f"; of the {float(now.darts[0]):,.0f} cows that takes, the log shows {done:,.0f} darted"
        )
    return reason + "."
