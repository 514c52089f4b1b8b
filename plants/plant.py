"""The contract of a population model."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property, reduce
from numbers import Real
from typing import Annotated, Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from plants.basics.arrays import TINY, Array
from plants.basics.ceilings import MAX_ANIMALS
from plants.basics.settings import SettingError, Settings
from plants.dart import Dart
from plants.demography.eigen import spectral_radius
from plants.demography.life_cycle import LifeCycle
from plants.protection import steady_births
from plants.species.record import DEFAULT, Species, shipped
from plants.species.words import Words
from plants.world.draws import Draws


class Herd(Protocol):
    """A plant's changing state, for all replicates at once. It is never altered in place."""

    @property
    def size(self) -> Array:
        """Animals of both sexes, by replicate."""

    @property
    def animals(self) -> Array:
        """Animals by class of the plant's life cycle: (classes, replicates)."""


class Conditions(NamedTuple):
    """What the world does to a herd during one year. Arrays are by replicate."""

    year: int
    draws: Draws
    fertility: Array | float = 1.0
    """Multiplies births."""
    mortality: Array | float = 1.0
    """Multiplies the hazard of death: survival s becomes s ** mortality."""
    survival_factor: float = 1.0
    """Multiplies survival itself, after that."""
    class_sd: float = 0.0
    """Each class ends the year multiplied by its own N(1, class_sd)."""
    dart_effect: Array | float = 1.0
    """Multiplies the births that darts prevent, in a plant that `follows_cows`."""

    def class_factors(self, classes: int, *, distinct: bool = False) -> Array:
        """The year's class noise: (classes, replicates), or only its `Draws.distinct` columns."""
        draws = self.draws.distinct if distinct else self.draws
        return draws.normal_factors("class", self.year, self.class_sd, classes)


class Plant(Settings):
    """A population. The loop calls `start`, `dart`, `advance` and `resize`.

    Laws know it only through `describe`. A matrix model needs that method alone: see
    `MatrixPlant`.
    """

    size: Annotated[float, Field(gt=0, le=MAX_ANIMALS)]
    """Animals of both sexes at the start of year 0."""
    target: Annotated[float, Field(gt=0, le=MAX_ANIMALS)]
    """The size to hold. It defaults to `size`. Given as a range, it is the middle of that."""
    target_counts_calves: bool = True
    """Whether the target, and so every size that is set against it, includes the year's calves."""
    structure: tuple[Annotated[float, Field(ge=0, le=1e15)], ...] | None = None
    """Relative numbers by class in year 0. It defaults to the undarted stable structure."""
    females: tuple[Annotated[float, Field(ge=0, le=1e15)], ...] | None = None
    """The females among the numbers of `structure`. By default each class has the usual share."""
    carrying_capacity: Annotated[float, Field(gt=0, le=MAX_ANIMALS)] | None = None
    """The size at which crowding alone would stop growth. None means no density dependence."""
    crowding_shape: Annotated[float, Field(ge=0.1, le=20)] = 4.0
    """How late crowding sets in. An assumption: above 1, it bites only near capacity."""

    chunk: ClassVar[int] = 2000
    """Replicates to simulate at once."""
    follows_cows: ClassVar[bool] = False
    """Whether a weaker dart fails in single cows. In other plants it acts as a smaller dose."""

    _range: tuple[float, float] | None = PrivateAttr(default=None)

    def __init__(self, /, **values: Any) -> None:
        ends = _as_range(values.get("target"))
        super().__init__(**values | ({"target": sum(ends) / 2} if ends else {}))
        self._range = ends
        if not self.target_counts_calves and "target" not in values:
            raise SettingError("target_counts_calves", "= false needs a target. Add one.")

    def given(self) -> dict[str, Any]:
        return super().given() | ({"target": self._range} if self._range else {})

    @property
    def target_range(self) -> tuple[float, float] | None:
        """The lowest and highest size, if the target was given as a range."""
        return self._range

    @property
    def target_in_words(self) -> str:
        """Such as "150 to 250 without foals"."""
        sizes = " to ".join(f"{size:,.0f}" for size in self._range or (self.target,))
        return sizes + f" without {self.words.calves}" * (not self.target_counts_calves)

    @cached_property
    def counted(self) -> Array:
        """The share of each class that counts towards the target."""
        cycle = self.life_cycle
        if self.target_counts_calves:
            return np.ones(len(cycle.cows))
        if cycle.calves is None:
            raise SettingError(
                "target_counts_calves",
                f"= false needs a model with a class for the year's {self.words.calves} alone. "
                "Use leslie, or leave it out.",
            )
        return 1 - cycle.calves

    def counted_size(self, herd: Herd) -> Array:
        """The animals that count towards the target, by replicate."""
        return herd.size if self.target_counts_calves else self.counted @ herd.animals

    @cached_property
    def held_size(self) -> float:
        """All the animals of a herd that is held at its target, counted or not."""
        if self.target_counts_calves:
            return self.target
        return float(self.target * self._held.sum() / (self.counted @ self._held))

    @classmethod
    def _preset(cls, given: Any) -> Any:
        return {"target": given["size"]} if "size" in given else {}

    @abstractmethod
    def describe(self) -> LifeCycle:
        """The population as a matrix model: exactly, or as near as one comes."""

    @abstractmethod
    def start(self, *, size: Array, dart: Dart, prior_dose: float, draws: Draws) -> Any:
        """The `Herd` of year 0, after many rounds at `prior_dose`."""

    @abstractmethod
    def dart(self, herd: Any, dose: Array, conditions: Conditions) -> tuple[Any, Array]:
        """Hold a round. Returns the herd and the number of darts fired."""

    @abstractmethod
    def advance(self, herd: Any, conditions: Conditions) -> Any:
        """The herd a year on."""

    @abstractmethod
    def resize(self, herd: Any, factor: Array, conditions: Conditions, cause: str) -> Any:
        """The herd with animals taken, or added, at random. `cause` keys any draws."""

    def by_sex(self, herd: Any) -> Array:
        """Females, then males: (2, classes, replicates)."""
        return self.split_sexes(herd.animals, None)

    def take(self, herd: Any, kept: Array, conditions: Conditions, cause: str) -> Any:
        """The herd with a share `kept` of each of `by_sex`. Only selective removals need it."""
        raise NotImplementedError

    def split_sexes(self, animals: Array, skew: Array | None) -> Array:
        """`by_sex`, for a herd that breeds as `animals + skew` would."""
        females = (animals if skew is None else animals + skew) * np.c_[self._females]
        return np.array([females, np.maximum(animals - females, 0)])

    def join_sexes(self, by_sex: Array) -> tuple[Array, Array]:
        """The animals and the skew of a herd with these females and males."""
        animals = by_sex.sum(axis=0)
        return animals, by_sex[0] / np.maximum(np.c_[self._females], TINY) - animals

    def outputs(self, herd: Any) -> dict[str, Array]:
        """Further yearly series to keep, such as a sex ratio, by replicate."""
        return {}

    def count_cows(self, herd: Any) -> Array:
        """The breeding-age cows, by replicate: those that a dose is a share of."""
        cows: Array = self.life_cycle.cows @ herd.animals
        return cows

    @property
    def species_record(self) -> Species:
        """What kind of animal this is. A model without a `species` is of African elephants."""
        return shipped(DEFAULT)

    @property
    def words(self) -> Words:
        """What its animals are called."""
        return self.species_record.words

    @cached_property
    def moves_first(self) -> bool:
        """Whether animals are moved before the year's births and deaths, or after them."""
        return self.species_record.removed_before_births

    def holding_growth(self, removed: float) -> float:
        """The growth factor that so many removals a year take away again, at the target."""
        share = removed / self.held_size
        return 1 / max(1 - share, 1e-3) if self.moves_first else 1 + share

    def holding_removals(self, growth: float) -> float:
        """The removals a year that take this growth factor away again."""
        return (growth - 1) * self.held_size / (growth if self.moves_first else 1)

    def suit(self, dart: Dart | Mapping[str, Any]) -> Dart:
        """The dart with this species' defaults, unless it already has those of some species."""
        if isinstance(dart, Dart) and dart.species is not None:
            return dart
        keys = dart.given() if isinstance(dart, Dart) else dart
        suited = Dart.of(self.species_record, keys, self._turnover)
        return suited.under(dart.selection) if isinstance(dart, Dart) else suited

    def allowed(self, herd: Any) -> Array | float:
        """The share of the cows that a reserve's rules let a round have under treatment."""
        return 1.0

    def most_dose(self, dart: Dart) -> float:
        """The highest dose that can be kept up."""
        return dart.reachable

    def check_dart(self, dart: Dart) -> None:
        """Raise `SettingError` if this plant cannot be darted so. A `Park` asks before any run."""

    @property
    def has_chance(self) -> bool:
        """Whether single births and deaths are a matter of chance."""
        return False

    def growth_rate(self, dart: Dart | None = None, dose: float = 0.0) -> float:
        """The long-run yearly growth factor, undarted or at a constant dose, at the target size."""
        cycle = self.life_cycle
        births = [1.0]
        if dart is not None:
            births = steady_births(self.suit(dart), np.array([dose]))[:, 0].tolist()
        crowding = float(self.crowding(self.held_size))
        if max(births) - min(births) < 1e-14:
            births = births[:1]
        whole_period = reduce(np.matmul, [cycle.matrix(crowding * b) for b in reversed(births)])
        return float(spectral_radius(whole_period) ** (1 / len(births)))

    def crowding(self, size: Array | float) -> Array | float:
        """What multiplies births at this size: 1 in an empty park, replacement at capacity."""
        if self.carrying_capacity is None:
            return 1.0
        return 1 / (1 + self._surplus * (size / self.carrying_capacity) ** self.crowding_shape)

    @cached_property
    def life_cycle(self) -> LifeCycle:
        """The result of `describe`, worked out once."""
        return self.describe()

    @cached_property
    def shares(self) -> Array:
        """The share of each class in year 0."""
        if self.structure is None:
            return self.life_cycle.demography.stable_structure
        return np.divide(self.structure, sum(self.structure))

    @cached_property
    def skew(self) -> Array | None:
        """By class in year 0, for each animal: the extra breeders that `females` makes, if any.

        A class breeds as `shares + skew` animals of the usual mix of sexes would.
        """
        if self.females is None or self.structure is None:
            return None
        skew: Array = np.divide(self.females, sum(self.structure)) / self._females - self.shares
        return skew

    @property
    def _females(self) -> Array | float:
        """The usual share of females in each class."""
        return 0.5

    @cached_property
    def _held(self) -> Array:
        """Relative numbers by class, in a herd that births just keep from shrinking."""
        cycle = self.life_cycle
        ageing = (1 + 1e-9) * np.eye(len(cycle.cows)) - cycle.survival
        return np.abs(np.linalg.solve(ageing, cycle.fertility.sum(axis=1))) + TINY

    @cached_property
    def _turnover(self) -> float:
        """The share of that herd's cows that is new in each year."""
        return float(np.clip(self.life_cycle.turnover(self._held[:, None])[0], 0, 1))

    @cached_property
    def _surplus(self) -> float:
        return max(1 / max(self.life_cycle.births_for(1.0), 1e-6) - 1, 0.0)

    @model_validator(mode="after")
    def _check_structure(self) -> Self:
        self._check_rates()
        classes = len(self.counted)
        if self.structure is not None and len(self.structure) != classes:
            raise SettingError(
                "structure",
                f"has {len(self.structure)} numbers, but this model has {classes} classes. "
                "Give one for each class, or leave it out.",
            )
        if self.structure is not None and not any(self.structure):
            raise SettingError("structure", "is all zeros. Give some class animals.")
        if self.females is not None and (
            len(self.females) != len(self.structure or ())
            or np.greater(self.females, self.structure or ()).any()
        ):
            raise SettingError(
                "females",
                "must have one number for each in structure, and none larger than that. "
                "Give both, on the same scale.",
            )
        return self

    def _check_rates(self) -> None:
        """Raise `SettingError` if settings clash. It runs before `describe` does."""


def _as_range(target: object) -> tuple[float, float] | None:
    if not isinstance(target, list | tuple):
        return None
    numbers = [end for end in target if isinstance(end, Real) and not isinstance(end, bool)]
    ends = [float(end) for end in numbers]
    if not (len(target) == len(ends) == 2 and 0 < ends[0] < ends[1] <= MAX_ANIMALS):
        raise SettingError(
            "target",
            f"= {list(target)} is no range. Give the lowest size and then the highest, as "
            "[150, 250], or one number.",
        )
    return ends[0], ends[1]
