"""A fit as a scenario, whose comments say which figures are assumptions."""

from pathlib import Path

import numpy as np
import tomlkit

from experiments.engine.scenario.scenario import Scenario
from experiments.engine.scenario.writing import plain
from experiments.field.fitting import scenario_text as text
from experiments.field.fitting.age_fit import Sexes
from experiments.field.fitting.estimates import Estimates, Rates
from experiments.field.fitting.scenario_text import ASSUMED, key
from experiments.field.fitting.spread import cv_of, lasting_doubt, short, yearly_cv
from experiments.field.history import DART_DOUBT, rounds, usual_gap
from experiments.field.intervals import yearly
from experiments.views.wording import listed
from plants.basics.arrays import Array
from plants.basics.errors import InputError
from plants.matrix_base import in_year_0
from plants.models.leslie import Leslie
from plants.species.record import DEFAULT
from plants.world.disturbances import Uncertainty
from plants.world.sensors import SENSORS

# With no counts to show them. Kruger's count of 2020 had a CV of 4.7% (Ferreira et al. 2024).
_SURVEY_CV, _SURVEY_EVERY, _NOISE_CV = 0.05, 1, 0.15

_PAST_YEARS, _RECENT = 70, 6


def fitted_scenario(fit: Estimates) -> Scenario:
    """The scenario, read from its own text so that saving it keeps the comments."""
    if fit.rates is None:
        low, high = map(yearly, fit.prior.growth_limits)
        raise InputError(
            f"{fit.source or 'As given'}: growth is {fit.growth.text(yearly)} a year, which no "
            f"births and deaths of the {fit.species.name} give: a closed herd has {low} to {high} "
            "at the very most. So there is no scenario. If these are other animals, give "
            "--species. Otherwise choose other years with --from and --to, or give a --growth-rate "
            "within those limits."
        )
    if fit.size_from == "counts" and fit.counts and (fit.counts.is_index or fit.size.value < 1):
        raise InputError(
            f"{fit.source}: a size of {fit.size.value:.3g} looks like a density or an index. "
            "Give the number of animals with --size."
        )
    herd = fit.prior.herd
    lines = [
        *text.head(fit.growth.text(yearly), fit.assumptions, fit.warnings, fit.source),
        *_start(fit),
        *text.said(herd, _population(fit, fit.rates)),
        *text.own_species(herd),
        *text.said(herd, [*_darting(fit), *_state(fit), *_survey(fit), *_world(fit, fit.rates)]),
        *text.said(herd, [*_removals(fit), *text.aims(herd)]),
    ]
    scenario = Scenario.parse("\n".join([*lines, text.PLAN]), folder=Path())
    sensors = fit.counts.history.sensors if fit.counts else {}
    # A user's own sensor is code, which no text may bring in.
    return scenario if sensors == scenario.sensors else scenario.replace(sensors=sensors)


def _start(fit: Estimates) -> list[str]:
    if fit.counts is None:
        return []
    return [key("start_year", int(fit.counts.log.years[-1]), "the plan's year 0: the data's last")]


def _population(fit: Estimates, rates: Rates) -> list[str]:
    herd, size = rates.herd, max(round(fit.size.value), 1)
    unrounded = size if size >= 1000 else max(float(f"{fit.size.value:.4g}"), 1)
    origin = {"given": "as given", "counts": "fitted", "ages": "the age table's total"}
    guessed = "an assumption, suited to the growth rate"
    relative = "from the age table, relative to adults'"
    lines = [
        "\n[population]",
        key("model", "leslie"),
        *[key("species", herd.species)]
        * (isinstance(herd.species, str) and herd.species != DEFAULT),
        key("size", unrounded, origin[fit.size_from]),
        key("target", fit.target or size, "as given" if fit.target else ASSUMED),
        *[key("target_counts_calves", False, "as given")] * (not fit.target_counts_calves),
        key("calf_survival", herd.calf_survival, relative if fit.ages else guessed),
        key(
            "adult_survival",
            herd.adult_survival,
            "the age table's slope x the growth rate" if rates.stable else guessed,
        ),
    ]
    if herd.survival_by_age:
        bands = ", ".join(f"{age} = {share}" for age, share in herd.survival_by_age.items())
        lines.append(f"survival_by_age = {{ {bands} }}  # {relative}")
    shares, source = _structure(fit, herd)
    share = fit.sexes.female_share if fit.sexes and fit.counts else 0.5
    if not fit.sexes and fit.counts and (cows := fit.counts.cow_share):
        share, shares = _with_cows(herd, shares, cows)
    interval = Sexes(share).of(herd).calving_interval
    seen = fit.counts and fit.counts.calving_interval
    how = "from the calves" if seen else "set to give the growth rate"
    how = "as given" if interval == fit.given_interval else how
    lines.append(key("calving_interval", interval, how))
    if not fit.species.life.gradual_puberty:
        lines.append(key("gradual_puberty", True, "as the fit took it"))
    if herd.conception_wait and interval < herd.conception_wait:
        lines.append(key("conception_wait", int(interval), "at most the interval"))
    if share != 0.5:
        lines.append(key("female_share", share, "from the record's own cows"))
    if not source:
        return [*lines, "# The ages are those that a herd with these rates settles to."]

    def numbers(name: str, shares: Array, words: str) -> list[str]:
        return text.numbers(name, [f"{number:.4g}" for number in fit.size.value * shares], words)

    lines += numbers("structure", shares, f"animals by year of age, {source}")
    if fit.sexes and fit.ages and (table := fit.ages.table).females is not None:
        females = fit.ages.spread(table.females) / fit.ages.spread(table.animals).sum()
        lines += numbers("females", np.minimum(females, shares), "the females among them")
        lines.append(key("cow_ages", fit.sexes.cow_ages, "the ages at which a cow can conceive"))
    return lines


def _structure(fit: Estimates, herd: Leslie) -> tuple[Array, str]:
    """The share of each age, and where it is from. The stable one has no such words."""
    if fit.ages:
        animals = fit.ages.spread(fit.ages.table.animals) if fit.sexes else fit.ages.by_year
        return animals / animals.sum(), "from the age table"
    if fit.counts and (len(rounds(fit.counts.log)) or fit.counts.history.sensors):
        return fit.counts.structure, "estimated from the record"
    return herd.shares, ""


def _with_cows(herd: Leslie, shares: Array, cows: float) -> tuple[float, Array]:
    """The share of females that gives these cows, and more adults too if all would be too few."""
    breeding = herd.life_cycle.cows > 0
    adults, cows = float(shares[breeding].sum()), min(cows, 0.99)
    if cows <= adults:
        return round(max(cows / adults, 0.05), 3), shares
    return 1.0, shares * np.where(breeding, cows / adults, (1 - cows) / (1 - adults))


def _darting(fit: Estimates) -> list[str]:
    dart, counts = fit.dart, fit.counts
    darted = counts is not None and len(rounds(counts.log)) > 0
    known = counts is not None and counts.survey_cv.high == 0
    keys = {name: getattr(dart, name) for name in ("vaccine", "every", "targeting")}
    keys |= {"orders": "share" if known else "number"} | plain(dart)
    hints = {
        "vaccine": f"{listed([*fit.species.vaccines, 'ideal'], 'or')} (two full years, a premise)",
        "every": "years between rounds" + ("" if darted else f"; {ASSUMED}"),
        "targeting": "tracked (known cows) or random",
        "orders": "number (of cows, from an estimate), or share where every cow is known",
    }
    past = np.trim_zeros(np.minimum(counts.doses[:-1], 1).round(3), "f") if counts else np.zeros(0)
    if len(past):
        keys = {name: value for name, value in keys.items() if name not in ("past_doses", "primed")}
    lines = [
        "\n[darting]",
        *(key(name, value, hints.get(name, "")) for name, value in keys.items()),
    ]
    if counts and counts.other_cover:
        first = counts.log.years[-1] - dart.lag
        about = f"the share of cows that other vaccines protect, in each year from {first}"
        lines += text.numbers("other_cover", [f"{share:g}" for share in counts.other_cover], about)
    if not (counts and len(past)):
        return lines
    end, past = int(counts.log.years[-1]), past[-_PAST_YEARS:]
    lines += text.numbers(
        "past_doses", [f"{d:g}" for d in past], f"of each year from {end - len(past)} to {end - 1}"
    )
    left = in_year_0(dart.replace(past_doses=past.tolist(), other_cover=counts.other_cover), 0.0)
    due = [f"{births[0]:.0%} in {end + year}" for year, births in enumerate(left.due)]
    lines.append(f"# These leave {left.cover[0]:.0%} of the cows protected as {end} begins.")
    if due:
        lines.append(f"# The pregnancies under way are these shares of the usual: {listed(due)}.")
    if dart.primes:
        primed = round(min(counts.primed, 1), 3)
        lines.append(key("primed", primed, "the share of cows that has had its first-year course"))
    return lines


def _state(fit: Estimates) -> list[str]:
    if fit.counts is None:
        return []
    keys, year = plain(fit.counts.state), fit.counts.log.years[-1]
    if not fit.holds_counts:
        done = ("years_since_removal", "darted", "removed", "added", "dart_effect")
        keys = {k: v for k, v in keys.items() if k in done}
    hints = {
        "last_count": "the size above already allows for it",
        "moved_since_count": "animals removed, less those added",
        "darted": f"cows darted so far in {year}",
        "removed": f"animals that leave after the count of {year}",
        "added": f"animals that arrive after the count of {year}",
        "dart_effect": "the births that the darts prevented, over those expected",
    }
    head = f"\n[state]  # what is on record as {year} begins"
    return [head, *(key(name, value, hints.get(name, "")) for name, value in keys.items())] * bool(
        keys
    )


def _survey(fit: Estimates) -> list[str]:
    counts = fit.counts
    how = "fitted" if counts else ASSUMED
    seen, doubt = fit.given_detection or (1.0, 0.0)
    usual = fit.species.priors.detection
    source = "an assumption" + f": raw counts may see only {usual}" * bool(usual)
    source = "as given" if fit.given_detection else source
    if counts:
        if abs(counts.detection.value - seen) >= 5e-5:
            source = f"fitted to the record, from {seen:g} ({source})"
        seen, doubt = counts.detection.value, cv_of(counts.detection.log_sd)
        source = source if np.isnan(counts.log.check_count).all() else "from the check counts"
    lines = [
        "\n[survey]",
        key("every", counts.survey_every if counts else _SURVEY_EVERY, how),
        key(
            "cv",
            short(counts.survey_cv.value if counts else _SURVEY_CV),
            "as the latest counts have" if counts else how,
        ),
        key("detection", round(float(np.clip(seen, 0.05, 2)), 4), source),
        *[key("detection_cv", short(min(doubt, 1)))] * bool(doubt),
    ]
    for name, sensor in (counts.history.sensors if counts else {}).items():
        if type(sensor) in SENSORS.values():
            head = f"sensor.{tomlkit.key(name).as_string()}"
            lines += [f"\n[{head}]  # taken to go on as in the record; add its cost"]
            lines += [key(name, value) for name, value in plain(sensor).items()]
    return lines


def _world(fit: Estimates, rates: Rates) -> list[str]:
    counts = fit.counts
    noise, unexplained = (
        yearly_cv(rates.herd, counts.process_sd.value) if counts else (_NOISE_CV, 0)
    )
    doubt = plain(_doubt(fit, rates))
    correlation = doubt.pop("correlation", {})
    hints = {
        "size_cv": ASSUMED * (fit.size_from != "counts"),
        "efficacy_cv": f"of the births that darts prevent; assumed {DART_DOUBT} before any record",
    }
    lines = [
        f"\n[noise]  # from year to year; {'fitted' if counts else ASSUMED}",
        key("fertility_cv", short(noise)),
        key("mortality_cv", short(noise)),
        f"\n[uncertainty]  # of the size and of growth, {fit.growth.text(yearly)}, as factors",
        *(key(name, value, hints.get(name, "")) for name, value in doubt.items()),
    ]
    if correlation:
        lines += ["\n[uncertainty.correlation]  # a larger herd has also grown faster"]
        lines += [key(pair, value) for pair, value in correlation.items()]
    if unexplained:
        lines += [
            "\n[migration]  # the counts' variation beyond what births and deaths explain",
            key("sd", round(unexplained * fit.size.value, 1)),
        ]
    return lines


def _removals(fit: Estimates) -> list[str]:
    if not (fit.counts and np.nansum((log := fit.counts.log).removed)):
        return []
    if not fit.species.removals_go_on:
        return ["\n[relocation]", key("per_year", 0, "past removals are taken to stop")]
    held = log.removed > 0
    lines = [
        f"\n[relocation]  # {fit.prior.words.removals} are assumed to go on as in the record",
        key("most", float(np.nanmax(log.removed[held][-_RECENT:])), "animals at a time"),
        key("every", usual_gap(log.years[held][-_RECENT:].astype(float)), "years"),
    ]
    caught = (log.others.get("gathered", np.nan) / log.count)[held]
    if (caught > 0).any():
        share = float(np.clip(np.mean(caught[caught > 0]).round(2), 0.01, 1))
        lines.append(key("gathered", share, "the share of the herd that was caught"))
    return lines


def _doubt(fit: Estimates, rates: Rates) -> Uncertainty:
    """The counts' own doubt, with that of a given size or growth rate in place of theirs."""
    covariance = fit.counts.covariance.copy() if fit.counts else np.zeros((5, 5))
    for row, source, figure in ((0, fit.size_from, fit.size), (2, fit.growth_from, fit.growth)):
        scale = figure.log_sd / np.sqrt(max(covariance[row, row], 1e-20)) * (source == "counts")
        covariance[row] *= scale
        covariance[:, row] *= scale
        covariance[row, row] = figure.log_sd**2
    # Darts that have never been tried here are not known to work as expected. If they were taken
    # to, the estimator would put weak ones down to a larger herd.
    covariance[4, 4] = covariance[4, 4] or DART_DOUBT**2
    apart = bool(fit.counts and fit.counts.calving_interval)
    return lasting_doubt(rates.herd, covariance, apart=apart)
