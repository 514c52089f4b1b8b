"""The simulated world: a plant with everything that disturbs and measures it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from plants.basics.arrays import TINY, Array, least
from plants.dart import Dart
from plants.plant import Conditions, Plant
from plants.world.disturbances import (
    UNKNOWNS,
    Migration,
    Noise,
    Poaching,
    Relocation,
    Shock,
    Uncertainty,
    log_variances,
)
from plants.world.draws import Draws
from plants.world.removals import check_removals, eligible, kept_after
from plants.world.sensors import Count, Reading, Sensor, Survey, check_sensor
from plants.world.state import Notice, Order, Round, State

# A herd with less than one animal is extinct. Rounding error must not end a herd of exactly one.
_ALIVE = 1 - 1e-9


class Truth(NamedTuple):
    """What only the perfect-information baseline is shown."""

    plant: Plant
    animals: Array
    fertility: Array | float
    mortality: Array | float


class ParkState(NamedTuple):
    """The herd, with the lasting luck of each replicate."""

    herd: Any
    draws: Draws
    fertility: Array | float
    mortality: Array | float
    past_sizes: tuple[Array, ...] = ()
    """Sizes in the last years, newest first, while a count of them may still come in."""
    detection: Array | float = 1.0
    efficacy: Array | float = 1.0

    @property
    def size(self) -> Array:
        """The true size, by replicate."""
        size: Array = self.herd.size
        return size


@dataclass(frozen=True, kw_only=True)
class Park:
    """Any plant in its world. The methods are the steps of a year, in their order."""

    plant: Plant
    darting: Dart
    prior_dose: float = 0.0
    relocation: Relocation = field(default_factory=Relocation)
    survey: Survey = field(default_factory=Survey)
    noise: Noise = field(default_factory=Noise)
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    shocks: tuple[Shock, ...] = ()
    migration: Migration = field(default_factory=Migration)
    poaching: Poaching = field(default_factory=Poaching)
    sensors: Mapping[str, Sensor] = field(default_factory=dict)
    state: State = field(default_factory=State)

    def __post_init__(self) -> None:
        object.__setattr__(self, "darting", self.plant.suit(self.darting))
        self.plant.check_dart(self.darting)
        check_removals(self.relocation, self.plant)
        for name, sensor in self.sensors.items():
            check_sensor(name, sensor, self.plant.life_cycle)

    def start(self, draws: Draws) -> ParkState:
        """The park before anything has happened in year 0."""
        doubt = self.uncertainty
        luck = self._lasting_luck(draws)
        size = np.full(draws.replicates, self.plant.size) * luck["size"]
        return ParkState(
            self.plant.start(size=size, dart=self.darting, prior_dose=self.prior_dose, draws=draws),
            draws,
            doubt.fertility_bias * luck["fertility"],
            doubt.mortality_bias * luck["mortality"],
            detection=self.survey.detection * self.survey.bias * luck["detection"],
            efficacy=self.state.dart_effect * luck["efficacy"],
        )

    def strike(self, state: ParkState, year: int) -> ParkState:
        """Apply the losses of the shocks that start in this year."""
        for place, shock in enumerate(self.shocks):
            if shock.year == year and shock.kill:
                state = self._change(state, -shock.kill * state.size, year, f"shock {place}")
        return state

    def measure(self, state: ParkState, year: int) -> list[Count | Reading]:
        """The count and the other readings that come in this year."""
        count = self.count(state, year)
        readings: list[Count | Reading] = [count] if count else []
        if self.sensors and (year or not self.state.is_counted):
            due = (name for name, sensor in self.sensors.items() if sensor.takes_place(year))
            readings += [self._read(state, name, year) for name in due]
        return readings

    def count(self, state: ParkState, year: int) -> Count | None:
        """The count that is reported in this year, if any."""
        survey, taken = self.survey, year - self.survey.delay
        if not survey.takes_place(taken - self._first_count) or taken in survey.missed_years:
            return None
        sizes, delay = (state.herd.size, *state.past_sizes), year - taken
        if delay >= len(sizes):
            return None
        error = state.detection * state.draws.lognormal("survey", taken, survey.cv)
        return Count(sizes[delay] * error, survey.cv, delay)

    def reveal(self, state: ParkState) -> Truth:
        """The true herd and its true rates."""
        return Truth(self.plant, state.herd.animals, state.fertility, state.mortality)

    def notice(self, year: int) -> Notice | None:
        """What the record already holds for this year."""
        return None if year else Notice(self.state.darted, self.state.removed, self.state.added)

    def is_round(self, year: int, state: ParkState | None = None) -> bool:
        """Whether cows are darted in this year."""
        since = year - self._first_round
        due = since >= 0 and since % self.darting.every == 0
        return due and year not in self.darting.missed_years

    def carry_out(self, state: ParkState, order: Order, year: int) -> tuple[ParkState, Round]:
        """Hold a round as it was ordered: as a share of the true cows, or as a number of them."""
        if order.to_dart is None or order.cows is None or (self._by_share and not order.done):
            state, dose, darts = self.dart(state, order.dose, year)
            return state, Round(dose, None, darts)
        if self._by_share:
            done = (order.protected + order.done) / np.maximum(order.cows, TINY)
            state, dose, darts = self.dart(state, np.clip(done, order.dose, 1), year)
            return state, Round(dose, None, darts)
        cows = self.plant.count_cows(state.herd)
        within_reach = np.maximum(self._most(state) * cows - order.protected, 0)
        darted = np.minimum(order.to_dart, np.ceil(within_reach))
        reached = np.minimum((order.protected + darted) / np.maximum(cows, TINY), 1)
        state, _, darts = self.dart(state, reached * (order.to_dart > 0), year)
        return state, Round(None, darted, darts)

    def dart(self, state: ParkState, dose: Array, year: int) -> tuple[ParkState, Array, Array]:
        """Dart this share of the cows. Returns the state, the dose given and the darts fired."""
        conditions, most = Conditions(year, state.draws), self._most(state)
        if self.darting.selection.rules:
            # The team knows whom the rules made it leave out.
            dose = np.minimum(dose, most)
        if self.plant.follows_cows or (isinstance(state.efficacy, float) and state.efficacy == 1):
            herd, darts = self.plant.dart(state.herd, dose, conditions)
        else:
            # A weaker dart acts as a smaller dose does, but takes as many darts.
            given = np.minimum(dose, most)
            working = np.minimum(given * state.efficacy, most)
            herd, darts = self.plant.dart(state.herd, working, conditions)
            darts = darts * given / np.maximum(working, TINY)
        return ParkState(herd, *state[1:]), dose, darts

    def advance(
        self, state: ParkState, year: int, removal: Array | float | None = None
    ) -> tuple[ParkState, Array | None]:
        """Let the year pass, and take out the animals ordered: by default the yearly number.

        Returns the state, and the animals that were moved out less those brought in, if any.
        """
        delay = self.survey.delay
        past_sizes = (state.size, *state.past_sizes)[:delay] if delay else ()
        moved, plant = None, self.plant
        if moves_first := plant.moves_first:
            state, moved = self._relocate(state, year, removal)
        herd = plant.advance(state.herd, self._conditions(state, year))
        _, draws, fertility, mortality, _, detection, efficacy = state
        state = ParkState(herd, draws, fertility, mortality, past_sizes, detection, efficacy)
        if least(herd.size) < _ALIVE:
            state = self._change(state, 0.0, year, "extinction")
        if not self._is_closed:
            for cause, animals in (("poaching", self._poached), ("migration", self._migrants)):
                change = animals(state, year)
                if isinstance(change, np.ndarray) or change:
                    state = self._change(state, change, year, cause)
        return (state, moved) if moves_first else self._relocate(state, year, removal)

    def _relocate(
        self, state: ParkState, year: int, removal: Array | float | None
    ) -> tuple[ParkState, Array | None]:
        plan = self.relocation
        if removal is None:
            removal = 0.0 if self.state.removed and not year else plan.per_year
        removed, added = self._moved(year, removal), 0.0 if year else self.state.added
        if not (added or (removed.any() if isinstance(removed, np.ndarray) else removed)):
            return state, None
        after = state
        if plan.most:
            decided = np.maximum(removed - plan.per_year, 0)
            if plan.is_selective:
                after, removed = self._take(state, decided, year), removed - decided
            elif plan.gathered:
                removed = removed - np.maximum(decided - plan.gathered * state.size, 0)
        after = self._change(after, added - removed, year, "relocation")
        return after, state.size - after.size

    def _most(self, state: ParkState) -> Array | float:
        """The highest dose that this round can give."""
        dart = self.darting
        if not dart.selection.rules:
            return dart.reachable
        most: Array = np.minimum(self.plant.allowed(state.herd), dart.reachable)
        return most

    def _moved(self, year: int, removal: Array | float) -> Array | float:
        """All that leave in this year: those ordered, and those already on record."""
        return removal if year else removal + self.state.removed

    def _take(self, state: ParkState, animals: Array | float, year: int) -> ParkState:
        plan, plant = self.relocation, self.plant
        chosen = eligible(plan, plant.life_cycle)
        kept = kept_after(plant.by_sex(state.herd), chosen, animals, plan.gathered or 1.0)
        herd = plant.take(state.herd, kept, Conditions(year, state.draws), "removal")
        return state._replace(herd=herd)

    @cached_property
    def _by_share(self) -> bool:
        return self.darting.orders == "share"

    @cached_property
    def _first_round(self) -> int:
        return self.state.first_round(self.darting)

    @cached_property
    def _first_count(self) -> int:
        return max(self.survey.every - self.state.years_since_count, 1) * self.state.is_counted

    def _lasting_luck(self, draws: Draws) -> dict[str, Array | float]:
        """One lognormal factor of mean 1 on each unknown."""
        variances = log_variances(self.uncertainty, self.survey.detection_cv)
        if not variances.any():
            return dict.fromkeys(UNKNOWNS, 1.0)
        normal = np.vstack([draws.normal(f"true {name}", 0) for name in UNKNOWNS])
        if self.uncertainty.correlation:
            normal = self.uncertainty.mixing @ normal
        return {
            name: np.exp(np.sqrt(variance) * luck - variance / 2) if variance else 1.0
            for name, variance, luck in zip(UNKNOWNS, variances, normal, strict=True)
        }

    def _read(self, state: ParkState, name: str, year: int) -> Reading:
        sensor, source = self.sensors[name], f"sensor {name}"
        error = state.draws.lognormal(source, year, sensor.cv)
        if sensor.of_cows:
            return Reading(name, self.plant.count_cows(state.herd) * error, sensor.cv)
        luck = state.draws.uniform(f"{source}: rounding", year)
        value = sensor.read(self.plant.life_cycle, state.herd.animals, error, luck)
        return Reading(name, value, sensor.cv)

    @cached_property
    def _is_closed(self) -> bool:
        """Whether no animal ever comes or goes unrecorded."""
        quiet = self.poaching == Poaching() and self.migration == Migration()
        return quiet and not any(shock.migrants for shock in self.shocks)

    def _conditions(self, state: ParkState, year: int) -> Conditions:
        draws, noise = state.draws, self.noise
        fertility = state.fertility * draws.lognormal("fertility", year, noise.fertility_cv)
        mortality = state.mortality * draws.lognormal("mortality", year, noise.mortality_cv)
        if self.plant.carrying_capacity:
            fertility = fertility * self.plant.crowding(state.size)
        survival = 1.0
        for shock in self.shocks:
            if shock.lasts_through(year):
                fertility = fertility * shock.fertility_factor
                survival *= shock.survival_factor
        return Conditions(
            year, draws, fertility, mortality, survival, noise.class_sd, state.efficacy
        )

    def _poached(self, state: ParkState, year: int) -> Array | float:
        poaching = self.poaching
        if year < len(poaching.series):
            return -poaching.series[year]
        if not poaching.rate:
            return 0.0
        return -poaching.rate * state.draws.lognormal("poaching", year, poaching.cv) * state.size

    def _migrants(self, state: ParkState, year: int) -> Array | float:
        migration = self.migration
        net = migration.series[year] if year < len(migration.series) else migration.per_year
        for shock in self.shocks:
            net += shock.migrants * shock.lasts_through(year)
        if not migration.sd:
            return net
        varied: Array = net + migration.sd * state.draws.normal("migration", year)[0]
        return varied

    def _change(self, state: ParkState, animals: Array | float, year: int, cause: str) -> ParkState:
        """Add or take animals. Less than one is none, and a herd that has died out stays so."""
        after = state.size + animals
        factor = after / np.maximum(state.size, TINY) * (np.minimum(after, state.size) >= _ALIVE)
        factor = np.abs(factor)  # Not minus zero.
        herd = self.plant.resize(state.herd, factor, Conditions(year, state.draws), cause)
        return state._replace(herd=herd)
