"""What the manager believes of the park: all that a law is told before the first count."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from plants.basics.arrays import TINY, Array
from plants.basics.errors import InputError
from plants.breeding.rates import BreedingRates
from plants.dart import Dart
from plants.demography.eigen import Demography
from plants.demography.groups import Groups
from plants.demography.life_cycle import LifeCycle
from plants.holding import holding_dose
from plants.matrix_base import in_year_0
from plants.plant import Plant
from plants.protection import Protection, steady_births
from plants.world.disturbances import Noise, Relocation, Uncertainty
from plants.world.removals import eligible, kept_after
from plants.world.sensors import Sensor
from plants.world.state import State
from policy.rules import Rules


@dataclass(frozen=True, kw_only=True, eq=False)
class Belief:
    """The believed population and plan, with the figures that laws derive from them."""

    plant: Plant
    dart: Dart = field(default_factory=Dart)
    relocated: float = 0.0
    """Animals to be moved out each year."""
    survey_every: int = 1
    survey_cv: float = 0.0
    noise: Noise = field(default_factory=Noise)
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    unrecorded_sd: float = 0.0
    """How much migration and poaching vary from year to year, in animals. Their mean is unknown."""
    detection: float = 1.0
    """The share of the herd that a count is believed to see."""
    detection_cv: float = 0.0
    sensors: Mapping[str, Sensor] = field(default_factory=dict)
    removals: Relocation = field(default_factory=Relocation)
    """What the policy may remove, beyond `relocated`."""
    dart_price: float = 250.0
    removal_price: float = 800.0
    calfless_years: float | None = None
    """The longest run of years with hardly any calves that the aims allow."""
    old_share: float | None = None
    """The highest share of old animals that they allow."""
    old_age: int | None = None
    state: State = field(default_factory=State)
    other_methods: int = 0
    """How many other ways of counting a log holds. Nothing is known of what they see."""
    cows_cv: float = 0.003
    """How far the herd's cows may be from the model's share of them, where a sensor counts them."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "dart", self.plant.suit(self.dart))

    @cached_property
    def target(self) -> float:
        """The size to hold."""
        return self.plant.target

    @cached_property
    def holding_dose(self) -> float | None:
        """The constant dose for zero growth, if there is one."""
        return holding_dose(self.plant, self.dart, relocated=self.relocated)

    @property
    def holding_growth(self) -> float:
        """The growth factor that removals just take away again."""
        return self.plant.holding_growth(self.relocated + self.steady_removals)

    @cached_property
    def steady_removals(self) -> float:
        """The animals a year that the policy must remove because no dose holds the herd."""
        return self._surplus if self.removals.most and self.outgrows_darting else 0.0

    @cached_property
    def _surplus(self) -> float:
        """The herd's yearly gain at its target with every reachable cow darted."""
        growth = self.plant.growth_rate(self.dart, self.dart.reachable)
        return self.plant.holding_removals(growth) - self.relocated

    @cached_property
    def shrinks(self) -> bool:
        """Whether the herd falls with no darting at all."""
        return self.holding_dose is None and self.plant.growth_rate() < self.plant.holding_growth(
            self.relocated
        )

    @property
    def outgrows_darting(self) -> bool:
        """Whether the herd grows at any dose."""
        return self.holding_dose is None and not self.shrinks

    @cached_property
    def rules(self) -> Rules | None:
        """The reserve's own rules, if it has any that this model can follow."""
        if not (self.dart.selection.rules and isinstance(self.plant, BreedingRates)):
            return None
        return Rules(self.plant, self.dart, self.relocated)

    @property
    def rule_notes(self) -> list[str]:
        """What they do to the holding dose. Where there is none, `why_no_holding_dose` says."""
        return self.rules.sentences if self.rules and not self.outgrows_darting else []

    def why_no_holding_dose(self) -> str | None:
        """In plain words why no dose holds the herd, or None if one does."""
        if self.holding_dose is not None:
            return None
        if self.shrinks:
            fall = self.holding_growth - self.plant.growth_rate()
            moved = f" and {self.relocated:g} animals relocated a year" if self.relocated else ""
            return (
                f"No dose holds this herd: it shrinks by {fall:.1%} a year with no darting{moved}. "
                "There is nothing to dart unless it is above its target."
            )
        needed, allowed = np.ceil(self._surplus), self.removals.most / self.removals.every
        remedy = (
            "Dart more often, reach more cows, use a stronger vaccine or relocate at least "
            f"{needed:,.0f} more animals a year."
        )
        if allowed:
            remedy = f"Holding it takes about {needed:,.0f} removals a year as well"
            remedy += "." if allowed >= needed else f", and only {allowed:,.0f} are allowed."
        rise = self.plant.holding_growth(self._surplus) - 1
        if self.rules and self.dart.selection.is_lasting:
            words = (
                f"No dose can hold this herd under the rules of [selection]: it still grows "
                f"{rise:.1%} a year with every cow darted that they allow, "
                f"{self.plant.most_dose(self.dart):.0%} of them."
            )
            others = remedy if allowed else f"Or remove {needed:,.0f} a year as well."
            return " ".join([self.plant.words.say(words), *self.rules.sentences, others])
        return self.plant.words.say(
            f"No dose can hold this herd: it still grows {rise:.1%} a year "
            f"with every reachable cow darted {describe_interval(self.dart.every)} at an efficacy "
            f"of {list(self.dart.efficacy)}. {remedy}"
        )

    @cached_property
    def base_dose(self) -> float:
        """The dose that feedback works around.

        It is the holding dose; 0 for a shrinking herd; and every reachable cow for one that needs
        removals as well, or that only the reserve's own rules let grow.
        """
        if self.steady_removals or (self.rules and self.rules.are_to_blame):
            return self.dart.reachable
        if self.outgrows_darting:
            raise InputError(self.why_no_holding_dose())
        return self.holding_dose or 0.0

    def resolve(self, dose: float | str) -> float:
        """A dose given as a number or as "holding"."""
        return self.base_dose if isinstance(dose, str) else dose

    @property
    def prior_dose(self) -> float:
        """The dose of the rounds before year 0."""
        return self.resolve(self.dart.prior_dose)

    @property
    def prior_protection(self) -> Protection:
        """The protection that those rounds leave in year 0."""
        return in_year_0(self.dart, self.prior_dose)

    @property
    def last_dose(self) -> float:
        """The dose of the latest of those rounds, or 0 if darting has lapsed or never began."""
        past = self.dart.past_doses
        return next(filter(None, past[::-1][: self.dart.every]), 0.0) if past else self.prior_dose

    @cached_property
    def life_cycle(self) -> LifeCycle:
        """The believed matrix model, as crowded as it is at the target size."""
        return self.plant.life_cycle.scaled(
            fertility=float(self.plant.crowding(self.plant.held_size))
        )

    @cached_property
    def holding_births(self) -> float:
        """The share of births left at zero growth; above 1 if the herd shrinks undarted."""
        return self.life_cycle.births_for(self.holding_growth)

    @cached_property
    def held_matrix(self) -> Array:
        """The yearly matrix of the herd held at its target, relocation included."""
        return self.life_cycle.matrix(min(self.holding_births, 1)) / self.holding_growth

    @cached_property
    def held_structure(self) -> Array:
        """The share of each class that a held herd settles to."""
        return Demography.of(self.held_matrix).stable_structure

    @cached_property
    def effect(self) -> float:
        """Births cut for each unit of cover.

        It is 1 in a matrix plant. Where a missed cow conceives at once it is less, and is set so
        that the matrix model has the plant's own holding dose.
        """
        dose, births = self.holding_dose, self.holding_births
        if self.outgrows_darting and (self.steady_removals or self.rules):
            dose = self.plant.most_dose(self.dart)
            births = self.life_cycle.births_for(self.plant.growth_rate(self.dart, 1.0))
        if not dose:
            return 1.0
        cover = max(1 - steady_births(self.dart, np.array([dose])).mean(), TINY)
        return float(np.clip((1 - births) / cover, 0.2, 2))

    def births_left(self, uncovered: Array, efficacy: Array | float = 1.0) -> Array:
        """The share of births left when this share of the cows is unprotected."""
        return np.maximum(1 - self.effect * efficacy * (1 - uncovered), 0)

    @cached_property
    def held_calves(self) -> float:
        """The year's calves in a held herd, for each animal."""
        potential = float((self.life_cycle.fertility @ self.held_structure).sum())
        return min(self.holding_births, 1) * potential

    @cached_property
    def first_growth(self) -> float:
        """The growth factor of year 0, before any move."""
        _, uncovered = self.prior_protection.pass_year()
        births = self.births_left(uncovered)
        return max(float(self.life_cycle.project(self.plant.shares[:, None], births).sum()), 0.01)

    def holding_births_at(self, mortality: Array) -> Array:
        """`holding_births` for a herd whose hazard of death is so many times that believed."""
        (square, linear), harsher = self._mortality_response, mortality - 1
        change: Array = np.exp((square * harsher + linear) * harsher)
        return self.holding_births * change

    @cached_property
    def _mortality_response(self) -> tuple[float, float]:
        """A parabola through the logarithm of the change in `holding_births`."""
        if not 0 < self.holding_births < np.inf:
            return 0.0, 0.0
        scaled = (self.life_cycle.scaled(mortality=factor) for factor in (0.6, 1.4))
        births = np.clip([cycle.births_for(self.holding_growth) for cycle in scaled], TINY, 1e6)
        milder, harsher = np.log(births / self.holding_births)
        return float(harsher + milder) / 0.32, float(harsher - milder) / 0.8

    @cached_property
    def groups(self) -> Groups:
        """The classes in the few groups over which the estimator keeps its errors."""
        cycle, apart = self.plant.life_cycle, 0
        for sensor in (sensor for sensor in self.sensors.values() if not sensor.of_cows):
            # A sensor that tells ages apart sees a cohort arrive, which a wide group would blur.
            whole = sensor.out_of(cycle)
            for weights in (sensor.counts(cycle), *([] if whole is None else [whole])):
                apart = max(apart, int(np.flatnonzero(np.diff(weights)).max(initial=-1)) + 1)
        return Groups(cycle, apart)

    @property
    def held_calf_share(self) -> float:
        """The share of a held herd that is the year's calves."""
        return self.held_calves / self.holding_growth

    @cached_property
    def old(self) -> Array:
        """The share of each class that is old. It is nobody where classes are not ages."""
        return self.plant.life_cycle.old(self.old_age)

    @property
    def limits_harm(self) -> bool:
        """Whether the aims limit the years without calves, or the share of old animals."""
        return self.calfless_years is not None or self.old_share is not None

    def after_removals(
        self, animals: Array, skew: Array | None, moved: Array
    ) -> tuple[Array, Array]:
        """The animals and their skew, when `moved` more leave than arrive and ages or sex count."""
        by_sex, decided = (
            self.plant.split_sexes(animals, skew),
            np.maximum(moved - self.relocated, 0),
        )
        by_sex *= kept_after(by_sex, eligible(self.removals, self.life_cycle), decided, 0.99)
        size = np.maximum(by_sex.sum(axis=(0, 1)), TINY)
        # What the chosen classes cannot supply must have come from the others.
        return self.plant.join_sexes(
            by_sex * np.maximum((animals.sum(axis=0) - moved) / size, 0.01)
        )

    def dose_for(self, births: Array) -> Array:
        """The constant dose that leaves these shares of births, or the nearest there is."""
        doses, cut = self._dose_response
        return np.interp(1 - births, cut, doses)

    @property
    def fewest_births(self) -> float:
        """The share of births left with every reachable cow darted in every round."""
        return float(1 - self._dose_response[1][-1])

    @cached_property
    def _dose_response(self) -> tuple[Array, Array]:
        doses = np.linspace(0, self.dart.reachable, 401)
        return doses, 1 - self.births_left(steady_births(self.dart, doses).mean(axis=0))


def describe_interval(years: int) -> str:
    """How often something happens, in words."""
    return {1: "every year", 2: "every second year"}.get(years, f"every {years} years")
