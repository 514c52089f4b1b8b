"""An extended Kalman filter over the herd, the protection given and a few lasting factors.

Each replicate has a full covariance of its own, so an estimate depends on its own readings alone.
The factors are fertility, mortality, the share that a count sees, the darts' effect and the share
of cows. Only those that are in doubt are carried.
"""

from collections.abc import Hashable, Sequence
from copy import copy
from typing import Self

import numpy as np

from plants.basics.arrays import TINY, Array, by_replicate
from plants.world.disturbances import UNKNOWNS, log_variances
from plants.world.park import Truth
from plants.world.sensors import CheckCount, Count, Reading
from policy.belief import Belief
from policy.estimation.errors import Form, Layout, ones
from policy.estimation.estimate import Estimate
from policy.estimation.forecasting import HALF_AN_ANIMAL, MODEL_ERROR, Forecaster, Variation
from policy.estimation.late import herd_kernels, kernels, surprises

# Deviations of logarithms: of what another way of counting sees, against the survey's own; and of
# what that sees, where there are check counts to learn it from and the scenario does not say.
_METHOD_SD, _UNSTATED_DETECTION_SD = 0.3, 0.15
# Rounding to whole animals adds this variance to a number.
_ROUNDING = 1 / 6
# Deaths are harder to see than births, and take in poaching: their least doubt is this much larger.
_DEATHS_DOUBT = 2
# In logarithms: a loss this large would have shown in a count.
_GROSS_MISS = 0.35


class Estimator:
    """The filter for one belief: `start`, then `update` on each reading and `predict` each year.

    The doubts are the least that it has, whatever the belief says. The other arguments serve a
    fit to past records: `variation` in place of the believed noise, `trend_doubt` of a steady
    unexplained growth, and the years whose sizes it is to `remember`. With a trend it takes no
    surprise for an event, since it is the herd's usual variation that is being measured.
    """

    def __init__(
        self,
        belief: Belief,
        *,
        fertility_doubt: float = 0.1,
        fertility_drift: float = 0.01,
        mortality_doubt: float | None = None,
        efficacy_doubt: float = 0.0,
        variation: Variation | None = None,
        trend_doubt: float = 0.0,
        remember: Sequence[int] = (),
    ) -> None:
        self._belief, self._groups = belief, belief.groups
        self._variances = log_variances(belief.uncertainty, belief.detection_cv)
        stated = dict(zip(UNKNOWNS, self._variances.tolist(), strict=True))
        if mortality_doubt is None:
            mortality_doubt = _DEATHS_DOUBT * fertility_doubt
        sensors, plant = belief.sensors.values(), belief.plant
        checked = not belief.detection_cv and any(isinstance(s, CheckCount) for s in sensors)
        cows = belief.cows_cv**2 + plant.has_chance / plant.size
        of_cows = [sensor.cv for sensor in sensors if sensor.of_cows]
        if belief.state.is_counted:
            # A fitted share of cows is little surer than the readings that gave it.
            cows += min(of_cows, default=0) ** 2
        least = {
            "fertility": max(fertility_doubt**2, 1e-8),
            "mortality": mortality_doubt**2,
            "detection": _UNSTATED_DETECTION_SD**2 * checked,
            "efficacy": max(efficacy_doubt**2, 1e-12 * (belief.state.dart_effect != 1)),
            "cows": cows * bool(of_cows),
            "trend": trend_doubt**2,
            **{f"method {k + 1}": _METHOD_SD**2 for k in range(belief.other_methods)},
        }
        self._added = {
            k: max(v - stated.get(k, 0), 0) for k, v in least.items() if v or stated.get(k)
        }
        names = [*self._added, *(f"size {year}" for year in remember)]
        if belief.dart.orders == "number":
            names += ["cover", *(f"due {year}" for year in range(belief.dart.lag))]
        self.layout = Layout(self._groups.count, names)
        noise = belief.noise
        self._variation = variation or Variation(
            noise.fertility_cv, noise.mortality_cv, belief.unrecorded_sd / belief.target
        )
        self._forecaster = Forecaster(belief, self.layout, self._variation)
        self._first = self._prior()[self.layout.pairs][:, None]
        # The sexes drift apart by chance, and in a model without any only as far as it is wrong.
        sexes = MODEL_ERROR**2 + 2 * belief.held_calves / plant.size * plant.has_chance
        self._drifts = self._direction(
            fertility=fertility_drift**2, scale=MODEL_ERROR**2, cows=sexes
        )
        self._wary, self._loss = "trend" not in self.layout, self._direction(scale=1)
        self._weights = {}
        for name, sensor in belief.sensors.items():
            parts = sensor.counts(plant.life_cycle), sensor.out_of(plant.life_cycle)
            self._weights[name] = np.array([p for p in parts if p is not None], dtype=float)

    @property
    def kind(self) -> Hashable:
        """The same for filters that differ in their doubts alone."""
        if type(self) is not Estimator:
            return self
        variation = tuple(np.asarray(spread, dtype=float).tobytes() for spread in self._variation)
        return self._belief, tuple(self.layout.index), variation

    @classmethod
    def side_by_side(cls, estimators: Sequence[Self], each: int) -> Self:
        """One filter that is each of these, all of one `kind`, for so many replicates."""
        joint = copy(estimators[0])
        joint._first = np.hstack([one._first for one in estimators]).repeat(each, axis=1)
        joint._drifts = np.hstack([one._drifts for one in estimators]).repeat(each, axis=1)
        return joint

    def start(self, replicates: int) -> Estimate:
        """The estimate before the first reading."""
        belief, layout, each = self._belief, self.layout, np.ones(replicates)
        size, logs = belief.plant.size * each, np.zeros((layout.states, replicates))
        if "efficacy" in layout:
            logs[layout["efficacy"]] = np.log(belief.state.dart_effect)
        return Estimate(
            animals=np.outer(belief.plant.shares, size),
            size=size,
            skew=None if belief.plant.skew is None else np.outer(belief.plant.skew, size),
            protection=belief.prior_protection,
            logs=logs,
            covariance=self._first * each,
            layout=layout,
            run=0 * each,
            surprise=0 * each,
            expected=size * belief.detection,
            growth=each * belief.first_growth,
            evidence=0 * each,
        )

    def update(self, before: Estimate, reading: Count | Reading) -> Estimate:
        """Take in a count or another reading, weighed by its own precision."""
        if isinstance(reading, Count):
            return self._count(before, reading)
        if len(self._weights[reading.name]) > 1:
            return self._share(before, reading)
        noise = np.log1p(reading.cv**2) + 1e-10
        if self._belief.sensors[reading.name].of_cows:
            miss = _log_ratio(reading.value, self.cows(before)) + noise / 2
            form = self._forecaster.cows_error(before)
            return self._absorb(before, form, miss, noise, self._direction(cows=1))[0]
        (expected,), (slopes,) = self._weighted(before, reading.name)
        form = self.layout.by_group(slopes / np.maximum(expected, HALF_AN_ANIMAL))
        form = form.plus(self.layout.form(len(expected), "scale"))
        miss = _log_ratio(reading.value, expected) + noise / 2
        if not self._weights[reading.name].all():
            # A part of the herd that is far out is no sign that the whole is.
            return self._absorb(before, form, miss, noise, None)[0]
        # A first check that is far out shows that the counts mislead. A later one points to a loss,
        # unless it is too large for one that this year's count would have missed.
        first = (before.counted or self._belief.state.is_counted) and not before.checked
        misled = first | (before.just_counted & (np.abs(miss) > _GROSS_MISS))
        suspect = self._loss - self._direction(detection=1) * misled
        return self._absorb(before, form, miss, noise, suspect, runs=True)[0]._replace(checked=True)

    def predict(
        self,
        before: Estimate,
        dose: Array | None,
        removed: Array | None,
        *,
        by_number: bool = False,
    ) -> Estimate:
        """Let a year pass, with the dose given and the animals known to have left, if any.

        With `by_number`, the dose is a number of cows over the estimate of all of them.
        """
        return self._forecaster.a_year_on(before, self._drifts, dose, removed, by_number=by_number)

    def cows(self, estimate: Estimate) -> Array:
        """The breeding-age cows."""
        return self._forecaster.cows(estimate)

    def remembered(self, estimate: Estimate, year: int) -> Estimate:
        """The estimate with this year's size noted, if it is one of those to remember."""
        name = f"size {year}"
        return self._forecaster.remembered(estimate, name) if name in self.layout else estimate

    def inform(self, before: Estimate, truth: Truth) -> Estimate:
        """Take in the true herd. One that follows another model can only be counted exactly."""
        size, layout = np.maximum(truth.animals.sum(axis=0), HALF_AN_ANIMAL), self.layout
        rates = {"fertility": truth.fertility, "mortality": truth.mortality}
        unkept = "mortality" not in layout and np.any(truth.mortality != 1)
        if truth.plant is not self._belief.plant or unkept:
            form, miss = layout.form(len(size), "size"), np.log(size / before.size)
            return self._absorb(before, form, miss, 1e-10, self._loss)[0]
        logs = before.logs.copy()
        for name in rates.keys() & layout.index.keys():
            logs[layout[name]] = np.log(np.maximum(rates[name], TINY))
        known = before.scaled(size / before.size)
        return known._replace(
            animals=np.add(truth.animals, TINY, order="C"),
            logs=logs,
            covariance=0 * before.covariance,
        )

    def _prior(self) -> Array:
        layout, belief = self.layout, self._belief
        loadings = np.zeros((layout.states, len(UNKNOWNS)))
        rows = np.sqrt(self._variances)[:, None] * belief.uncertainty.mixing
        for name, row in zip(("scale", *UNKNOWNS[1:]), rows, strict=True):
            if name in layout:
                loadings[layout[name]] = row
        prior: Array = loadings @ loadings.T
        for name, variance in self._added.items():
            # A size that was fitted to the counts is wrong by as much as they are.
            tied = {"scale": -1} if name == "detection" and belief.state.is_counted else {}
            direction = self._direction(**{name: 1}, **tied)
            prior += variance * np.outer(direction, direction)
        if not belief.state.is_counted:
            prior[layout["scale"], layout["scale"]] += MODEL_ERROR**2
        return prior

    def _count(self, before: Estimate, count: Count) -> Estimate:
        layout, replicates = self.layout, len(before.size)
        names = ("detection", f"method {count.method}")
        own = np.log1p(count.cv * count.cv)
        expected, form = (
            before.size * self._belief.detection,
            layout.form(replicates, "size", *names),
        )
        for name in names:
            if name in layout.index:
                expected *= before.factor(name)
        unseen: Array | float = 0.0
        if count.age:
            # A count of another time is carried to today, and knows nothing of the time between.
            expected = expected / before.growth**count.age
            for left in before.kept[: max(int(count.age), 0)]:
                expected = expected / left
            rates = layout.form(replicates, "fertility").times(self._belief.held_calves)
            form = form.plus(rates.plus(layout.form(replicates, "trend")).times(-count.age))
            unseen = abs(count.age) * self._yearly_variance(before)
        # A count's error has mean 1, so its logarithm runs low by half its variance.
        miss = _log_ratio(count.size, expected) + own / 2
        noise = own + unseen + 1e-12
        after, surprise = self._absorb(before, form, miss, noise, self._loss, runs=True)
        return after._replace(surprise=surprise, expected=expected, counted=True, just_counted=True)

    def _share(self, before: Estimate, reading: Reading) -> Estimate:
        """A share may be zero, so it is taken as it stands and not by its logarithm."""
        sums, slopes = self._weighted(before, reading.name)
        each = 1 / np.maximum(sums[1], HALF_AN_ANIMAL)
        expected = sums[0] * each
        form = self.layout.by_group((slopes[0] - expected * slopes[1]) * each)
        noise = (reading.cv * expected) ** 2 + _ROUNDING * each**2
        return self._absorb(before, form, reading.value - expected, noise, None, reading.cv**2)[0]

    def _absorb(
        self,
        before: Estimate,
        form: Form,
        miss: Array,
        noise: Array | float,
        suspect: Array | None,
        relative: float = 0.0,
        *,
        runs: bool = False,
    ) -> tuple[Estimate, Array]:
        """The update for a reading that is `miss` above its forecast, and its surprise.

        A surprise beyond chance is put down to a jump of the `suspect` errors, which may differ
        by replicate. With none, such a reading only weighs less. With `runs`, a run of smaller
        surprises can point to a jump too.
        """
        layout, places, wary = self.layout, self.layout.places, self._wary
        limit = surprises.ALARM if wary and suspect is None else np.inf
        along, variance = kernels.times(before.covariance, places, *form)
        errors, total, weight = kernels.weighed(
            along, variance, miss, by_replicate(noise), relative, limit
        )
        after = kernels.plus_outer(before.covariance, places, along, weight)
        surprise, run, evidence = surprises.tallied(miss, total, before.run, before.evidence)
        if wary and suspect is not None:
            surprises.allow_for_events(
                after,
                errors,
                places,
                (form.columns, form.values),
                along,
                total,
                miss,
                suspect,
                run if runs else ones(0),
                layout["fertility"],
            )
        run = run if runs else before.run
        shifted = before.shifted(errors, self._groups, covariance=after, run=run, evidence=evidence)
        return shifted, surprise

    def _weighted(self, estimate: Estimate, name: str) -> tuple[Array, Array]:
        """What a sensor counts, then what that is a share of: in animals, and by group's error."""
        animals, groups = estimate.animals, self._groups.of_class
        return herd_kernels.weighted(animals, animals, estimate.size, self._weights[name], groups)

    def _direction(self, **parts: float) -> Array:
        """A column with these errors in it."""
        direction = np.zeros((self.layout.states, 1))
        for name in parts.keys() & self.layout.index.keys():
            direction[self.layout[name]] = parts[name]
        return direction

    def _yearly_variance(self, estimate: Estimate) -> Array | float:
        """About how much a year adds to the variance of the log size."""
        belief, (fertility, mortality, total) = self._belief, self._variation
        turnover = belief.held_calves
        by_class = belief.noise.class_sd**2 * float(belief.held_structure @ belief.held_structure)
        by_chance = belief.plant.has_chance * 2 * turnover / estimate.size
        by_rates = turnover**2 * (fertility**2 + mortality**2)
        variance: Array = MODEL_ERROR**2 + total**2 + by_rates + by_class + by_chance
        return variance


def _log_ratio(read: Array, expected: Array) -> Array:
    ratio: Array = np.log(np.maximum(read, HALF_AN_ANIMAL) / np.maximum(expected, HALF_AN_ANIMAL))
    return ratio
