"""The recommendation in plain words, for the terminal and the head of the report."""

from typing import Any, NamedTuple

import numpy as np

from experiments.comparison.choice import clearly_worse
from experiments.comparison.monitoring.options import has_check, is_census
from experiments.comparison.removals import starts_too_high, years_in_words
from experiments.engine.scenario.scenario import Scenario
from experiments.engine.scenario.writing import class_name
from experiments.planning.evidence import Evidence
from experiments.planning.outset import first_round
from experiments.robustness.cases import BASELINE
from experiments.views.wording import (
    about,
    animals,
    cows,
    dart_in_words,
    gauge_in_words,
    listed,
    money,
    reading_in_words,
)
from policy.belief import describe_interval
from policy.law import Law

# For each law: its idea in a few words, and how it sets the dose.
_KINDS = {
    "fixed": ("one steady dose", "give the same dose whatever the counts say"),
    "two-phase": ("two steady doses", "give a dose that is fixed in advance"),
    "log-error": (
        "more darts above target",
        "dart more when the {size} is above target and fewer when it is below",
    ),
    "pid": (
        "follow the size and its trend",
        "adjust the dose to how far and how long the {size} has been off target",
    ),
    "mpc": ("forecast and plan ahead", "update a forecast of the herd and dart what it calls for"),
    "quota": ("a quota of cows", "work out a quota of cows from the {size}"),
}
_OWN_KIND = ("your own law", "set the dose by your own law")


class Answer(NamedTuple):
    """A manager's question, answered in a few words and then in full."""

    question: str
    short: str
    detail: str


def headline(plan: Evidence) -> str:
    """The whole plan in two or three sentences."""
    scenario, first = plan.scenario, plan.first_round.cows_to_dart
    cost = money(plan.scores[plan.recommended]["cost_per_year"].value, scenario.costs.currency)
    when = "now" if scenario.start_year is None else f"in {scenario.start_year}"
    start = scenario.words.say(f"Dart {'about ' + cows(first) if first else 'no cows'}")
    if plan.animals_to_remove:
        start += f" and remove {animals(plan.animals_to_remove)}"
    words = (
        f"{start} {when}. Then, {describe_interval(scenario.darting.every)}, {_kind(plan)[1]} (the "
        f"rule '{plan.recommended}'), for about {cost} a year."
    )
    if removed := _removed_in_all(plan):
        years = scenario.simulation.years
        words += f" It counts on removing about {animals(removed, 2)} in {years} years."
    return words


def answers(plan: Evidence) -> list[Answer]:
    """The questions of the first screen, in their order."""
    asked = (_cows, _removals, _rule, _schedule, _cost, _closeness, _monitoring, _breaking)
    found = [answer(plan) for answer in asked]
    if means := plan.comparison.sweeps.get("means"):
        short, _, detail = means.verdict.partition(". ")
        question = f"{plan.scenario.words.removals.capitalize()}, darts or both?"
        found.insert(2, Answer(question, short, detail))
    return found


def band_in_words(scenario: Scenario) -> str:
    """Where the herd is to be kept, such as "within 10% of target"."""
    if scenario.population.target_range:
        return f"within its range of {scenario.population.target_in_words}"
    return f"within {scenario.aims.band:.0%} of target"


def idea_of(law: Law) -> str:
    """What a law does, in a few words."""
    return _KINDS.get(class_name(type(law)), _OWN_KIND)[0]


def _kind(plan: Evidence) -> tuple[str, str]:
    law = plan.scenario.policies[plan.recommended]
    idea, how = _KINDS.get(class_name(type(law)), _OWN_KIND)
    size = "estimated size" if law.make_estimator(plan.scenario.belief) else "count"
    say = plan.scenario.words.say
    return say(idea), say(how.format(size=size))


def _rule(plan: Evidence) -> Answer:
    law = plan.scenario.policies[plan.recommended]
    detail = law.describe(plan.scenario.belief)
    if (law.min_dose, law.max_dose) != (0, 1):
        detail += f" Keep the dose between {law.min_dose:.0%} and {law.max_dose:.0%}."
    if not plan.scenario.relocation.most:
        detail = f"{detail} {law.describe_removals(plan.scenario.belief)}".rstrip()
    depleted = first_round(plan.scenario, law, plan.scenario.population.target / 3).dose
    if depleted > 0.005:
        detail += f" After a die-off it would still dart {depleted:.0%}: stop then, and plan again."
    if law.complexity > 1 or plan.scenario.darting.orders == "number":
        detail += plan.scenario.words.say(
            " Before each round, 'darting advise' turns your log into the number of cows."
        )
    return Answer("Which rule?", f"{plan.recommended}: {_kind(plan)[0]}", detail)


def _schedule(plan: Evidence) -> Answer:
    comparison, every = plan.comparison, plan.scenario.darting.every
    own, best = comparison.reference, comparison.best or comparison.reference
    short, dart = describe_interval(every).capitalize(), dart_in_words(plan.scenario.darting)
    if best == own:
        other = "biennial" if every == 1 else "annual"
        detail = f"With {dart}, no schedule does clearly better. {comparison.against(other, own)}"
        return Answer("How often?", short, detail)
    better = comparison.regimes[best].scenario.darting.every
    now, then = (comparison.regimes[k].entries[plan.recommended].scores for k in (own, best))
    gain = "do as well"
    if clearly_worse(now, then, "rms_error"):
        gain = "be more accurate"
    elif clearly_worse(now, then, "cost_per_year"):
        gain = "cost less"
    return Answer(
        "How often?",
        f"{short}; {describe_interval(better)} would {gain}",
        f"This is with {dart}. {comparison.against(best, own)} To plan on that, set the "
        f"years between rounds to {better} (in a file, every = {better}) and run again.",
    )


def _cows(plan: Evidence) -> Answer:
    first, scenario = plan.first_round, plan.scenario
    detail = f"A dose of {first.dose:.0%} of about {about(first.breeding_cows)} breeding-age cows"
    counted = scenario.population.size * scenario.survey.detection
    detail += "." if scenario.state.is_counted else f", if the count is {counted:,.0f}."
    if scenario.state.darted:
        detail += f" That is beyond the {about(scenario.state.darted)} already darted this year."
    if due := scenario.state.first_round(scenario.darting):
        detail = f"No round is due until year {due}, as the last one is too recent."
    if first.dose == scenario.darting.reachable < 1:
        detail += " That is every cow that can be reached."
    if first.darts > first.cows_to_dart:
        detail += f" With their first-year course that takes {about(first.darts)} darts."
    darts = plan.scores[plan.recommended]["darts_per_year"].value
    detail += (
        f" Over the years, expect about {about(darts * scenario.darting.every)} darts a round."
    )
    if scenario.population.moves_first and plan.animals_to_remove and first.cows_to_dart:
        left = first.cows_to_dart * max(1 - plan.animals_to_remove / scenario.population.size, 0)
        detail += f" If the removal comes first, dart {about(left)} of the cows that stay."
    short = f"{about(first.cows_to_dart)} in the first round"
    return Answer(*map(scenario.words.say, ("How many cows?", short, detail)))


def _removed_in_all(plan: Evidence) -> int:
    yearly = plan.scores[plan.recommended]["removed_per_year"].value
    return round(yearly * plan.scenario.simulation.years)


def _removals(plan: Evidence) -> Answer:
    scenario, moves, removed = plan.scenario, plan.scenario.relocation, _removed_in_all(plan)
    rows: Any = plan.comparison.sweeps["removals"].rows
    own = next(row for row in rows if row["most"] == moves.most)
    short, sentences = "None", []
    if removed:
        short = f"{about(plan.animals_to_remove)} now, about {about(removed, 2)} in all"
    if moves.per_year:
        sentences.append(f"The plan counts on moving out {animals(moves.per_year)} every year.")
    if moves.most:
        sentences.append(scenario.policies[plan.recommended].describe_removals(scenario.belief))
        if starts_too_high(scenario):
            took = (
                years_in_words(r["years_to_band"], scenario.simulation.years)
                for r in (own, rows[0])
            )
            sentences.append("The band is reached in {}, against {} without them.".format(*took))
    least = next((row for row in rows if row["least"]), None)
    if not own["meets_aims"] and least and least["most"] > moves.most:
        enough = f"{least['most']:,.0f} {describe_interval(moves.every)}"
        short += f"; up to {enough} would meet the aims"
        sentences.append(
            f"That would take about {about(least['removed_in_all'], 2)} animals in all, for "
            f"{money(least['cost_per_year'], scenario.costs.currency)} a year"
            + (f" under the rule '{least['policy']}'" if not moves.most else "")
            + ". To plan on it, allow that many "
            + f"(in a file, set most = {least['most']:.0f} under [relocation])."
        )
    elif not moves.most:
        sentences.append(plan.comparison.sweeps["removals"].verdict)
    return Answer("How many to remove?", short, " ".join(sentences))


def _cost(plan: Evidence) -> Answer:
    costs, scores = plan.scenario.costs, plan.scores[plan.recommended]
    prices = {"a dart": costs.dart, "a round": costs.round, "a count": costs.survey}
    sensors, words = plan.scenario.sensors.values(), plan.scenario.words
    prices |= {f"for {reading_in_words(s, words)}": s.cost for s in sensors}
    prices["a removal"] = costs.removal * bool(_removed_in_all(plan))
    prices["an animal handled"] = costs.handling * bool(scores["handled_per_year"].value)
    named = [f"{money(price, costs.currency)} {what}" for what, price in prices.items() if price]
    detail = f"The mean over {plan.scenario.simulation.years} years"
    detail += f", discounted at {100 * costs.discount_rate:.3g}%" * bool(costs.discount_rate)
    detail += f", at {listed(named)}." if named else "."
    if opening := plan.first_round.darts * costs.dart:
        detail += f" The first round's darts cost {money(opening, costs.currency)}."
    if "dart" not in costs.given():
        dated = plan.scenario.species.source_of("costs.dart").endswith("(2000)")
        origin = "from the year 2000" if dated else "an assumption"
        detail += f" The dart's price is {origin}: put in your own (in a file, under [costs])."
    cost = money(scores["cost_per_year"].value, costs.currency)
    return Answer("At what cost?", f"{cost} a year", detail)


def _closeness(plan: Evidence) -> Answer:
    scenario, scores, rise = plan.scenario, plan.scores[plan.recommended], plan.overshoot
    sizes = plan.tuned.simulation.traces[plan.recommended].size[:-1]
    low, high = np.quantile(sizes, (0.05, 0.95))
    detail = (
        f"Across {scenario.simulation.replicates:,} simulated futures it is between {about(low)} "
        f"and {about(high)} in nine years of ten, and {band_in_words(scenario)} in "
        f"{scores['time_in_band'].value:.0%} of years. "
    )
    herd = scenario.population
    size = herd.size * float(herd.counted @ herd.shares)
    if rise.year and rise.above_target:
        over = f"{rise.above_target:.1%} above target"
        detail += (
            "Pregnancies under way make an overshoot unavoidable: with every "
            f"{scenario.words.cow} darted now"
            f"{' and every removal made' * bool(scenario.relocation.most)}, the "
            f"herd would still rise from {about(size)} to {about(rise.peak_size)} ({over}) by "
            f"year {rise.year}."
        )
    else:
        detail += "Pregnancies under way force no " + (
            "further rise." if rise.above_target else "overshoot."
        )
    short = f"Typically within {scores['rms_error'].value:.1%} of {herd.target:,.0f}"
    if herd.target_range:
        short = f"In its range in {scores['time_in_band'].value:.0%} of years"
    elif not herd.target_counts_calves:
        short += f" without {scenario.words.calves}"
    return Answer("How close to target?", short, detail)


def _monitoring(plan: Evidence) -> Answer:
    scenario, rows = plan.scenario, plan.comparison.sweeps["monitoring"].rows
    gauges = [
        gauge_in_words(g, scenario.words, brief=True)
        for g in (scenario.survey, *scenario.sensors.values())
    ]
    detail = f"The plan takes {listed(gauges)}."
    if has_check(scenario) and not (scenario.state.is_counted or is_census(scenario.survey)):
        detail += " The counts have never been checked: the first check is due now."
    own: Any = rows[0]
    best: Any = next((row for row in rows if row["cheapest"]), None)
    if best is None:
        return Answer("What to monitor?", "None tried would meet the aims", detail)
    if best is own:
        detail += " Nothing cheaper that was tried clearly meets the aims."
        return Answer("What to monitor?", "Keep to the planned monitoring", detail)
    extra = best["total_cost"] - own["total_cost"]
    priced = " at assumed prices" * bool(best["assumed_cost"] or own["assumed_cost"])
    detail += (
        " The cheapest that meets the aims"
        if own["meets_aims"]
        else f" To meet the aims at least cost, {best['change']}. That"
    )
    detail += (
        f" costs {money(abs(extra), scenario.costs.currency)} a year "
        f"{'more' if extra > 0 else 'less'}{priced}, for an error of {best['rms_error']:.1%}"
    )
    short = "It could cost less" if own["meets_aims"] else "Change it to meet the aims"
    if best["newly_fails"]:
        detail += f", but fails with {best['newly_fails']}"
        short += ", at a risk"
    return Answer("What to monitor?", short, detail + ".")


def _breaking(plan: Evidence) -> Answer:
    test = plan.stress
    failed = [case for case in test.failed(plan.recommended) if case != BASELINE]
    total = len(test.cases) - 1
    short = (
        f"It fails {len(failed)} of {total} stress tests"
        if failed
        else f"It passes all {total} stress tests"
        if total
        else "No stress case was run"
    )
    detail = test.what_breaks(plan.recommended)
    if failed:
        detail += f" The worst case: {test.title(failed[0])}."
    return Answer("What would break it?", short, detail)
