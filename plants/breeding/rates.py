"""The vital rates of the plants that follow cows, and what they give in the long run."""

from dataclasses import replace
from functools import cached_property, reduce
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from plants.age_rates import AgeRates
from plants.basics.arrays import TINY, Array, by_replicate
from plants.basics.ceilings import MAX_CLASSES
from plants.basics.settings import SettingError, Share
from plants.breeding.known import Known, ages_of, as_known, female_chances
from plants.breeding.shares import Breeding
from plants.breeding.treatment import treatment_of
from plants.dart import Dart
from plants.demography.eigen import spectral_radius
from plants.demography.life_cycle import LifeCycle
from plants.plant import Conditions
from plants.species.record import Age


class BreedingRates(AgeRates):
    """Ages and a breeding cycle. Undarted, cows calve at each age just as those of `leslie` do."""

    male_survival: Share | None = None
    """Yearly survival of males, in place of `adult_survival`. None means as the females."""
    male_survival_age: Age = 8
    """The age from which that holds. The sex ratios of Tiedemann & Kurt (1995) imply 8."""
    animals: tuple[Known, ...] = ()
    """The herd of year 0, one by one. It sets `size`, `structure` and `females`."""

    follows_cows: ClassVar[bool] = True

    @classmethod
    def _preset(cls, given: Any) -> Any:
        preset = dict(super()._preset(given))
        animals, ages = as_known(given.get("animals", ())), given.get("max_age", preset["max_age"])
        if not animals:
            return preset
        preset = {"size": len(animals), "target": len(animals), **preset}
        if "structure" in given or not (isinstance(ages, int) and 0 < ages <= MAX_CLASSES):
            return preset
        numbers = {"structure": None, "females": female_chances(animals)}
        return preset | {
            key: np.bincount(ages_of(animals, ages), weights, ages).tolist()
            for key, weights in numbers.items()
        }

    @property
    def known(self) -> tuple[Known, ...]:
        """The animals that a run starts from. A `structure` that is given takes their place."""
        return () if "structure" in self.model_fields_set else self.animals

    @cached_property
    def conception(self) -> Array:
        """An open, undarted cow's yearly chance of conceiving, by the age at which she'd calve."""
        calving = self.daughters_schedule()[self.calving_ages] * 2 / (1 + self.twin_rate)
        busy = np.convolve(calving, [0] + [1] * (self.wait - 1))[: len(calving)]
        chance: Array = np.minimum(calving / np.maximum(1 - busy, 1e-9), 1)
        return chance if self.gradual_puberty else np.full(len(chance), self._open_chance)

    def male_schedule(self, survival: float | None) -> Array:
        """Survival by age of males that have this yearly survival, and age as the females do."""
        schedule, age = self.survival_schedule(), self.male_survival_age
        if survival is not None and age < self.max_age and schedule[age]:
            schedule[age:] = np.minimum(schedule[age:] * survival / schedule[age], 1)
        return schedule

    @cached_property
    def kinds(self) -> tuple[Array, Array]:
        """Females first, then males: each kind's share of the calves, and its survival by age."""
        survival = [self.survival_schedule(), self.male_schedule(self.male_survival)]
        return np.array([0.5, 0.5]), np.array(survival)

    @cached_property
    def survivors(self) -> Array:
        """The share of a year's calves that is alive at each age, by kind."""
        born, survival = self.kinds
        return np.column_stack([born, survival[:, :-1]]).cumprod(axis=1).astype(float)

    @cached_property
    def makeup(self) -> Array:
        """Each kind's share of each age. A cohort keeps it whatever the darting."""
        alive = self.survivors.sum(axis=0)
        mixed = self.survivors / np.where(alive > 0, alive, 1)
        return np.where(alive > 0, mixed, self.kinds[0][:, None])

    @cached_property
    def founders(self) -> Array:
        """The share of the herd of year 0 that is of each kind and age."""
        if self.skew is None:
            return self.makeup * self.shares
        females = (self.shares + self.skew) * self._females
        by_sex = (
            females / self._females,
            (self.shares - females) / np.maximum(1 - self._females, TINY),
        )
        founders: Array = self.makeup * np.repeat(
            np.maximum(by_sex, 0), len(self.makeup) // 2, axis=0
        )
        return founders

    def count_cows(self, herd: Any) -> Array:
        cows: Array = herd.cows
        return cows

    def survival_under(self, conditions: Conditions) -> tuple[Array, NDArray[np.int64]]:
        """The year's few rates of survival, and by kind and age which of them holds.

        The rates are by replicate, or have one that stands for all.
        """
        logs, alive, level = self._survival_levels
        return np.exp(logs * conditions.mortality) * (conditions.survival_factor * alive), level

    def births_factor(self, dart: Dart, conditions: Conditions) -> Array | float:
        """What multiplies the year's births. Other vaccines act on the cows at random."""
        cover = dart.other_cover[conditions.year :][:1] if conditions.year >= 0 else ()
        return conditions.fertility * (1 - cover[0]) if cover else conditions.fertility

    def strength(self, dart: Dart, conditions: Conditions) -> Array:
        """What multiplies the dart's efficacy, if it prevents `dart_effect` times the births.

        A cow whose dart fails is soon pregnant, so her births fall by less than her chance does.
        """
        effect, best = by_replicate(conditions.dart_effect), max(dart.potency)
        if not best or not np.count_nonzero(effect - 1):
            return np.ones(1)
        interval, closed = self.calving_interval, self.wait - 1
        believed = interval * (1 - best) / (interval - closed * best)
        left = np.clip(1 - effect * (1 - believed), 0, 1)
        strength: Array = (1 - (interval - closed) * left / (interval - closed * left)) / best
        return strength

    def describe(self) -> LifeCycle:
        # With the sexes mixed as they are at each age, one class for each age is exact.
        cycle = LifeCycle.by_age(
            survival=(self.makeup * self.kinds[1]).sum(axis=0),
            daughters=2 * self._females * self.daughters_schedule(),
        )
        return replace(cycle, cows=self._females * self.conceives)

    def growth_rate(self, dart: Dart | None = None, dose: float = 0.0) -> float:
        if dart is None:
            return super().growth_rate()
        breeding = self.breeding(dart)
        ages = breeding.followed_ages
        calves = self._females[ages] * (1 + self.twin_rate) * self.crowding(self.held_size)
        years = np.repeat(self.life_cycle.survival[None], dart.every, axis=0)
        years[:, 0, ages] = calves * breeding.settled(dose)[1]
        return float(spectral_radius(reduce(np.matmul, years[::-1])) ** (1 / dart.every))

    def most_dose(self, dart: Dart) -> float:
        if not dart.selection.is_lasting:
            return dart.reachable
        breeding = self.breeding(dart)
        return float(breeding.allowed(breeding.settled(1.0)[0], breeding.held_cows[:, None])[0])

    def check_dart(self, dart: Dart) -> None:
        self.breeding(dart)

    def breeding(self, dart: Dart) -> Breeding:
        """The breeding cycle under this dart, whose lag is the gestation."""
        dart, cows = self.suit(dart), self.words.cows
        if dart.lag > self.wait:
            raise SettingError(
                "darting.lag",
                f"= {dart.lag} is this model's gestation, but its {cows} can conceive again "
                f"after {self.wait} year(s). Lower lag, or raise conception_wait and "
                "calving_interval.",
            )
        if dart.lag > self.first_calving_age:
            raise SettingError(
                "darting.lag",
                f"= {dart.lag} is this model's gestation, but its {cows} first "
                f"{self.words.calve} at {self.first_calving_age}. Lower lag, or raise "
                "first_calving_age.",
            )
        first = self.first_calving_age - dart.lag
        females = self.survivors[: len(self.survivors) // 2].sum(axis=0)
        return Breeding(
            treatment=treatment_of(dart),
            wait=self.wait,
            first_age=first,
            conception=self.conception,
            held_cows=females[first : first + len(self.conception)],
        )

    @cached_property
    def _survival_levels(self) -> tuple[Array, Array, NDArray[np.int64]]:
        levels, level = np.unique(self.kinds[1], return_inverse=True)
        alive = np.sign(levels[:, None])
        logs = np.log(levels[:, None] + (1 - alive))
        return logs, alive, level.reshape(self.kinds[1].shape).astype(np.int64)

    @property
    def _females(self) -> Array:
        females: Array = self.makeup[: len(self.makeup) // 2].sum(axis=0)
        return females

    def _check_rates(self) -> None:
        super()._check_rates()
        self._check_wait()
        for place, animal in enumerate(self.animals, 1):
            if animal.sex != "F" and (animal.darted or animal.last_calf is not None):
                raise SettingError(
                    f"animals[{place}]", 'has a last_calf or darts, but its sex is not "F".'
                )
