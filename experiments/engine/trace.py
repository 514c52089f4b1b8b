"""What happened in a run, year by year."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from experiments.engine.loop import Step
from plants.basics.arrays import Array
from plants.matrix_base import MatrixHerd
from plants.plant import Herd, Plant
from plants.world.sensors import Count
from policy.controller import Controller

STRUCTURE_YEARS = (0, 30, 60)
_NOT_KEPT: Array = np.empty(0)


@dataclass(frozen=True, eq=False)
class Trace:
    """Series with replicates on the last axis. Events are keyed by the years they happened in."""

    size: Array
    """The true size at the start of each year, and at the end of the last.

    It is of the animals that count towards the target.
    """
    doses: dict[int, Array]
    darts: dict[int, Array]
    counts: dict[int, Array]
    removed: dict[int, Array]
    failures: Array
    """Decisions that fell back to a safe dose."""
    structure: dict[int, Array]
    """Animals by class, in the `STRUCTURE_YEARS` that the run reaches, and at an earlier end."""
    outputs: dict[str, Array]
    """The plant's own series, such as a sex ratio."""
    readings: dict[str, dict[int, Array]] = field(default_factory=dict)
    """What each further sensor gave."""
    darted: dict[int, Array] = field(default_factory=dict)
    """The cows darted, where orders are numbers."""
    shares: dict[str, Array] = field(default_factory=dict)
    """The shares of the herd that are `calves` and `old`, at the start of each year.

    They serve the metrics, and are not kept once those are scored.
    """
    uncounted: dict[int, Array] = field(default_factory=dict)
    """The year's calves, where the target and so `size` leave them out."""
    gathered_from: dict[int, Array] = field(default_factory=dict)
    """The whole herd as each year starts, where removals are made then and not at its end."""

    @property
    def whole_size(self) -> Array:
        """The size with any calves that the target leaves out."""
        return self.size + np.array(list(self.uncounted.values())) if self.uncounted else self.size

    @classmethod
    def of(
        cls,
        steps: Iterable[Step],
        plant: Plant,
        controller: Controller,
        *,
        detail: bool = True,
        old: Array | None = None,
    ) -> "Trace":
        """Run the loop and keep its series. Without `detail`, only what metrics need.

        The shares of calves and old animals are kept if `old` gives that part of each class.
        """
        calves = plant.life_cycle.calves
        ends = None if old is None else np.array([0 * old if calves is None else calves, old])
        young_and_old = []
        sizes: list[Array] = []
        doses, darts, counts, removed, structure = {}, {}, {}, {}, {}
        readings: dict[str, dict[int, Array]] = {}
        darted: dict[int, Array] = {}
        outputs: list[dict[str, Array]] = []

        uncounted: dict[int, Array] = {}

        def count(year: int, state: Any) -> None:
            sizes.append(state.size)
            if not plant.target_counts_calves:
                uncounted[year] = state.size - plant.counted_size(state.herd)

        def note(year: int, herd: Herd) -> None:
            outputs.append(plant.outputs(herd))
            if year in STRUCTURE_YEARS:
                structure[year] = herd.animals

        for step in steps:
            count(step.year, step.state)
            if ends is not None:
                young_and_old.append(ends @ step.state.herd.animals)
                if calves is None:
                    young_and_old[-1][0] = _births(plant, step)
            if step.held and step.decided.order:
                doses[step.year], darts[step.year] = step.decided.order.dose, step.held.darts
                if detail and step.held.darted is not None:
                    darted[step.year] = step.held.darted
            for reading in step.readings:
                if isinstance(reading, Count):
                    counts[step.year] = reading.size if detail else _NOT_KEPT
                else:
                    values = readings.setdefault(reading.name, {})
                    values[step.year] = reading.value if detail else _NOT_KEPT
            if step.removed is not None:
                removed[step.year] = step.removed
            if detail:
                note(step.year, step.state.herd)
        count(step.year + 1, step.next_state)
        if detail:
            note(step.year + 1, step.next_state.herd)
            if step.year < STRUCTURE_YEARS[-1]:
                structure[step.year + 1] = step.next_state.herd.animals
        failures = controller.failures(step.records.memory) + np.zeros_like(sizes[0])
        names = outputs[0] if outputs else ()
        series = {name: np.array([year[name] for year in outputs]) for name in names}
        shares = {}
        if young_and_old:
            parts = np.array(young_and_old) / np.maximum(sizes[:-1], 1)[:, None]
            shares = {"calves": parts[:, 0], "old": parts[:, 1]}
        return cls(
            np.array(sizes) - np.array(list(uncounted.values())) if uncounted else np.array(sizes),
            doses,
            darts,
            counts,
            removed,
            failures,
            structure,
            series,
            readings,
            darted,
            shares,
            uncounted,
            dict(enumerate(sizes)) if plant.moves_first else {},
        )

    def part(self, first: int, stop: int) -> "Trace":
        """The series of some of the replicates."""
        if (first, stop) == (0, self.size.shape[-1]):
            return self
        return self._combined([self], lambda series: series[0][..., first:stop].copy())

    @classmethod
    def joined(cls, parts: Sequence["Trace"]) -> "Trace":
        """Several runs of the same years as one."""
        if len(parts) == 1:
            return parts[0]
        return cls._combined(parts, partial(np.concatenate, axis=-1))

    @classmethod
    def _combined(cls, parts: Sequence["Trace"], how: Callable[[list[Array]], Array]) -> "Trace":
        def combine(values: list[Any]) -> Any:
            if isinstance(values[0], dict):
                return {key: combine([value[key] for value in values]) for key in values[0]}
            return how(values)

        return cls(*(combine([vars(part)[name] for part in parts]) for name in vars(parts[0])))


def _births(plant: Plant, step: Step) -> Array:
    """For a model with no class of calves: the year's gain, beyond the usual survivors."""
    herd = step.state.herd
    before_moves = step.next_state.size + (0 if step.removed is None else step.removed)
    births: Array = np.maximum(before_moves - plant.life_cycle.class_survival @ herd.animals, 0)
    if isinstance(herd, MatrixHerd) and herd.protection.due:
        # Deaths and migrants blur that, and a matrix herd knows its pregnancies.
        births = plant.life_cycle.fertility.sum(axis=0) @ herd.animals * herd.protection.due[0]
    return births
