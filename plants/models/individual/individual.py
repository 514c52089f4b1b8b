"""The settings of `individual`, and the rules of its year: who mates, who dies, who has tusks."""

import warnings
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from plants.basics.arrays import TINY, Array
from plants.basics.ceilings import MAX_INDIVIDUALS
from plants.basics.errors import DartingWarning
from plants.basics.settings import Factor, SettingError, Settings, Share, Year
from plants.breeding.rates import BreedingRates
from plants.dart import Dart
from plants.demography.eigen import lotka_root, spectral_radius
from plants.demography.life_cycle import LifeCycle
from plants.models.individual.roll import Roll
from plants.plant import Conditions
from plants.species.record import DEFAULT, Age, as_species
from plants.world.draws import Draws

_ANIMALS_IN_A_CHUNK = 250_000
# With three bulls on average, about one herd in twenty has none.
_FEW_BULLS = 3
_ALLELE_SHARE = np.array([0, 0.5, 1])
_TUSK_KEYS = {"tusk_allele", "tusk_inheritance", "tusker_survival", "tusker_advantage"}


class Period(Settings):
    """Rates that differ from the population's own, from `year` until the next period."""

    year: Year
    calf_survival: Share | None = None
    adult_survival: Share | None = None
    male_survival: Share | None = None
    tusker_survival: Share | None = None
    calving_interval: Annotated[float, Field(ge=1, le=100)] | None = None


class Individual(BreedingRates):
    """Both sexes one by one, with a limit on matings and in elephants a gene for tusks."""

    first_siring_age: Age = 20
    """Tiedemann & Kurt (1995), for Asian bulls. For African ones it is an assumption."""
    matings_per_bull: Annotated[float, Field(gt=0, le=1e6)] | Literal["unlimited"] = 6.0
    """The most cows that a bull gets in calf in a year (the same source).

    With "unlimited", cows conceive even where there is no bull.
    """
    tusk_allele: Share = 1.0
    """Its frequency at the start. African bulls all have tusks; the Asian set has 0.8."""
    tusk_inheritance: Literal["dominant", "recessive"] = "dominant"
    """Tiedemann & Kurt (1995) try both, and conclude for dominance."""
    tusker_survival: Share | None = None
    """Yearly survival of males with tusks, in place of `male_survival`."""
    tusker_advantage: Factor = 1.0
    """A tusker's share of the matings, relative to that of a bull with no tusks."""
    periods: Annotated[tuple[Period, ...], Field(max_length=200)] = ()
    """Changes of rates in the course of a run. No law is told of them."""
    burn_in: Year = 0
    """Years lived before year 0, from `structure`, at the prior dose and held to `size`.

    Laws are not told how it changes the ages: they go by `structure`.
    """

    @classmethod
    def _preset(cls, given: Any) -> Any:
        species = as_species(given.get("species", DEFAULT))
        for key in sorted(given.keys() & _TUSK_KEYS) if not species.has_tusks else ():
            raise SettingError(key, f"does not apply to the {species.name}. Leave it out.")
        return {"matings_per_bull": "unlimited", **super()._preset(given)}

    @property
    def chunk(self) -> int:  # type: ignore[override]
        return int(np.clip(_ANIMALS_IN_A_CHUNK // max(self.size, self.target), 1, 500))

    @property
    def has_chance(self) -> bool:
        return True

    @cached_property
    def kinds(self) -> tuple[Array, Array]:
        """Both sexes by copies of the tusk allele, born in Hardy-Weinberg proportions."""
        tusk, other = self.tusk_allele, 1 - self.tusk_allele
        tusker = self.male_survival if self.tusker_survival is None else self.tusker_survival
        males = [self.male_schedule(tusker if has else self.male_survival) for has in self._tusked]
        born = np.tile([other**2, 2 * tusk * other, tusk**2], 2) / 2
        return born, np.array([self.survival_schedule()] * 3 + males)

    def describe(self) -> LifeCycle:
        cycle, most = super().describe(), self._growth_that_bulls_allow(1.0)
        return cycle.scaled(fertility=min(cycle.births_for(most), 1)) if most < np.inf else cycle

    def growth_rate(self, dart: Dart | None = None, dose: float = 0.0) -> float:
        bulls_allow = self._growth_that_bulls_allow(float(self.crowding(self.held_size)))
        return min(super().growth_rate(dart, dose), bulls_allow)

    def start(self, *, size: Array, dart: Dart, prior_dose: float, draws: Draws) -> Roll:
        if self.known:
            herd = Roll.enrolled(self.known, self.founders, self.breeding(dart), draws)
            if (np.rint(size) == herd.size).all():
                return herd
            return self.resize(herd, np.rint(size) / herd.size, Conditions(0, draws), "founders")
        herd = Roll.founded(
            size=size,
            classes=self.founders,
            breeding=self.breeding(dart),
            dose=prior_dose,
            draws=draws,
        )
        # Whole gaps between rounds, so that the rounds stay in step with that of year 0.
        for year in range(-self.burn_in // dart.every * dart.every, 0):
            conditions = Conditions(year, draws)
            if year % dart.every == 0:
                herd, _ = self.dart(herd, np.full(len(size), prior_dose), conditions)
            herd = self.advance(herd, conditions)
            factor = np.rint(size) / np.maximum(herd.size, 1)
            herd = self.resize(herd, factor, conditions, "burn-in")
        return replace(herd, years_survived=np.zeros(len(size)))

    def dart(self, herd: Roll, dose: Array, conditions: Conditions) -> tuple[Roll, Array]:
        return herd.darted(dose, conditions)

    def allowed(self, herd: Roll) -> Array:
        return herd.allowed

    def advance(self, herd: Roll, conditions: Conditions) -> Roll:
        rates = next((plant for year, plant in self._eras if year <= conditions.year), self)
        bulls = self._bulls(herd)
        limit = self.matings_per_bull
        dart = herd.breeding.treatment.dart
        births = self.births_factor(dart, conditions)
        herd = herd.a_year_on(
            conditions,
            survival=rates.survival_under(conditions),
            conception=rates.conception,
            strength=rates.strength(dart, conditions),
            matings=herd.size if limit == "unlimited" else limit * bulls.sum(axis=0),
            sire=self._sires_allele(herd, bulls),
            litter=np.full(len(herd.size), 1 + self.twin_rate) * births,
        )
        if conditions.class_sd:
            herd = herd.scaled(conditions.class_factors(self.max_age), conditions, "class")
        return herd

    def resize(self, herd: Roll, factor: Array, conditions: Conditions, cause: str) -> Roll:
        return herd.scaled(np.atleast_2d(factor), conditions, cause)

    def by_sex(self, herd: Roll) -> Array:
        """Females, then males: (2, ages, replicates)."""
        return herd.by_sex

    def take(self, herd: Roll, kept: Array, conditions: Conditions, cause: str) -> Roll:
        """The herd with this share left of each sex and age."""
        return herd.thinned(kept, conditions, cause)

    def outputs(self, herd: Roll) -> dict[str, Array]:
        """Series on the animals of breeding age. A share of nobody is 0.

        The last of `years_survived` is the time to extinction, in a herd that has died out.
        """
        cows, bulls = herd.by_kind(herd.breeding.cow_ages)[:3], self._bulls(herd)
        sires = np.maximum(bulls.sum(axis=0), 1)
        tusks = {
            "allele_frequency": _allele_frequency(cows + bulls),
            "tusker_share": bulls[self._tusked].sum(axis=0) / sires,
        }
        return {
            "cows": cows.sum(axis=0),
            "bulls": bulls.sum(axis=0),
            "sex_ratio": cows.sum(axis=0) / sires,
            **(tusks if self.species_record.has_tusks else {}),
            "years_survived": herd.years_survived,
        }

    def _lack_of_bulls(self) -> str | None:
        """How too few sires hold births back: for good, in a period, at the start or by chance."""
        if self.matings_per_bull == "unlimited":
            return None
        periods = [(f" on the rates from year {year}", era) for year, era in self._eras[::-1]]
        for when, rates in [("", self), *periods]:
            free = spectral_radius(BreedingRates.describe(rates).matrix())
            most = self._growth_that_bulls_allow(1.0, rates)
            if most < free - 5e-4:
                return f"growth{when} to {most - 1:.1%} a year, where the cows allow {free - 1:.1%}"
        shares = self.life_cycle.demography.stable_structure if self.burn_in else self.shares
        bulls = self.size * (self.makeup[3:] * shares)[:, self.first_siring_age :].sum()
        mothers = self.makeup[:3].sum(axis=0) * shares
        calvings = 2 * self.size * mothers @ self.daughters_schedule() / (1 + self.twin_rate)
        if (most := self.matings_per_bull * bulls) < calvings - 0.5:
            return f"the first years' calvings to {most:,.0f}, where the cows allow {calvings:,.0f}"
        if bulls < _FEW_BULLS and calvings:
            return f"growth by chance, as the herd starts with about {bulls:.1f} that can sire"
        return None

    @model_validator(mode="after")
    def _warn_of_bulls(self) -> Self:
        if lack := self._lack_of_bulls():
            warnings.warn(
                f"In the individual model, a lack of males limits {self.words.say(lack)}. "
                f"Males sire from first_siring_age = {self.first_siring_age}, each at most "
                f"matings_per_bull = {self.matings_per_bull:g} times a year. If males are not "
                'that scarce, change those keys, or set matings_per_bull = "unlimited".',
                DartingWarning,
                stacklevel=2,
            )
        return self

    @property
    def _tusked(self) -> list[bool]:
        """Whether a male with 0, 1 and 2 copies of the allele has tusks."""
        return [False, self.tusk_inheritance == "dominant", True]

    def _sires_allele(self, herd: Roll, bulls: Array) -> Array:
        """The chance that a calf's sire passes on the tusk allele."""
        if self.tusk_allele in (0, 1):
            return np.full(len(herd.size), self.tusk_allele)
        success = bulls * np.where(self._tusked, self.tusker_advantage, 1.0)[:, None]
        # Where no bull has a rival's advantage, or there is none, the genes are those at hand.
        for others in (bulls, herd.by_kind(slice(None))[:3]):
            success = np.where(success.any(axis=0), success, others)
        return _allele_frequency(success)

    def _bulls(self, herd: Roll) -> Array:
        return herd.by_kind(slice(self.first_siring_age, None))[3:]

    def _growth_that_bulls_allow(self, crowding: float, rates: Self | None = None) -> float:
        """The growth rate if every bull sires all that he can, on these rates or a period's."""
        if self.matings_per_bull == "unlimited":
            return np.inf
        rates = rates or self
        bulls = rates.survivors[3:].sum(axis=0) * (np.arange(self.max_age) >= self.first_siring_age)
        gestation = self.species_record.gestation
        carried = rates.survival_schedule()[self.first_calving_age - 1] ** gestation
        calves = self.matings_per_bull * carried * (1 + self.twin_rate) * crowding * bulls
        return lotka_root(np.concatenate([np.zeros(gestation), calves]))

    @cached_property
    def _eras(self) -> list[tuple[int, Self]]:
        """The first year of each period, with a plant that has its rates. The latest is first."""
        eras = []
        for place, period in enumerate(self.periods):
            rates = {key: value for key, value in period if key != "year" and value is not None}
            try:
                # Only its rates are read: the limit on matings stays this plant's.
                plant = self.replace(
                    periods=(), conception_wait=self.wait, matings_per_bull="unlimited", **rates
                )
            except SettingError as error:
                raise error.within(f"periods[{place + 1}]") from None
            eras.append((period.year, plant))
        return eras[::-1]

    def _check_rates(self) -> None:
        super()._check_rates()
        if self.burn_in and self.known:
            raise SettingError("burn_in", "would replace the animals that are given. Leave it out.")
        for key in ("size", "target"):
            if getattr(self, key) > MAX_INDIVIDUALS:
                raise SettingError(
                    key,
                    f"= {getattr(self, key):,.0f} is more than the {MAX_INDIVIDUALS:,} animals "
                    'that can be followed one by one. Use model = "cycle" on expected values.',
                )
        if self.matings_per_bull != "unlimited" and self.first_siring_age >= self.max_age:
            raise SettingError(
                "first_siring_age",
                f"= {self.first_siring_age} is an age that no {self.words.bull} reaches. "
                f"Keep it below max_age, {self.max_age}.",
            )
        for place, period in enumerate(self.periods, 1):
            if period.tusker_survival is not None and not self.species_record.has_tusks:
                raise SettingError(
                    f"periods[{place}].tusker_survival",
                    f"does not apply to the {self.species_record.name}. Leave it out.",
                )
        years = [year for year, _ in reversed(self._eras)]
        if years != sorted(set(years)):
            raise SettingError("periods", f"start in years {years}. Give rising years.")


def _allele_frequency(by_genotype: Array) -> Array:
    frequency: Array = _ALLELE_SHARE @ by_genotype / np.maximum(by_genotype.sum(axis=0), TINY)
    return frequency
