"""The roll of every animal in every replicate, and the steps that make one roll from another."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from plants.basics.arrays import Array, greatest
from plants.basics.ceilings import MAX_INDIVIDUALS
from plants.basics.errors import InputError
from plants.basics.late import Late
from plants.breeding.known import Known, ages_of, female_chances, ranks_of, standing
from plants.breeding.shares import Breeding
from plants.breeding.treatment import Turn
from plants.models.individual.bits import KINDS, Whole
from plants.plant import Conditions
from plants.world.draws import Draws

if TYPE_CHECKING:
    from plants.breeding import choice
    from plants.models.individual import census, kernels
else:
    census = Late("plants.models.individual.census")
    choice = Late("plants.breeding.choice")
    kernels = Late("plants.models.individual.kernels")

_FEMALE = np.repeat([1.0, 0.0], KINDS // 2)

# At 8 bytes an animal, and three rolls alive at a time, a chunk stays under 600 MB.
_MOST_IN_A_CHUNK = 24_000_000


@dataclass(frozen=True, eq=False)
class Roll:
    """The animals of all replicates, end to end. `bits` says how one is written."""

    entries: Whole
    starts: Whole
    """Where each replicate starts, and where the last one ends."""
    ages: int
    breeding: Breeding
    years_survived: Array
    """Years that began with an animal alive."""
    by_line: bool = False
    """Whether a cow's lasting place in the queue also decides who is rested, as her line would."""

    @classmethod
    def founded(
        cls, *, size: Array, classes: Array, breeding: Breeding, dose: float, draws: Draws
    ) -> Self:
        """Herds with these shares by kind and age, after a lifetime of rounds at `dose`."""
        treatment, ages = breeding.treatment, classes.shape[1]
        cows = np.zeros((ages, len(treatment.turn), breeding.stages))
        cows[..., 0] = treatment.heifers
        cows[breeding.followed_ages] = np.maximum(breeding.in_year_0(dose)[..., 0].T, 0)
        states = cows.sum(axis=2)
        stages = cows.cumsum(axis=2) / np.maximum(states, 1e-300)[..., None]
        allele = float(classes.sum(axis=1) @ np.tile([0, 0.5, 1], 2))
        starts = _starts(np.rint(size))
        counts = _rounded(np.outer(np.rint(size), classes), draws, "founders", 0)
        by_age = counts.reshape(-1, KINDS, ages).transpose(0, 2, 1).copy()
        entries, keys = _blank(starts[-1]), _keys(draws, "founders", 0)
        kernels.found(entries, by_age, keys, states.cumsum(axis=1), stages, allele)
        by_line = bool(treatment.dart.selection.rules)
        return cls(entries, starts, ages, breeding, np.zeros(len(size)), by_line)

    @classmethod
    def enrolled(
        cls, animals: Sequence[Known], classes: Array, breeding: Breeding, draws: Draws
    ) -> Self:
        """These very animals in every replicate. What their records leave open is drawn."""
        ages, females = ages_of(animals, classes.shape[1]), female_chances(animals)
        # The females spread over the whole queue, as the calves to come will.
        ranks = ranks_of(animals)
        line = np.sort(ranks[females > 0])
        slots = np.where(females > 0, np.searchsorted(line, ranks), ranks * len(line) / len(ranks))
        states, stages = (shares.cumsum(axis=1) for shares in standing(animals, breeding))
        oldest_first = np.argsort(-ages, kind="stable")
        starts = _starts(np.full(draws.replicates, len(animals)))
        entries = _blank(starts[-1])
        kernels.enrol(
            entries,
            _keys(draws, "founders", 0),
            ages[oldest_first],
            females[oldest_first],
            slots[oldest_first],
            states[oldest_first],
            stages[oldest_first],
            max(len(line), 1),
            float(classes.sum(axis=1) @ np.tile([0, 0.5, 1], 2)),
        )
        return cls(entries, starts, classes.shape[1], breeding, np.zeros(draws.replicates), True)

    @cached_property
    def size(self) -> Array:
        """Animals by replicate."""
        return (self.starts[1:] - self.starts[:-1]).astype(float)

    @cached_property
    def animals(self) -> Array:
        """Animals by age and replicate."""
        return self._census[0].T.astype(float, order="C")

    @property
    def by_sex(self) -> Array:
        """Females, then males: (2, ages, replicates)."""
        by_kind = np.diff(self._census[1].reshape(-1, self.ages + 1, 8)[..., :KINDS], axis=1)
        return np.array(by_kind.reshape(-1, self.ages, 2, KINDS // 2).sum(axis=3).T, dtype=float)

    def by_kind(self, ages: slice) -> Array:
        """Animals of these ages: (kinds, replicates)."""
        first, stop, _ = ages.indices(self.ages)
        return census.between(self._census[1], first, max(first, stop))

    def females(self, ages: slice) -> Array:
        """The females of these ages, by replicate."""
        females: Array = _FEMALE.dot(self.by_kind(ages))
        return females

    @cached_property
    def cows(self) -> Array:
        """Breeding-age cows by replicate."""
        return self.females(self.breeding.cow_ages)

    @property
    def waiting_cows(self) -> Array:
        """Those of them that are pregnant or nursing."""
        stages = range(1, self.breeding.wait)
        waiting = census.in_stages(self.entries, self.breeding.cow_ages, stages)
        return np.diff(np.searchsorted(np.flatnonzero(waiting), self.starts)).astype(float)

    @property
    def allowed(self) -> Array:
        """The share of them that is under treatment if a round takes all that it may."""
        barred = int(np.searchsorted(self.breeding.treatment.turn, Turn.BARRED))
        free = census.in_states(self.entries, self.breeding.cow_ages, barred)
        share: Array = np.diff(np.searchsorted(np.flatnonzero(free), self.starts))
        return share / np.maximum(self.cows, 1)

    def darted(self, dose: Array, conditions: Conditions) -> tuple[Self, Array]:
        """The roll after a round, and the darts fired. The dose is met to the nearest cow."""
        treatment, ages = self.breeding.treatment, self.breeding.cow_ages
        wanted = choice.cows_wanted(dose, self.cows, treatment.dart.reachable)
        fired = np.zeros(len(wanted))
        if not np.count_nonzero(wanted):
            return self, fired
        after = self._with(self.entries.copy(), self.starts, self.years_survived)
        # A round changes nobody's age or kind, so the count need not be taken again.
        vars(after).update(_census=self._census, size=self.size)
        kernels.hold_round(
            after.entries,
            census.spans(self._census[1], self.starts, *ages.indices(self.ages)[:2]),
            _keys(conditions.draws, "darts", conditions.year),
            wanted,
            treatment.in_a_round,
            float(treatment.dart.miss_rate),
            self._lasting_from,
            fired,
        )
        return after, fired

    def a_year_on(
        self,
        conditions: Conditions,
        *,
        survival: tuple[Array, Whole],
        conception: Array,
        strength: Array,
        matings: Array,
        sire: Array,
        litter: Array,
    ) -> Self:
        """The roll after a year's conceptions, births and deaths.

        By replicate: `strength` multiplies the dart's efficacy, `matings` is the most conceptions,
        `sire` the chance that a sire passes on the tusk allele, and `litter` the mean number of
        calves at a calving.
        """
        breeding, treatment = self.breeding, self.breeding.treatment
        chance = np.zeros(self.ages)
        chance[breeding.cow_ages] = conception
        mothers = self.females(breeding.followed_ages)
        room = min(len(self.entries) + int(mothers.dot(np.ceil(litter))), _MOST_IN_A_CHUNK)
        entries, starts = _blank(room), np.zeros(len(self.starts), np.int64)
        recovery, reachable = treatment.recovery, float(treatment.dart.reachable)
        exposure = np.ascontiguousarray(treatment.exposure_at(strength).T)
        tables = (exposure, treatment.recovered, treatment.next_year, treatment.calved)
        fits = kernels.pass_year(
            entries,
            starts,
            self.entries,
            self.starts,
            _keys(conditions.draws, "lives", conditions.year),
            (_odds(survival[0].T), survival[1]),
            _odds(chance),
            (breeding.wait, breeding.stages, breeding.gestation),
            (*tables, recovery, treatment.untreated, reachable),
            (matings.astype(np.int64), sire, litter, int(greatest(self.size))),
        )
        lasted = self.years_survived + np.sign(self.size)
        after = self._with(entries[: starts[-1]], starts, lasted)
        _check_room(greatest(after.size), len(after.entries) if fits else np.inf)
        return after

    def scaled(self, factors: Array, conditions: Conditions, cause: str) -> Self:
        """The roll with animals dropped or copied. `factors` is by age, or has one row for all."""
        draws, year = conditions.draws, conditions.year
        have = (self.animals if len(factors) > 1 else self.size[None])[::-1].T
        want = _rounded(have * factors[::-1].T, draws, cause, year)
        starts = _starts(want.sum(axis=1, dtype=float))
        entries, keys = _blank(starts[-1]), _keys(draws, f"{cause}: animals", year)
        kernels.resample(entries, self.entries, keys, np.array(have, np.int64, order="C"), want)
        return self._with(entries, starts, self.years_survived)

    def thinned(self, kept: Array, conditions: Conditions, cause: str) -> Self:
        """The roll with a share kept of each sex and age. A whole number in all is met exactly."""
        draws, year, have = conditions.draws, conditions.year, self.by_sex
        wanted = (have * np.clip(kept, 0, 1)).reshape(-1, len(self.size)).T
        groups = np.array(have.reshape(-1, len(self.size)).T, np.int64, order="C")
        want = np.minimum(_rounded(wanted, draws, cause, year), groups)
        starts = _starts(want.sum(axis=1, dtype=float))
        entries, keys = _blank(starts[-1]), _keys(draws, f"{cause}: animals", year)
        kernels.thin(entries, self.entries, self.starts, keys, groups, want)
        return self._with(entries, starts, self.years_survived)

    def _with(self, entries: Whole, starts: Whole, years_survived: Array) -> Self:
        return type(self)(entries, starts, self.ages, self.breeding, years_survived, self.by_line)

    @property
    def _lasting_from(self) -> int:
        """The first turn in which cows keep their places. In those before it they draw lots."""
        if self.breeding.treatment.dart.targeting == "random":
            return int(Turn.BARRED)
        return int(Turn.DUE if self.by_line else Turn.NEW)

    @cached_property
    def _census(self) -> tuple[Whole, NDArray[np.int32]]:
        """By replicate: animals of each age, and by kind those below each age."""
        return census.count(self.entries, self.starts, self.ages)


def _blank(animals: int) -> Whole:
    return np.empty(animals, np.int64)


def _odds(chances: Array) -> Whole:
    return np.array(chances * 2.0**31, np.int64, order="C")


def _keys(draws: Draws, source: str, year: int) -> Whole:
    return draws.keys(source, year).view(np.int64)


def _rounded(numbers: Array, draws: Draws, source: str, year: int) -> Whole:
    """Whole numbers with these means, by replicate and group, whose sum is off by less than one."""
    # Kept clear of 0 and 1, so that rounding error cannot move a total that is already whole.
    offset = (draws.keys(f"{source}: rounding", year) / 2.0**64).clip(1e-6, 1 - 1e-6)
    totals = np.floor(numbers.cumsum(axis=1) + offset[:, None])
    return np.array(np.diff(totals, prepend=0), np.int64, order="C")


def _starts(sizes: Array) -> Whole:
    _check_room(sizes.max(), sizes.sum())
    return np.concatenate([[0], sizes.cumsum()]).astype(np.int64)


def _check_room(largest: float, total: float) -> None:
    if largest > MAX_INDIVIDUALS or total > _MOST_IN_A_CHUNK:
        raise InputError(
            f"The herd has outgrown what can be followed one by one: {MAX_INDIVIDUALS:,} animals, "
            f"or {_MOST_IN_A_CHUNK:,} over the replicates that run together. Simulate fewer years, "
            'set a carrying_capacity, or use model = "cycle" on expected values.'
        )
