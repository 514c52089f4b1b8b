"""The closed loop on `stage`, against python-control's `input_output_response`.

The peer gets its fastest form: plant and law in one function, with no `interconnect`. It is not
charged for its noise, and keeps only the size, while our side also scores its metrics.
"""

from dataclasses import replace
from functools import partial
from math import copysign, log1p

import control
import numpy as np

from experiments.engine.jobs import REPORTING, TUNING, Job, run_chunk
from experiments.tuning.search import BATCH
from plants.world.draws import Draws
from policy import LogError
from tests.benchmarks.common import park, require, timed, timed_chunk

YEARS, REPLICATES = 100, 2000
LAW = LogError(gain=4, min_dose=0.3, max_dose=0.7)
# The two sides take turns, so that both meet the same moods of the machine.
TURNS = 10


def job(stream: int) -> Job:
    return Job.of(park(years=YEARS, replicates=REPLICATES), LAW, stream=stream, ages=False)


def batch() -> Job:
    """Candidates as tuning runs them."""
    rivals = ((LAW.replace(gain=LAW.gain / (1 + place)), 0) for place in range(1, BATCH))
    return replace(job(TUNING), rivals=tuple(rivals))


def peer_system(work: Job):
    """States: the classes, and the doses of the last two years. Inputs: the noise factors."""
    cycle, target, holding = work.belief.life_cycle, work.belief.target, work.belief.holding_dose
    survival, daughters = cycle.survival, cycle.fertility[0]
    gain, low, high = LAW.gain, LAW.min_dose, LAW.max_dose

    def update(year, state, noise, parameters):
        animals, dose = state[:8], state[8]
        if year % 2 == 0:
            error = animals.sum() * noise[8] / target - 1
            dose = min(max(holding + gain * copysign(log1p(abs(error)), error), low), high)
        after = np.empty(10)
        after[:8] = survival @ animals
        after[0] += (1 - state[9]) * (daughters @ animals)
        after[:8] *= noise[:8]
        after[8], after[9] = dose, state[8]
        return after

    system = control.nlsys(update, None, dt=1, inputs=9, states=10)
    return system, np.array([*target * work.belief.plant.shares, holding, holding])


def peer_noise(work: Job):
    """The very factors that our side meets: (replicates, inputs, years)."""
    draws = Draws(seed=work.seed, stream=work.stream, replicates=work.replicates)
    years = [
        [
            *draws.normal_factors("class", year, work.park.noise.class_sd, 8),
            draws.lognormal("survey", year, work.park.survey.cv),
        ]
        for year in range(work.years + 1)
    ]
    return np.ascontiguousarray(np.transpose(years))


def peer_sizes(system, start, noise):
    years = np.arange(noise.shape[-1])
    runs = (control.input_output_response(system, years, inputs, start) for inputs in noise)
    return np.transpose([run.states[:8].sum(axis=0) for run in runs])


def measure(ours: Job, work: str) -> dict:
    system, start = peer_system(ours)
    our_times, alone_times, peer_times, sizes = [], [], [], []
    alone = replace(ours, rivals=())
    for noise in np.split(peer_noise(ours), TURNS):
        seconds, outcome = timed_chunk(ours, repeats=10)
        our_times.append(seconds / (1 + len(ours.rivals)))
        alone_times.append(timed_chunk(alone, repeats=10)[0])
        seconds, part = timed(partial(peer_sizes, system, start, noise))
        peer_times.append(seconds)
        sizes.append(part)
    theirs = np.hstack(sizes)
    gap = np.abs(theirs / run_chunk(replace(alone, traced=REPLICATES)).trace.size - 1).max()
    gap = max(gap, np.abs(theirs[-1] / outcome.scores.values["final_size"] - 1).max())
    row = {
        "work": f"{work}, {REPLICATES:,} replicates of {YEARS} years",
        "peer": f"python-control {control.__version__}, input_output_response",
        "ours_seconds": np.mean(our_times),
        "peer_seconds": sum(peer_times),
        "agreement": require(gap < 1e-9, f"every size in every year within {gap:.0e} of its value"),
    }
    if ours.rivals:
        seconds = np.mean(alone_times)
        row["note"] = (
            f"a trial on its own takes {seconds * 1e3:.1f} ms, "
            f"{sum(peer_times) / seconds:,.0f} times less than the peer's"
        )
    return row


def with_drawing() -> dict:
    return measure(job(REPORTING), "closed loop on stage, drawing its noise")


def as_trial() -> dict:
    return measure(batch(), f"the same as a tuning trial: one of {BATCH}, on noise already drawn")
