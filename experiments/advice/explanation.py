"""The reason for a piece of advice, and the reasons to doubt it."""

import numpy as np

from experiments.loop import Step
from experiments.scenario.scenario import Scenario
from experiments.tables.logs import FieldLog
from experiments.wording import about
from plants.park import Count
from policy.estimator import Estimate

# A count nearer than this to its forecast is no reason to review a plan, however exact.
_NOTICEABLE = 0.02
_RUN = 10


def doubts(scenario: Scenario, log: FieldLog, steps: list[Step], origin: int) -> list[str]:
    """Reasons to look at the plan again."""
    notes = [why] if (why := scenario.belief.why_no_holding_dose()) else []
    today, delay = steps[-1].year + origin, scenario.survey.delay
    if (log.counted & (log.years > today - delay) & (log.years <= today)).any():
        notes.append(
            f"The scenario has counts reported {delay} year(s) late, so the newest in the log is "
            "not used yet. Set delay = 0 under [survey] to use it."
        )
    now, target = steps[-1], scenario.population.target
    short = 1 - float(now.state[0].size[0]) / target
    if now.darts is not None and now.darts[0] >= 0.5 and short > 2 * scenario.aims.band:
        notes.append(
            f"The herd is {short:.0%} below its target, yet this policy still darts. Unless it is "
            "growing fast, skip the round and review the plan."
        )
    counted = [(step, step.count) for step in steps if step.count]
    if not counted:
        return notes
    step, count = counted[-1]
    size = float(count.size[0])
    estimates = [step.state[0] for step, _ in counted]
    notes += _surprises(scenario, estimates, count, step.year + origin - delay)
    if len(counted) > 1 and not 0.5 < size / scenario.population.size < 2:
        notes.append(
            f"The last count, {size:,.0f}, is far from the scenario's size of "
            f"{scenario.population.size:,.0f}. Check that the log and the scenario are of one herd."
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


def _surprises(scenario: Scenario, estimates: list[Estimate], count: Count, year: int) -> list[str]:
    """Whether the last count, or the run of counts before it, is unlike the model's forecasts."""
    size, expected = float(count.size[0]), float(estimates[-1].expected[0])
    surprise = abs(float(estimates[-1].surprise[0]))
    if len(estimates) == 1:
        # With no past, the scenario's own size is all that there is to expect.
        expected = scenario.population.size
        spread = np.hypot(np.hypot(count.cv, scenario.uncertainty.size_cv), _NOTICEABLE)
        surprise = abs(np.log(max(size, 0.5) / expected)) / spread
    if surprise > 1.96 and abs(size / expected - 1) > _NOTICEABLE:
        return [
            f"The count of {size:,.0f} in {year} lies outside what the model expected (about "
            f"{about(expected)}, {surprise:.1f} standard deviations away). Check the count, and "
            "review the plan."
        ]
    # If the model is right, surprises are independent and standard normal.
    recent = [float(estimate.surprise[0]) for estimate in estimates[1:][-_RUN:]]
    if len(recent) > 2 and abs(sum(recent)) > 2.58 * np.sqrt(len(recent)):
        return [
            f"The last {len(recent)} counts have run {'above' if sum(recent) > 0 else 'below'} "
            "what the model expected, by more than chance explains. Its rates may be wrong, or "
            "have changed: fit the recent years (darting fit --counts --from), and review the plan."
        ]
    return []


def reason(scenario: Scenario, name: str, now: Step, done: float, *, last_round: int) -> str:
    """Why this dose, in a sentence. `done` is the cows that the log shows darted this year."""
    if now.dose is None or now.darts is None:
        return f"The last round was in {last_round}, and its protection runs its course."
    law = scenario.policies[name]
    dose, belief = float(now.dose[0]), scenario.belief
    estimated = now.records.estimate is not None
    size = float((now.state[0].size if estimated else now.records.last_count)[0])
    off = size / belief.target - 1
    where = "at" if abs(off) < 0.0005 else f"{abs(off):.1%} {'above' if off > 0 else 'below'}"
    limit = {law.min_dose: ", its lowest", law.max_dose: ", its highest"}.get(dose, "")
    words = (
        f"The {'estimated size' if estimated else 'last count'} is {where} the target of "
        f"{belief.target:,.0f}, and policy '{name}' sets a dose of {dose:.0%}{limit}"
    )
    if belief.holding_dose is not None:
        words += f", where {belief.holding_dose:.0%} would hold a settled herd steady"
    if (running := float(now.state[0].protection.running[0])) > 0.005:
        words += f"; {running:.0%} of the cows are still protected and need no dart"
    if done:
        words += (
            f"; of the {float(now.darts[0]):,.0f} cows that takes, the log shows {done:,.0f} darted"
        )
    return words + "."
