"""What the estimator holds of a herd at one moment."""

from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from plants.basics.arrays import Array
from plants.demography.groups import Groups
from plants.protection import Protection
from policy.estimation.errors import Layout, ones
from policy.estimation.late import herd_kernels


class Estimate(NamedTuple):
    """The filter's state. Arrays are by replicate; variances are of logarithms."""

    animals: Array
    size: Array
    skew: Array | None
    """Breeders beyond the usual share of females: see `Plant.skew`."""
    protection: Protection
    """What past rounds imply: the protection running and the pregnancies under way."""
    logs: Array
    """The logarithm of each lasting factor, in its row of the layout."""
    covariance: Array
    layout: Layout
    run: Array
    """A fading sum of surprises."""
    surprise: Array
    """How far the last count lay from its forecast, in standard deviations."""
    expected: Array
    """The forecast of the last count."""
    growth: Array
    """Last year's growth factor before any move, to bring a late count up to date."""
    evidence: Array
    """The logarithm of the likelihood of all readings so far."""
    kept: tuple[Array | float, ...] = ()
    """The factors by which moves changed the herd in the last years, the latest first."""
    counted: bool = False
    just_counted: bool = False
    checked: bool = False
    """Whether it has had any count, a count this year, and any check on the counts."""

    def factor(self, name: str) -> Array:
        """One lasting factor: true over believed. It is 1 if it is taken as known."""
        if (row := self.layout.index.get(name)) is None:
            return ones(len(self.size))
        factor: Array = np.exp(self.logs[row])
        return factor

    def variance(self, *names: str) -> Array:
        """The variance of the sum of these errors: "size", or any that the layout has."""
        form = self.layout.form(len(self.size), *names)
        # After an exact count, rounding can leave it just below zero.
        return np.maximum(self.layout.variance(self.covariance, form), 0)

    @property
    def fertility(self) -> Array:
        """True over believed fertility."""
        return self.factor("fertility")

    @property
    def rates(self) -> tuple[Array, Array, Array]:
        """The lasting factors on fertility, on the hazard of death and on the darts' effect."""
        return self.factor("fertility"), self.factor("mortality"), self.factor("efficacy")

    @property
    def fertility_variance(self) -> Array:
        """The variance of its logarithm."""
        return self.variance("fertility")

    @property
    def size_variance(self) -> Array:
        """The variance of the logarithm of the size."""
        return self.variance("size")

    @property
    def breeders(self) -> Array:
        """The animals of the usual mix of sexes that would breed as these do."""
        return self.animals if self.skew is None else self.animals + self.skew

    def interval(self, level: float = 0.9, of: str = "size") -> tuple[Array, Array]:
        """The range that holds the true size, or a lasting factor, with this chance."""
        value = self.size if of == "size" else self.factor(of)
        spread = np.exp(NormalDist().inv_cdf(0.5 + level / 2) * np.sqrt(self.variance(of)))
        return value / spread, value * spread

    def shifted(self, errors: Array, groups: Groups, **changes: Any) -> "Estimate":
        """The herd as it would be with these errors, (states, replicates), put right."""
        layout, protection = self.layout, self.protection
        animals, skew, size, logs = herd_kernels.shifted(
            self.animals, self.any_skew, self.size, self.logs, errors, groups.of_class, layout.rates
        )
        if (cover := layout.index.get("cover")) is not None:
            factor = np.exp(np.minimum(np.maximum(errors[cover], -1.0), 1.0))
            protection = protection.corrected(factor, errors[cover + 1 :])
        return self._replace(
            animals=animals,
            size=size,
            skew=None if self.skew is None else skew,
            protection=protection,
            logs=logs,
            **changes,
        )

    @property
    def any_skew(self) -> Array:
        """The skew as the compiled code takes it: with no rows if there is none."""
        return ones(0, len(self.size)) if self.skew is None else self.skew

    def part(self, part: slice) -> "Estimate":
        """The same for some of the replicates."""
        animals, size, skew, protection, logs, covariance, layout, *_ = self
        return Estimate(
            animals[:, part],
            size[part],
            None if skew is None else skew[:, part],
            protection.part(part),
            logs[:, part],
            covariance[:, part],
            layout,
            self.run[part],
            self.surprise[part],
            self.expected[part],
            self.growth[part],
            self.evidence[part],
            tuple([left[part] if isinstance(left, np.ndarray) else left for left in self.kept]),
            *self[13:],
        )

    def scaled(self, factor: Array) -> "Estimate":
        """The estimate with every class multiplied."""
        skew = None if self.skew is None else self.skew * factor
        return self._replace(animals=self.animals * factor, size=self.size * factor, skew=skew)
