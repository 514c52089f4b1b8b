"""Reasons to doubt a piece of advice."""

import numpy as np

from experiments.engine.columns import log_columns
from experiments.engine.scenario.scenario import Scenario
from experiments.field.advice.replay import Replay
from experiments.views.wording import about, listed
from plants.world.sensors import Count
from policy.belief import describe_interval
from policy.estimation.estimate import Estimate

# A difference below this share of the herd is no reason to review a plan, however sure.
_NOTICEABLE = 0.02
_RUN = 10
# Nor is a difference below this share of the births that would hold it.
_NOTICEABLE_RATES = 0.1


def doubts(scenario: Scenario, played: Replay) -> list[str]:
    """A sentence for each."""
    notes = [scenario.belief.why_no_holding_dose(), *_of_counts(scenario, played)]
    notes += [_of_losses(scenario, played), *_of_darting(scenario, played)]
    notes += [
        _of_the_record(played),
        _of_silent_rounds(scenario, played),
        *_of_sensors(scenario, played),
    ]
    if scenario.survey.bias != 1:
        notes.append(
            f"The scenario's survey bias of {scenario.survey.bias:g} is a stress that no law is "
            "told of: counts are taken as they stand. If you know the bias, set detection."
        )
    return [note for note in notes if note]


def _of_counts(scenario: Scenario, played: Replay) -> list[str | None]:
    park, notes = played.park, list[str | None]()
    last = _last_count(played)
    if last > park.today - park.delay and not (park.state.is_counted and last <= park.origin):
        notes.append(
            f"The scenario has counts reported {park.delay} year(s) late, so the newest in the log "
            "is not used yet. Set delay = 0 under [survey] to use it."
        )
    if (age := park.today - last) > max(2 * scenario.survey.every, 3):
        notes.append(f"The last count is {age} years old. Count the herd before relying on this.")
    counted = [(step, step.count) for step in played.steps if step.count]
    if not counted:
        return notes
    step, count = counted[-1]
    estimates = [step.decided.estimate for step, _ in counted if step.decided.estimate]
    notes.append(
        _surprise(scenario, played, estimates, count, step.year + park.origin - park.delay)
    )
    if (stated := park.entry("cv", step.year - park.delay)) is not None and stated < count.cv:
        notes.append(
            f"The last count states a CV of {stated:.1%}, but is given {count.cv:.1%}, as earlier "
            "ones scattered more than they stated. To trust it, delete least_cv under [state]."
        )
    if count.method:
        seen = played.estimate.factor(f"method {count.method}")[0]
        notes.append(
            f"The counts are now made by '{park.history.methods[count.method]}', which sees about "
            f"{seen:.0%} of what the plan's survey saw. That is allowed for, and the target means "
            "what it meant. If the new way is the truer one, fit the log and plan again."
        )
    believed = scenario.population.size
    if len(counted) > 1 and not 0.5 < count.size[0] / scenario.survey.detection / believed < 2:
        notes.append(
            f"The last count, {count.size[0]:,.0f}, is far from the scenario's size of "
            f"{believed:,.0f}. Check that the log and the scenario are of one herd."
        )
    return notes


def _last_count(played: Replay) -> int:
    park, log = played.park, played.park.history.log
    fitted = [park.origin - park.state.years_since_count] * park.state.is_counted
    return int(max([*log.years[log.counted], *fitted], default=park.today))


def _surprise(
    scenario: Scenario, played: Replay, estimates: list[Estimate], count: Count, year: int
) -> str | None:
    """Whether the last count, or the run of counts before it, is unlike the model's forecasts."""
    size, expected = float(count.size[0]), float(estimates[-1].expected[0])
    surprise = abs(float(estimates[-1].surprise[0]))
    if len(estimates) == 1 and played.controller.belief.uncertainty.size_cv > 1:
        # The replay began from this count, so the scenario's size is all that there is to expect.
        expected = scenario.population.size * scenario.survey.detection
        spread = np.hypot(np.hypot(count.cv, scenario.uncertainty.size_cv), _NOTICEABLE)
        surprise = abs(np.log(max(size, 0.5) / expected)) / spread
    if surprise > 1.96 and abs(size / expected - 1) > _NOTICEABLE:
        return (
            f"The count of {size:,.0f} in {year} lies outside what the model expected (about "
            f"{about(expected)}, {surprise:.1f} standard deviations away). Check the count, and "
            "review the plan."
        )
    # If the model is right, surprises are independent and standard normal.
    recent = [float(estimate.surprise[0]) for estimate in estimates[1:][-_RUN:]]
    lean = sum(recent) if len(recent) > 2 and abs(sum(recent)) > 2.58 * np.sqrt(len(recent)) else 0
    if lean := lean or _lean_of_rates(played):
        return (
            f"The counts have run {'above' if lean > 0 else 'below'} what the model expected, by "
            "more than chance explains. Its rates may be wrong, or have changed: fit the recent "
            "years (darting fit --counts --from), and review the plan."
        )
    return None


def _lean_of_rates(played: Replay) -> float:
    """How far the learnt rates favour growth, if further than the scenario's uncertainty allows."""
    estimator, now = played.controller.estimator, played.estimate
    assert estimator is not None
    usual, harsher = played.controller.belief.holding_births_at(np.array([1, 1.01]))
    response = 100 * np.log(harsher / usual) if 0 < usual < np.inf else 0.0
    deaths = now.layout.form(1, "mortality").times(-response)
    form, first = now.layout.form(1, "fertility").plus(deaths), estimator.start(1)
    lean = float(form.of(now.logs)[0])
    prior = float(now.layout.variance(first.covariance, form)[0])
    return lean * bool(abs(lean) > max(2.58 * np.sqrt(prior), _NOTICEABLE_RATES))


def _of_the_record(played: Replay) -> str | None:
    """Whether the log has changed in the years that a fitted scenario takes as settled."""
    park, state = played.park, played.park.state
    if state.last_count is None:
        return None
    since = range(-state.years_since_count, 0)
    logged = park.entry("count", since.start)
    moved = sum((park.entry("removed", y) or 0) - (park.entry("added", y) or 0) for y in since)
    if logged is not None and abs(logged - state.last_count) > 0.5:
        change = f"{logged:,.0f} in place of the last count of {state.last_count:,.0f}"
    elif any(park.entry("count", year) is not None for year in since[1:]):
        change = f"a later count before {park.origin}"
    elif logged is not None and abs(moved - state.moved_since_count) > 0.5:
        change = f"other moves between the last count and {park.origin}"
    else:
        return None
    return (
        f"{park.history.log.source} is not as it was when the scenario was fitted: it has "
        f"{change}, which this advice does not use. Fit the log again."
    )


def _of_sensors(scenario: Scenario, played: Replay) -> list[str]:
    """Readings that the plan's figures rest on, and that have twice failed to come."""
    park, notes = played.park, []
    for name, column in log_columns(scenario.sensors).items():
        sensor, (values, _) = scenario.sensors[name], park.history.readings[name]
        last = park.history.log.years[~np.isnan(values)].max(initial=park.origin)
        if park.today - last > 2 * sensor.every:
            what = scenario.words.say(sensor.describe())
            notes.append(
                f"The plan counts on {what} {describe_interval(sensor.every)}, but "
                f"the log has had none under '{column}' since {last}. The herd will stray further "
                "than the plan says: take the reading, or plan again without it."
            )
    return notes


def _of_losses(scenario: Scenario, played: Replay) -> str | None:
    """Deaths in the log that no count has seen yet, and that the dose takes no notice of."""
    log, estimate = played.park.history.log, played.estimate
    since, dying = log.years >= _last_count(played), 1 - scenario.belief.life_cycle.class_survival
    usual = dying @ estimate.animals[:, 0] * since.sum()
    deaths = np.nansum(log.deaths[since])
    if deaths > 2 * usual + max(_NOTICEABLE * estimate.size[0], 2):
        return (
            f"The log has {deaths:,.0f} deaths since the last count, where about {about(usual)} "
            "are usual. They are not in the estimate: count the herd again before you dart."
        )
    return None


def _of_silent_rounds(scenario: Scenario, played: Replay) -> str | None:
    """The years since the plan began in which a round was due, and the record says nothing."""
    park, silent = played.park, []
    if scenario.start_year is None:
        return None
    due = scenario.state.first_round(scenario.darting)
    for year in range(park.today - park.origin):
        entries = park.entry("darted", year), park.entry("dose", year)
        if year >= due or any(entries):
            silent += [str(year + park.origin)] * (entries == (None, None))
            due = year + scenario.darting.every
    if not silent:
        return None
    return (
        f"The record has no darts in {listed(silent)}, when a round was due, so none are taken as "
        "given. If some were, enter them; if not, enter 0."
    )


def _of_darting(scenario: Scenario, played: Replay) -> list[str]:
    park, notes, last, cows = played.park, [], None, scenario.words.cows
    for step in played.steps:
        order, darted = step.decided.order, park.entry("darted", step.year)
        if order and order.cows is not None and order.to_dart is not None:
            last = darted, float(order.to_dart[0])
            if (
                darted
                and park.entry("dose", step.year) is None
                and darted > 1.25 * order.cows[0] + 1
            ):
                notes.append(
                    f"{park.history.log.source}: {darted:,.0f} darted in {step.year + park.origin} "
                    f"is more than the herd's {order.cows[0]:,.0f} or so breeding-age {cows}, so "
                    f"all are taken as darted. The column should count {cows}, not darts."
                )
    if last is None:
        return notes
    darted, wanted = last
    counted = played.estimate.size * played.controller.counted_share(played.steps[-1].decided)
    short = 1 - float(counted[0]) / scenario.population.target
    if played.steps[-1].dose is None:
        if darted and darted < wanted / 2:
            notes.append(
                f"The round of {played.last_round} reached {darted:,.0f} {cows} where the policy "
                f"asked for {wanted:,.0f}. Consider darting the rest now."
            )
    elif wanted > (darted or 0) and short > 2 * scenario.aims.band:
        notes.append(
            f"The herd is {short:.0%} below its target, yet this policy still darts. Unless it is "
            "growing fast, skip the round and review the plan."
        )
    return notes
