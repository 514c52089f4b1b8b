"""How any matrix model is darted and advanced."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from plants.basics.arrays import Array, by_replicate
from plants.basics.late import Late
from plants.dart import Dart
from plants.plant import Conditions, Plant
from plants.protection import Protection
from plants.world.draws import Draws

if TYPE_CHECKING:
    from plants.demography import projection
else:
    projection = Late("plants.demography.projection")

# Under the usual hazard of death, all survivals are multiplied alike.
_ALIKE: tuple[Array, Array] = np.zeros(1), np.ones(1)
_NO_NOISE: Array = np.empty((0, 0))
# Draws are read-only, and an array that was not would make Numba compile the kernel again.
_NO_NOISE.flags.writeable = False


class MatrixHerd(NamedTuple):
    """Animals by class, with one share of protection for all breeding classes."""

    animals: Array
    size: Array
    protection: Protection
    skew: Array | None = None
    """Breeders beyond the usual share of females: see `Plant.skew`."""


class MatrixPlant(Plant):
    """A plant that is its life cycle. A subclass writes `describe` and nothing else."""

    def start(self, *, size: Array, dart: Dart, prior_dose: float, draws: Draws) -> MatrixHerd:
        skew = None if self.skew is None else np.outer(self.skew, size)
        return MatrixHerd(np.outer(self.shares, size), size, in_year_0(dart, prior_dose), skew)

    def count_cows(self, herd: MatrixHerd) -> Array:
        breeders = herd.animals if herd.skew is None else herd.animals + herd.skew
        cows: Array = self.life_cycle.cows.dot(breeders)
        return cows

    def dart(
        self, herd: MatrixHerd, dose: Array, conditions: Conditions
    ) -> tuple[MatrixHerd, Array]:
        protection, darts_per_cow = herd.protection.give(dose)
        darts = darts_per_cow * self.count_cows(herd)
        return MatrixHerd(herd.animals, herd.size, protection, herd.skew), darts

    def advance(self, herd: MatrixHerd, conditions: Conditions) -> MatrixHerd:
        cycle, (animals, size, protection, skew) = self.life_cycle, herd[:4]
        protection, uncovered = protection.pass_year(
            cycle.turnover(animals) if protection.dart.primes else None
        )
        births = self._births_left(uncovered)
        if not _is_one(conditions.fertility):
            births = by_replicate(births * conditions.fertility)
        logs, mortality = _ALIKE
        if not _is_one(conditions.mortality):
            logs, mortality = cycle.log_survival[0], by_replicate(conditions.mortality)
        factors = projection.multipliers(logs, mortality, births, len(size))
        if not _is_one(conditions.survival_factor):
            factors[:-1] *= conditions.survival_factor
        noise = _NO_NOISE
        if conditions.class_sd:
            noise = conditions.class_factors(len(animals), distinct=True)
        animals, size = projection.projected(animals, factors, noise, cycle.steps)
        if skew is not None:
            # The extra breeders add calves of the usual mix of sexes, which have no skew.
            with_calves, _ = projection.projected(skew, factors, noise, cycle.steps)
            factors[-1] = 0
            skew, _ = projection.projected(skew, factors, noise, cycle.steps)
            animals += with_calves - skew
            size = animals.sum(axis=0)
        return MatrixHerd(animals, size, protection, skew)

    def resize(
        self, herd: MatrixHerd, factor: Array, conditions: Conditions, cause: str
    ) -> MatrixHerd:
        skew = None if herd.skew is None else herd.skew * factor
        return MatrixHerd(herd.animals * factor, herd.size * factor, herd.protection, skew)

    def by_sex(self, herd: MatrixHerd) -> Array:
        return self.split_sexes(herd.animals, herd.skew)

    def take(self, herd: MatrixHerd, kept: Array, conditions: Conditions, cause: str) -> MatrixHerd:
        animals, skew = self.join_sexes(self.by_sex(herd) * kept)
        return MatrixHerd(animals, animals.sum(axis=0), herd.protection, skew)

    def _births_left(self, uncovered: Array) -> Array:
        """The papers' premise: protecting a share of the cows cuts births by that share."""
        return uncovered


def in_year_0(dart: Dart, prior_dose: float) -> Protection:
    """The protection that many rounds at `prior_dose`, and then the dart's past doses, leave."""
    protection = Protection.after_years_at(dart, prior_dose)
    for dose in dart.past_doses:
        protection, _ = (protection.give(np.array([dose]))[0] if dose else protection).pass_year()
    if other := dart.other_cover:
        past = zip(protection.due, (*other, *[0.0] * dart.lag), strict=False)
        due = tuple(1 - protection.with_other(1 - left, cover) for left, cover in past)
        protection = protection._replace(due=due, other=other[dart.lag :])
    if dart.primed is None:
        return protection
    return protection._replace(primed=np.array([min(dart.primed, dart.reachable)]))


def _is_one(factor: Array | float) -> bool:
    return isinstance(factor, float) and factor == 1
