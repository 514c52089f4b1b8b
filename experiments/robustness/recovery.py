"""How long darting sets back recovery, against an undarted herd that suffers the same loss."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from experiments.simulation.jobs import Job
from experiments.simulation.metrics import Measure
from plants.arrays import TINY, Array
from plants.disturbances import Shock
from plants.park import Park, ParkState
from policy.laws.open_loop import Fixed


@dataclass(frozen=True, kw_only=True)
class _ThinnedPark(Park):
    """A park held at its target by removals of all ages until `until`, and so never darted."""

    until: int

    def strike(self, state: ParkState, year: int) -> ParkState:
        if 0 < year <= self.until:
            surplus = np.maximum(state.size - self.plant.target, 0)
            state = self._change(state, -surplus, year, "thinning")
        return super().strike(state, year)


def loss_year(job: Job) -> int | None:
    """The year of the first shock that kills, if one falls within the run."""
    losses = [s.year for s in job.park.shocks if s.kill or s.survival_factor < 1]
    return min((year for year in losses if year < job.years), default=None)


def undarted_twin(job: Job, year: int) -> Job:
    """The same shock and noise, in a herd that comes to it at its target with no darting."""
    settings = {field.name: getattr(job.park, field.name) for field in fields(Park)}
    park = replace(_ThinnedPark(**settings, until=year), prior_dose=0.0)
    return replace(job, park=park, law=Fixed(dose=0.0))


def stopping_at(job: Job, year: int) -> Job:
    """The same run, but nobody is darted from this year on."""
    darting = job.park.darting.replace(
        missed_years=(*job.park.darting.missed_years, *range(year, job.years))
    )
    return replace(job, park=replace(job.park, darting=darting))


def recovery_delay(job: Job, darted: Array, undarted: Array, year: int) -> Measure | None:
    """The extra years until the herd is back in its band, paired by replicate.

    Sizes are (years, replicates). A herd that is not back when the run ends is credited with
    undarted growth from there, so the delay is then a lower bound. It is None for a herd that
    would not recover undarted either.
    """
    park = job.park
    growth = np.log(park.plant.growth_rate())
    if growth <= 0 or _wiped_out(park.shocks):
        return None
    # The twin is put at the darted herd's own size at the shock, to leave only darting's mark.
    undarted = undarted * darted[year] / np.maximum(undarted[year], TINY)
    level = (1 - job.aims.band) * job.belief.target
    first, second = (_years_back(size[year:], level, growth) for size in (darted, undarted))
    return Measure.of(first - second)


def _wiped_out(shocks: Sequence[Shock]) -> bool:
    return any(shock.kill == 1 or shock.survival_factor == 0 for shock in shocks)


def _years_back(size: Array, level: float, growth: float) -> Array:
    """When each replicate first climbs back through the level, to a fraction of a year."""
    gap = np.log(level / np.maximum(size, 1))
    below = gap > 0
    back = np.logical_or.accumulate(below) & ~below
    year, each = back.argmax(axis=0), np.arange(size.shape[1])
    after, before = gap[year, each], gap[year - 1, each]
    seen = year + after / np.maximum(before - after, TINY)
    projected = len(size) - 1 + gap[-1] / growth
    years: Array = np.where(back.any(axis=0), seen, projected * below.any(axis=0))
    return years
