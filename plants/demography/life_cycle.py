"""A population as a matrix model, split into survival and births."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from plants.basics.arrays import TINY, Array, Index
from plants.basics.errors import InputError
from plants.demography.eigen import Demography, spectral_radius

Steps: TypeAlias = tuple[Index, Index, Index, Array]
"""The entries of both matrices other than zero, by the class entered: where that class's entries
start; and for each the class left, its place in `log_survival` or -1 for a birth, and its rate."""


@dataclass(frozen=True, eq=False)
class LifeCycle:
    """Next year's animals are `(survival + share of births left * fertility) @ animals`.

    Rows are the class entered and columns the class left. Classes count both sexes.
    """

    survival: Array
    fertility: Array
    cows: Array
    """The share of each class that is breeding-age cows."""
    labels: tuple[str, ...]
    ages: Array | None = None
    """The youngest age in each class, where classes are ages."""

    def __post_init__(self) -> None:
        for name in ("survival", "fertility", "cows", "ages"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=float))
        classes = len(self.cows)
        if not self.survival.shape == self.fertility.shape == (classes, classes):
            raise InputError(
                f"A life cycle with {classes} classes in `cows` needs {classes} by {classes} "
                f"matrices, not {self.survival.shape} and {self.fertility.shape}."
            )

    @classmethod
    def by_age(cls, *, survival: Array, daughters: Array, female_share: float = 0.5) -> "LifeCycle":
        """A Leslie model. Nobody outlives the last class, so its survival is not used."""
        survival, daughters = np.asarray(survival), np.asarray(daughters)
        if (survival > 1).any():
            raise InputError(f"A survival of {survival.max():g} is above 1. Write 80% as 0.8.")
        fertility = np.zeros((len(daughters), len(daughters)))
        fertility[0] = daughters
        return cls(
            survival=np.diag(survival[: len(daughters) - 1], -1),
            fertility=fertility,
            cows=female_share * (daughters > 0),
            labels=tuple(str(age) for age in range(len(daughters))),
            ages=np.arange(len(daughters), dtype=float),
        )

    def matrix(self, births: float = 1.0) -> Array:
        """The projection matrix with this share of births left."""
        return self.survival + births * self.fertility

    @cached_property
    def demography(self) -> Demography:
        """The eigen-analysis of the undarted population."""
        return Demography.of(self.matrix())

    @cached_property
    def class_survival(self) -> Array:
        """The chance that an animal of each class lives through the year."""
        total: Array = self.survival.sum(axis=0)
        return total

    def scaled(self, *, fertility: float = 1.0, mortality: float = 1.0) -> "LifeCycle":
        """The same population with its births, or its hazard of death, multiplied."""
        survival = self.survival * self.survival_ratio(mortality)[:, 0]
        return replace(self, survival=survival, fertility=self.fertility * fertility)

    def survival_ratio(self, mortality: Array | float) -> Array:
        """What multiplies each class's survival when the hazard is multiplied by `mortality`."""
        logs, places = self.log_survival
        ratio: Array = np.exp(logs[:, None] * (np.asarray(mortality) - 1))[places]
        return ratio

    def births_for(self, growth_rate: float = 1.0) -> float:
        """The share of births that gives this growth rate; above 1 if it takes more than all.

        It is zero if the herd grows that fast with no births, and infinite if it has none.
        """
        if self._survival_radius >= growth_rate:
            return 0.0
        # The next-generation matrix with every year discounted by the growth rate.
        lifetime = np.linalg.solve(
            (growth_rate * np.eye(len(self.cows)) - self.survival).T, self.fertility[self.newborn].T
        )
        offspring = spectral_radius(lifetime[self.newborn])
        return 1 / offspring if offspring > 0 else np.inf

    def project(
        self, animals: Array, births: Array | float, survival: Array | float | None = None
    ) -> Array:
        """One year on, for (classes, replicates), with births and survival multiplied."""
        living = animals if survival is None else animals * survival
        after: Array = self.survival @ living + births * (self.fertility @ animals)
        return after

    def aged(self, youngest: float, oldest: float = np.inf) -> Array:
        """The share of each class whose age is in this range. Classes must be ages."""
        assert self.ages is not None
        widths = np.diff(self.ages)
        ends = self.ages + np.append(widths, widths[-1:] if len(widths) else 1)
        overlap = np.minimum(ends, oldest + 1) - np.maximum(self.ages, youngest)
        shares: Array = np.maximum(overlap, 0) / (ends - self.ages)
        return shares

    @cached_property
    def calves(self) -> Array | None:
        """1 for each class that holds the year's calves alone, if the model has such classes."""
        born = self.fertility.sum(axis=1) > 0
        return None if len(born) == 1 or self.survival[born].any() else 1.0 * born

    @cached_property
    def late_age(self) -> int | None:
        """Where the last fifth of the breeding ages begins, if classes are ages."""
        breeding = np.flatnonzero(self.fertility.sum(axis=0))
        if self.ages is None or not len(breeding):
            return None
        end = np.append(self.ages, self.ages[-1] + 1)[breeding[-1] + 1]
        return round(float(0.2 * self.ages[breeding[0]] + 0.8 * end))

    def old(self, age: int | None = None) -> Array:
        """The share of each class that is so old, or past `late_age`. Without ages, it is none."""
        age = age or self.late_age
        return 0 * self.cows if self.ages is None or age is None else self.aged(age)

    def turnover(self, animals: Array) -> Array:
        """The share of next year's breeding cows that is not of breeding age this year."""
        new, every = self._next_cows[:2] @ animals
        share: Array = new / (every + TINY)
        return share

    def staying(self, animals: Array) -> Array:
        """The share of this year's breeding cows that are so next year too."""
        still, now = self._next_cows[2:] @ animals
        share: Array = still / np.maximum(now, TINY)
        return share

    @cached_property
    def _next_cows(self) -> Array:
        """By class: next year's new cows, all of them, and the others; and this year's."""
        entering, new = self.cows @ self.survival, self.cows == 0
        return np.array([entering * new, entering, entering * ~new, self.cows])

    @cached_property
    def newborn(self) -> slice:
        """The first rows, as far as any of them receives births."""
        return slice(0, int(max(np.flatnonzero(self.fertility.any(axis=1)), default=0)) + 1)

    @cached_property
    def _survival_radius(self) -> float:
        if not np.triu(self.survival, 1).any():
            return float(self.survival.diagonal().max())
        return spectral_radius(self.survival)

    @cached_property
    def log_survival(self) -> tuple[Array, Index]:
        """The distinct values, which are few where classes are years, and each class's place."""
        alive = self.class_survival
        distinct, places = np.unique(
            np.where(alive > 0, np.minimum(alive, 1), 1), return_inverse=True
        )
        return np.log(distinct), places

    @cached_property
    def steps(self) -> Steps:
        """The life cycle as compiled code takes it."""
        both = np.stack([self.survival, self.fertility], axis=1)
        entered, is_birth, left = np.nonzero(both)
        starts = np.searchsorted(entered, np.arange(len(self.cows) + 1))
        levels = np.where(is_birth, -1, self.log_survival[1][left])
        return starts, left.copy(), levels, both[entered, is_birth, left]
