"""The undarted growth rate, the noise levels and today's herd, from a reserve's history."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from experiments.field.fitting.age_fit import Sexes
from experiments.field.fitting.filtering import Guess, Pass
from experiments.field.fitting.posterior import Grid, marginal, mixture
from experiments.field.fitting.priors import Prior
from experiments.field.fitting.spread import short
from experiments.field.fitting.vital_rates import RateEvidence, growing_at
from experiments.field.history import History, entered, rounds, usual_gap
from experiments.field.intervals import Estimate
from experiments.field.vaccines import as_setting, other_cover, split_vaccines
from experiments.tables import FieldLog
from plants.basics.arrays import Array
from plants.basics.ceilings import MAX_ANIMALS
from plants.basics.errors import InputError
from plants.dart import Dart
from plants.models.leslie import Leslie
from plants.world.sensors import Sensor
from plants.world.state import State

_FEWEST_COUNTS = 3
_LONGEST = 500
# The herd that the history is played on is kept to rates that its species can have: no slower
# growth than this, and no longer an interval than so many times the usual.
_SLOWEST, _LONGEST_INTERVAL = 0.95, 24 / 7
# An assumption, wide enough for check counts to decide what the survey sees.
_CHECKED_DETECTION_CV = 0.15
_PASSES, _SMOOTHED_PAIRS = 6, 24


@dataclass(frozen=True, eq=False)
class CountFit:
    """The estimator's view of one history, over all likely noise levels."""

    log: FieldLog
    """From the first count or event to the last entry, with counts of zero left out."""
    dart: Dart
    played: Pass
    prior: Prior
    unit: float = 1.0
    """What a figure of the file is in animals. It is 1 but for densities and the like."""
    overruled: bool = False
    """Whether the counts scatter so much more than they state that the difference is added."""

    @property
    def history(self) -> History:
        """The record as it was taken in."""
        return self.played.history

    @cached_property
    def growth_rate(self) -> Estimate:
        """The yearly factor, with no darting and no removals."""
        (mean, form), estimate = self.played.growth, self.played.estimate
        variance = estimate.layout.variance(estimate.covariance, form)
        return mixture(mean, variance, self.played.weights)[0].exp()

    @cached_property
    def covariance(self) -> Array:
        """Of today's log size, fertility, growth, detection and the darts' effect."""
        played, estimate = self.played, self.played.estimate
        layout, pairs = estimate.layout, len(played.weights)
        size, fertility, *others = (
            layout.form(pairs, name) for name in ("size", "fertility", "detection", "efficacy")
        )
        forms = size, fertility, played.growth[1], *others
        means = np.array([np.log(estimate.size), *(form.of(estimate.logs) for form in forms[1:])])
        means -= (means @ played.weights)[:, None]
        with_each = [layout.with_each(estimate.covariance, form) for form in forms]
        within = [[played.mean(form.of(along)) for along in with_each] for form in forms]
        covariance: Array = np.array(within) + (means * played.weights) @ means.T
        return covariance

    @property
    def size(self) -> Estimate:
        """The size in the last year."""
        log_size = self.played.mean(np.log(self.played.estimate.size / self.unit))
        return Estimate.lognormal(float(np.exp(log_size)), np.sqrt(max(self.covariance[0, 0], 0)))

    @cached_property
    def sizes(self) -> list[Estimate]:
        """The size in each year, with all that was read before and after it."""
        earlier = mixture(*self._smoothed[:2], self._smoothed[2].weights)[:-1]
        return [*(size.exp() for size in earlier), self.size]

    def expected_counts(self) -> list[Estimate]:
        """The count that one more survey would have given in each year."""
        mean, variance, played = self._smoothed
        noise = np.log1p(played.precision(self._latest_cv) ** 2)
        counts = mixture(
            mean + np.log(self.detection.value) - noise / 2, variance + noise, played.weights
        )
        return [count.exp() for count in counts]

    def factor(self, name: str) -> float:
        """One of the estimator's lasting factors."""
        return float(np.exp(self.played.mean(np.log(self.played.estimate.factor(name)))))

    @property
    def detection(self) -> Estimate:
        """The share of the herd that the latest way of counting sees."""
        seen = self.played.detection[0] * self.factor("detection")
        return Estimate.lognormal(seen, np.sqrt(max(self.covariance[3, 3], 0)))

    @property
    def dart_effect(self) -> Estimate:
        """The births that the darts prevented, over those expected."""
        return Estimate.lognormal(self.factor("efficacy"), np.sqrt(max(self.covariance[4, 4], 0)))

    @property
    def calving_interval(self) -> float | None:
        """The one that any calves on record point to, if half of the adults are cows."""
        herd = self.played.guess.herd
        interval = herd.calving_interval / self.factor("fertility") / (2 * herd.female_share)
        limits = self.prior.shortest_interval, _LONGEST_INTERVAL * self.prior.interval
        return float(np.clip(interval, *limits)) if self.played.sees_births else None

    @property
    def other_cover(self) -> tuple[float, ...]:
        """What the other vaccines leave, for a scenario that starts in the last year."""
        return self.played.dart.other_cover[len(self.log.years) - 1 :]

    @property
    def survey_cv(self) -> Estimate:
        """The error of a count such as the latest."""
        if self._latest_cv is not None and not self.overruled:
            return Estimate.lognormal(min(self._latest_cv, 2), 0)
        sd = marginal(self.played.grid.survey_sd, self.played.weights)
        return Estimate(*np.hypot(np.sqrt(np.expm1(np.square(sd))), self._latest_cv or 0).tolist())

    @property
    def process_sd(self) -> Estimate:
        """The real variation of log growth from year to year."""
        return marginal(self.played.grid.process_sd, self.played.weights)

    @property
    def survey_every(self) -> int:
        """The usual years between the latest counts."""
        return usual_gap(self.log.years[self.log.counted][-6:].astype(float))

    @property
    def is_index(self) -> bool:
        """Whether the counts are small fractions, as densities are and numbers of animals not."""
        return self.unit != 1

    @cached_property
    def doses(self) -> Array:
        """The dose of each year. It is above 1 if more were darted than there were cows."""
        doses = np.nan_to_num(self.log.dose)
        for year, step in enumerate(self.played.steps):
            order, held = step.decided.order, step.held
            if (
                order
                and order.cows is not None
                and held
                and held.darted is not None
                and held.darted.any()
            ):
                doses[year] = self.played.mean(
                    (order.protected + held.darted) / np.maximum(order.cows, 1e-9)
                )
        return doses

    @property
    def structure(self) -> Array:
        """The share of each age in the last year."""
        estimate = self.played.estimate
        shares: Array = estimate.animals / estimate.size @ self.played.weights
        return shares

    @property
    def cow_share(self) -> float | None:
        """The breeding-age cows over all animals in the last year, if the record counts them."""
        if "cows" not in self.played.estimate.layout:
            return None
        cows = self.played.guess.herd.life_cycle.cows
        return float(cows @ self.structure) * self.factor("cows")

    @property
    def primed(self) -> float:
        """The share of the cows that has had its first-year course."""
        return self.played.mean(self.played.estimate.protection.primed + 0 * self.played.weights)

    @property
    def state(self) -> State:
        """What the record holds as its last year begins."""
        log, history, last = self.log, self.history, self.played.steps[-1].decided
        counted = np.flatnonzero(log.counted)[-1]
        moved = np.nan_to_num(log.removed) - np.nan_to_num(log.added)
        darted = last.notice.darted
        if last.order and last.order.cows is not None and log.dose[-1] > 0:
            cows = min(log.dose[-1], 1) * last.order.cows - last.order.protected
            darted = max(round(self.played.mean(cows)), 0)
        since = log.years[-1] - log.years[:-1]
        keys: dict[str, Any] = {
            "years_since_count": len(log.years) - 1 - int(counted),
            "moved_since_count": float(moved[counted:-1].sum()),
            "years_since_removal": int(min(since[log.removed[:-1] > 0], default=0)),
            "also_read": tuple(k for k, (v, _) in history.readings.items() if not np.isnan(v[-1])),
            "method": history.methods[0],
            "least_cv": short(self.survey_cv.value) * self.overruled,
            "darted": darted,
            "removed": last.notice.removed,
            "added": last.notice.added,
            "dart_effect": round(self.dart_effect.value, 3) * bool(len(rounds(log))),
        }
        return State(last_count=float(log.count[counted]), **{k: v for k, v in keys.items() if v})

    @property
    def _latest_cv(self) -> float | None:
        """What the latest counts state, if the last of them does."""
        own = self.log.cv[self.log.counted & (self.history.method == 0)][-3:]
        like = own[(own <= 2 * own[-1]) & (own >= own[-1] / 2)]
        return float(np.median(like)) if len(like) else None

    @cached_property
    def _smoothed(self) -> tuple[Array, Array, Pass]:
        """The mean and variance of each year's log size, on an even draw of the grid's pairs."""
        levels = (np.arange(_SMOOTHED_PAIRS) + 0.5) / _SMOOTHED_PAIRS
        drawn = np.searchsorted(np.cumsum(self.played.weights), levels)
        places, times = np.unique(drawn, return_counts=True)
        grid = self.played.grid.only(places)
        grid = grid._replace(log_prior=grid.log_prior + np.log(times / self.played.weights[places]))
        played = replace(self.played, grid=grid, remember=range(len(self.log.years)))
        estimate = played.estimate
        rows = [estimate.layout[f"size {year}"] for year in played.remember]
        variance = estimate.covariance[estimate.layout.places[rows, rows]]
        return estimate.logs[rows] - np.log(self.unit), np.maximum(variance, 0), played


def fit_counts(
    log: FieldLog,
    *,
    dart: Dart | None = None,
    to: int | None = None,
    detection: tuple[float, float] | None = None,
    sensors: Mapping[str, Sensor] | None = None,
    sexes: Sexes | None = None,
    prior: Prior | None = None,
) -> CountFit:
    """Fit a log, and forecast to its last entry or its year `to`.

    `dart` is that of the past, and `detection` the share that the survey sees, with its CV.
    """
    prior = prior or Prior.of()
    dart, sensors = prior.herd.suit(dart or Dart()), sensors or {}
    if "every" not in dart.given():
        dart = dart.replace(every=usual_gap(rounds(log)))
    if not log.counted.any():
        # Check counts alone are the reserve's survey, and one that misses nobody.
        log = replace(log, count=log.check_count, cv=log.check_count_cv, check_count=log.count)
    last = to or _last_year(log, sensors)
    log, others, strange = split_vaccines(log, prior.herd, dart)
    whole = History.of(log, every=dart.every, words=prior.words)
    log = _usable(whole.log, last)
    counts = log.count[log.counted]
    index = np.median(counts) < 50 and np.mean(counts % 0.5 > 0) > 0.5
    unit = 1e4 / float(np.median(counts)) if index else 1.0
    history = History.of(
        replace(log, count=log.count * unit), every=dart.every, sensors=sensors, words=prior.words
    )
    checked = not np.isnan(log.check_count).all()
    usual = prior.species.priors.detection or 1.0, _CHECKED_DETECTION_CV
    detection = detection or (usual if checked else (1.0, 0.0))
    cover = other_cover(whole.log, others, prior.herd, dart, detection[0])
    start = int(log.years[0] - whole.log.years[0]) - dart.lag
    past = dart.replace(other_cover=as_setting(cover, start)) if others else dart
    history = replace(history, notes=(*whole.notes, *strange))
    played = _settled(history, past, detection, sexes or Sexes(), prior)
    extra = played.grid.survey_sd
    overruled = (
        played.all_stated
        and played.mean(1.0 * (extra > max(float(np.median(log.cv[log.counted])) / 2, 0.01))) > 0.5
    )
    if played.all_stated and not overruled:
        played = replace(played, grid=played.grid.only(extra == 0))
    return CountFit(log, dart, played, prior, unit, overruled)


def _last_year(log: FieldLog, sensors: Mapping[str, Sensor]) -> int:
    """Rows of zeros and carcasses at the end do not move the plan's first year."""
    events = {k: getattr(log, k) for k in ("darted", "dose", "removed", "added")}
    done: dict[str, Any] = {k: np.where(v > 0, v, np.nan) for k, v in events.items()}
    known = entered(replace(log, deaths=np.nan * log.deaths, **done), sensors)
    return int(log.years[known].max(initial=log.years[0]))


def _usable(log: FieldLog, last: int) -> FieldLog:
    counts, years = log.count[log.counted], log.years[log.counted]
    if len(counts) and counts[-1] == 0:
        raise InputError(
            f"{log.source}: the last count, in {years[-1]}, is 0, so there is no herd to fit. "
            "If no survey was made that year, leave the count blank."
        )
    if len(counts) < _FEWEST_COUNTS:
        raise InputError(
            f"{log.source} has {len(counts)} count(s) above zero. It takes at least "
            f"{_FEWEST_COUNTS} to tell growth from survey error. Add counts, or give "
            "--growth-rate and --size in place of --counts."
        )
    # Moves before the first count are in that count already, but darts act for years.
    first = int(min([years[0], *rounds(log)]))
    log = log.between(first, last)
    if len(log.years) > _LONGEST:
        raise InputError(
            f"{log.source} spans {len(log.years):,} years, and at most {_LONGEST} are fitted. "
            "Choose the years with --from and --to."
        )
    return log


def _settled(
    history: History, dart: Dart, detection: tuple[float, float], sexes: Sexes, prior: Prior
) -> Pass:
    """Play the history about a better guess each time, and at last on a fine grid."""
    log = history.log
    years, counts = np.flatnonzero(log.counted), np.log(log.count[log.counted] / detection[0])
    moved = np.nan_to_num(log.removed) - np.nan_to_num(log.added)
    taken = np.log(
        np.maximum(1 + moved / np.exp(np.interp(np.arange(len(moved)) + 1, years, counts)), 0.01)
    )
    before = np.cumsum(taken) - taken
    slope, level = np.polyfit(years, counts + before[years], 1)
    size = np.exp(counts[0] if log.counted[0] else level)
    guess = Guess(
        sexes.of(_herd(prior, history, slope, size, None)),
        slope,
        (0.0,) * (len(history.methods) - 1),
    )
    grid = Grid.coarse(stated=not np.isnan(log.cv[log.counted]).any(), pace=prior.pace)
    remember = () if log.counted[0] else (0,)
    for _ in range(_PASSES):
        played = Pass(
            history=history,
            dart=dart,
            detection=detection,
            guess=guess,
            grid=grid,
            remember=remember,
        )
        fitted, growth = CountFit(log, dart, played, prior), played.mean(played.growth[0])
        if not np.isfinite(growth):
            raise InputError(
                f"{log.source}: no steady growth explains these counts with these removals and "
                "darts. Check that they are numbers of animals, each in its own year."
            )
        size = fitted.factor("size 0") if remember else size
        if sexes.cow_share:
            # The herd that is played has other ages than the table, but must have as many cows.
            cows = guess.herd.life_cycle.cows @ fitted.structure / sexes.female_share
            sexes = sexes._replace(female_share=float(np.clip(sexes.cow_share / cows, 0.05, 1)))
        herd = sexes.of(_herd(prior, history, growth, size, fitted.calving_interval))
        methods = tuple(np.log(fitted.factor(f"method {k + 1}")) for k in range(len(guess.methods)))
        shifts = np.log([herd.size / guess.herd.size, fitted.factor("fertility")])
        settled = abs(growth - guess.log_growth) < 0.005 and np.abs(shifts).max() < 0.05
        guess = Guess(herd, growth, methods)
        if settled:
            break
    return replace(played, guess=guess, grid=grid.refined(played.weights), remember=())


def _herd(
    prior: Prior, history: History, log_growth: float, size: float, interval: float | None
) -> Leslie:
    """A typical herd that grows at this rate. Its rates matter only to darts and other readings."""
    growth = float(np.clip(np.exp(log_growth), _SLOWEST, prior.fastest_growth + 0.005))
    if history.sensors or len(rounds(history.log)):
        # Rounded, so that passes and fits can share their herds.
        rounded = interval and round(interval, 1 if interval >= 2 else 2)
        herd = _typical(prior, round(200 * growth) / 200, rounded)
        herd = herd if interval else growing_at(herd, growth)
    else:
        herd = growing_at(prior.herd, growth)
    size = float(np.clip(size, 1, MAX_ANIMALS))
    return herd.replace(size=size, target=size)


@lru_cache(maxsize=1024)
def _typical(prior: Prior, growth: float, interval: float | None) -> Leslie:
    return RateEvidence(prior=prior, calving_interval=interval).herd(growth)
