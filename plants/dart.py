"""The dart, and the schedule on which it is given."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr

from plants.basics.errors import suggest
from plants.basics.settings import Interval, SettingError, Settings, Share, Year
from plants.selection import Selection
from plants.species.record import SHIPPED, Efficacy, Species, shipped

# The premise of the ICM 2000 papers. No vaccine is known to last two years in elephants.
IDEAL = {"efficacy": (1.0, 1.0)}


def vaccines_of(species: Species) -> dict[str, Mapping[str, Any]]:
    """The presets that `vaccine` can name for this species."""
    return {"ideal": IDEAL} | {name: keys.given() for name, keys in species.vaccines.items()}


class Dart(Settings):
    """A scenario's `[darting]`. Keys that are given win over the `vaccine` preset."""

    vaccine: str = "ideal"
    """One of the species' own, or the papers' ideal one."""
    every: Interval = 1
    """Years from one round to the next."""
    lag: Annotated[int, Field(ge=0, le=10)] = 2
    """Years from a prevented conception to the missing birth: by default the species' gestation."""
    efficacy: Annotated[tuple[Share, ...], Field(min_length=1, max_length=30)] = (1.0, 1.0)
    """The chance that a dart prevents conception, by year since it was given."""
    first_efficacy: Efficacy = ()
    """The same for a cow's first course, if that differs. `efficacy` is then a booster's."""
    other_cover: Annotated[tuple[Share, ...], Field(max_length=500)] = ()
    """The share of cows that past darts of other vaccines protect, by year from year -`lag`."""
    targeting: Literal["tracked", "random"] = "tracked"
    prior_dose: Share | Literal["holding"] = 0.0
    """The dose of the rounds before year 0."""
    past_doses: Annotated[tuple[Share, ...], Field(max_length=500)] = ()
    """The dose of each year up to year 0, oldest first; 0 is no round. `prior_dose` came before."""
    primed: Share | None = None
    """The share of cows that has had its first-year course, if not as the past doses imply."""
    orders: Literal["share", "number"] = "share"
    """Whether a round reaches the dose's share of the true cows, or of those that are estimated."""
    miss_rate: Share = 0.0
    """The share of darts that fail, unnoticed."""
    reachable: Annotated[float, Field(gt=0, le=1)] = 1.0
    """The share of cows that can ever be darted."""
    first_year_darts: Annotated[int, Field(ge=1, le=10)] = 1
    """Darts that a cow needs the first time she is treated."""
    slow_return: Annotated[float, Field(ge=0, le=50)] = 0.0
    """Mean extra years of infertility after long treatment."""
    slow_return_after: Interval = 3
    """Years in a row that make a treatment long. Kirkpatrick & Turner (2002) saw 3 in horses."""
    missed_years: tuple[Year, ...] = ()
    """Years whose round does not take place."""

    _species: Species | None = PrivateAttr(default=None)
    _turnover: float = PrivateAttr(default=0.0)
    _selection: Selection = PrivateAttr(default=Selection())

    @classmethod
    def of(cls, species: Species, keys: Mapping[str, Any], turnover: float = 0.0) -> Self:
        """The dart with this species' gestation and vaccines. `Plant.suit` is the usual way in."""
        given = {key: value for key, value in keys.items() if key != "vaccine"}
        dart = cls(**{**_defaults(species, keys), **given})
        vars(dart).update(vaccine=keys.get("vaccine", dart.vaccine))
        object.__setattr__(dart, "__pydantic_fields_set__", set(keys))
        dart._species, dart._turnover = species, turnover
        return dart

    @classmethod
    def _preset(cls, given: Mapping[str, Any]) -> Mapping[str, Any]:
        """Until the dart meets a herd, a vaccine is that of the first species to have it."""
        name = str(given.get("vaccine", "ideal"))
        if name == "ideal":
            return {}
        for species in map(shipped, SHIPPED):
            if name in species.vaccines:
                return _defaults(species, given)
        known = dict.fromkeys(key for kind in SHIPPED for key in vaccines_of(shipped(kind)))
        raise SettingError("vaccine", f"= {name!r} is unknown. {suggest(name, known)}")

    def replace(self, /, **changes: Any) -> Self:
        if self._species is None:
            dart = super().replace(**changes)
        else:
            dart = self.of(self._species, self.given() | changes, self._turnover)
        dart._selection = self._selection
        return dart

    def under(self, selection: Selection) -> Self:
        """The dart as it is given under a reserve's rules. A scenario's has its `[selection]`."""
        dart = self.replace()
        dart._selection = selection
        return dart

    @cached_property
    def selection(self) -> Selection:
        """The rules in force."""
        return self._selection

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) and self.selection == getattr(other, "selection", None)

    __hash__ = Settings.__hash__

    @property
    def species(self) -> Species | None:
        """The species that supplied its defaults, if one has."""
        return self._species

    @cached_property
    def turnover(self) -> float:
        """The share of a held herd's cows that is new in each year, and needs a first course."""
        return self._turnover

    @cached_property
    def preset(self) -> Mapping[str, Any]:
        """The keys that `vaccine` stands for."""
        owners = [self._species] if self._species else map(shipped, SHIPPED)
        return next(own for kind in owners if (own := vaccines_of(kind).get(self.vaccine)))

    @cached_property
    def potency(self) -> tuple[float, ...]:
        """Efficacy by year for each dart fired, misses allowed for, as long as any dart has any."""
        return self._with_misses(self.efficacy)

    @cached_property
    def first_potency(self) -> tuple[float, ...]:
        """The same for a first course, over as many years."""
        return self._with_misses(self.first_efficacy or self.efficacy)

    @cached_property
    def first_differs(self) -> bool:
        """Whether a first course works unlike a booster. It is then boosted in the next round."""
        return self.first_potency != self.potency

    @cached_property
    def primes(self) -> bool:
        """Whether it matters which cows have been treated before."""
        return self.first_year_darts > 1 or self.first_differs

    def scaled(self, factor: float) -> dict[str, tuple[float, ...]]:
        """The keys that make every dart so much weaker."""
        keys = ("efficacy", "first_efficacy") if self.first_efficacy else ("efficacy",)
        return {key: tuple(factor * share for share in getattr(self, key)) for key in keys}

    def _with_misses(self, efficacy: tuple[float, ...]) -> tuple[float, ...]:
        courses = self.efficacy, self.first_efficacy
        years = max((k + 1 for shares in courses for k, e in enumerate(shares) if e), default=1)
        return tuple(share * (1 - self.miss_rate) for share in (*efficacy, *[0.0] * years)[:years])

    @property
    def period(self) -> int:
        """Years after which the darting repeats itself under a constant dose."""
        return self.every if self.targeting == "random" else self._booster_interval

    @property
    def span(self) -> int:
        """The years for which one dart counts as treatment: until it is renewed, or runs out."""
        return min(self.period, len(self.potency))

    def lasts_to_next_round(self, years_since: int) -> bool:
        """Whether a known cow, darted this long ago, can be left alone in this round."""
        return years_since + self.every <= self._years_relied_on

    @cached_property
    def years_left_alone(self) -> int:
        """The most years since her dart for which that holds; 0 where cows are not known."""
        return max(self._years_relied_on - self.every, 0) * (self.targeting == "tracked")

    def lingering(self, years_since: int) -> float:
        """The least protection of a long-treated cow whose last dart, this old, still works.

        It is what a slow return would give her had the dart just run out. A round in which her
        booster was needless counts as a new dart.
        """
        fading = years_since > self.period - self.every
        return fading * self.slow_return / (1 + self.slow_return)

    def is_round(self, year: int) -> bool:
        """Whether cows are darted in this year."""
        return year % self.every == 0 and year not in self.missed_years

    @cached_property
    def _booster_interval(self) -> int:
        """The years between a known cow's darts that give her the most protection on average.

        So a dart that fades is renewed in every round, and one that keeps its strength is not.
        """
        intervals = range(self.every, len(self.potency) + self.every, self.every)
        means = {years: sum(self.potency[:years]) / years for years in intervals}
        best = [years for years, mean in means.items() if mean > max(means.values()) - 1e-12]
        # A dart that fails unnoticed would leave its cow open for two gaps of several years.
        return best[0] if self.miss_rate and self.every > 1 else best[-1]

    @cached_property
    def _years_relied_on(self) -> int:
        """That, and any odd years at full strength, which serve a cow darted between rounds."""
        years = self._booster_interval
        for left, fresh in zip(self.potency[years:], self.potency[: self.every - 1], strict=False):
            if left < fresh:
                break
            years += 1
        return years


def _defaults(species: Species, given: Mapping[str, Any]) -> dict[str, Any]:
    name, known = given.get("vaccine", "ideal"), vaccines_of(species)
    if not isinstance(name, str) or name not in known:
        raise SettingError(
            "vaccine",
            f"= {name!r} is not known for the {species.name}. {suggest(str(name), known)} "
            "Or give its efficacy in place of a name.",
        )
    # An efficacy that is given holds for the first course too, unless that is given as well.
    dropped = "first_efficacy" if "efficacy" in given else None
    return {"lag": species.gestation} | {k: v for k, v in known[name].items() if k != dropped}
