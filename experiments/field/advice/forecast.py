"""The years after the log, from herds drawn to fit the estimate."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import InstanceOf

from experiments.engine.loop import Step, closed_loop
from experiments.engine.scenario.scenario import Scenario
from experiments.engine.trace import Trace
from experiments.engine.workers import one_blas_thread
from experiments.field.advice.replay import replay
from experiments.field.history import History
from plants.basics.arrays import Array
from plants.breeding.known import Known
from plants.breeding.rates import BreedingRates
from plants.demography.life_cycle import LifeCycle
from plants.matrix_base import MatrixHerd, MatrixPlant
from plants.plant import Plant
from plants.species.record import Species
from plants.world.draws import Draws
from plants.world.park import Park, ParkState
from policy.belief import Belief
from policy.controller import Controller
from policy.estimation.estimate import Estimate
from policy.law import Law

FORECAST_YEARS = 20
_MOST_REPLICATES = 500


@dataclass(frozen=True, eq=False)
class Forecasts(Mapping[str, Array]):
    """Sizes `with_darting` and `without_darting`. They are simulated when first looked at."""

    scenario: Scenario
    law: Law
    history: History
    today: int
    animals: Sequence[Known] = ()
    """The whole herd before today's round, if it is known one by one."""
    darted: frozenset[str] = frozenset()
    """Those of them that the round takes."""

    def __getitem__(self, name: str) -> Array:
        return self._sizes[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._sizes)

    def __len__(self) -> int:
        return len(self._sizes)

    @cached_property
    @one_blas_thread()
    def _sizes(self) -> dict[str, Array]:
        # A law's memory may be of any kind, so only a replay can give it for many replicates.
        scenario = self.scenario
        runs = min(scenario.simulation.replicates, _MOST_REPLICATES)
        played = replay(scenario, self.law, self.history, today=self.today, replicates=runs)
        controller, now = played.controller, played.steps[-1]
        due = now.next_state + scenario.darting.every
        treated = [
            cow.replace(darted=(0, *cow.darted)) if cow.name in self.darted else cow
            for cow in self.animals
        ]
        return {
            "with_darting": _forecast(scenario, controller, now, due, treated),
            "without_darting": _forecast(
                scenario, controller, played.unfollowed(), None, self.animals
            ),
        }


class _Believed(MatrixPlant):
    """The estimator's own model of any plant, as a plant."""

    belief: InstanceOf[Belief]
    cow_factor: float
    """The herd's cows, over the share that the model gives."""

    def describe(self) -> LifeCycle:
        return self.belief.plant.life_cycle

    @property
    def species_record(self) -> Species:
        return self.belief.plant.species_record

    def count_cows(self, herd: MatrixHerd) -> Array:
        return super().count_cows(herd) * self.cow_factor

    def allowed(self, herd: MatrixHerd) -> float:
        return self.belief.plant.most_dose(self.belief.dart)

    @property
    def _females(self) -> Array | float:
        return self.belief.plant._females

    def _births_left(self, uncovered: Array) -> Array:
        return self.belief.births_left(uncovered)


@dataclass(frozen=True, kw_only=True)
class _FuturePark(Park):
    """A park whose rounds fall where the log left off, or nowhere."""

    next_round: int | None

    def is_round(self, year: int, state: ParkState | None = None) -> bool:
        return self.next_round is not None and (year - self.next_round) % self.darting.every == 0


def _forecast(
    scenario: Scenario,
    controller: Controller,
    today: Step,
    next_round: int | None,
    animals: Sequence[Known],
) -> Array:
    """Sizes from next year on, as (years, replicates). With no `next_round`, darting ends."""
    belief, population = controller.belief, scenario.population
    estimate = today.records.estimate
    assert estimate is not None
    draws = Draws(seed=scenario.simulation.seed, replicates=len(estimate.size))
    shared: dict[str, Any] = {
        key: getattr(population, key)
        for key in ("size", "target", "target_counts_calves", "carrying_capacity", "crowding_shape")
    }
    plant: Plant = _Believed(belief=belief, cow_factor=float(estimate.factor("cows")[0]), **shared)
    one_by_one = animals and isinstance(population, BreedingRates) and population.known
    if one_by_one:
        plant = population.replace(**shared | {"animals": animals, "size": len(animals)})
    # Series, shocks and missed years are counted from a simulation's year 0, not from today.
    park = _FuturePark(
        plant=plant,
        darting=belief.dart.replace(orders=scenario.darting.orders),
        sensors=scenario.sensors,
        relocation=scenario.relocation,
        survey=scenario.survey.replace(missed_years=(), bias=1.0, delay=0),
        noise=scenario.noise,
        migration=scenario.migration.replace(per_year=0.0, series=()),
        next_round=next_round,
    )
    years = range(today.year + 1, today.year + FORECAST_YEARS)
    state = _drawn(estimate, belief, draws)
    if one_by_one:
        size = np.full(draws.replicates, plant.size)
        herd = plant.start(size=size, dart=park.darting, prior_dose=0.0, draws=draws)
        state, _ = park.advance(state._replace(herd=herd), today.year, today.decided.removal)
    steps = closed_loop(park, controller, state, today.records, years)
    return Trace.of(steps, plant, controller, detail=False).size


def _drawn(estimate: Estimate, belief: Belief, draws: Draws) -> ParkState:
    """Herds that the log cannot tell apart: a more fertile one has had more calves too."""
    layout = estimate.layout
    # Every replicate has met the same log, so one covariance stands for all.
    variances, axes = np.linalg.eigh(estimate.covariance[layout.places, 0])
    root = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
    drawn = estimate.shifted(root @ draws.normal("estimate", 0, layout.states), belief.groups)
    return ParkState(
        MatrixHerd(drawn.animals, drawn.size, drawn.protection, drawn.skew),
        draws,
        drawn.fertility,
        drawn.factor("mortality"),
        detection=belief.detection * drawn.factor("detection"),
        efficacy=drawn.factor("efficacy") if "efficacy" in layout else 1.0,
    )
