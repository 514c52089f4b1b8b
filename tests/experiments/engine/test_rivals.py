"""Laws that share a run score as each does alone."""

from dataclasses import replace

import numpy as np
import pytest

from experiments import Executor, Scenario
from experiments.engine import jobs
from experiments.engine.jobs import Job, run_chunk, run_jobs, run_together
from plants import Cycle, InputError, Leslie
from plants.world.disturbances import Shock
from policy import EstimatingLaw, Fixed, Law, LogError, Mpc, PerfectInformation, Pid, Quota


class Wary(EstimatingLaw):
    """A user's law that reads more of the estimate than ours do."""

    estimator: bool = True

    def decide(self, memory, situation):
        estimate = situation.estimate
        low, _ = estimate.interval(0.8)
        cover = estimate.protection.cover + estimate.surprise / 100
        return 0.3 * low / situation.belief.target + 0.3 * cover, None


LAWS = [
    LogError(gain=1.0),
    Mpc(change_weight=0.05, fertility_doubt=0.3),
    Fixed(dose=0.4),
    Pid(estimator=True, max_change=0.05, fertility_drift=0.03),
    Mpc(max_dose=0.6, max_change=0.2),
    Wary(fertility_doubt=0.02),
    Pid(rest_below=0.9),
    Quota(),
    PerfectInformation(),
    PerfectInformation(dose_weight=0.2),
    LogError(estimator=True, fertility_doubt=0.0),
]
WORLDS = {
    "sensors and orders by number": lambda: Scenario.example(),
    "single animals": lambda: Scenario.example("small-reserve"),
    "gathers": lambda: Scenario.example("horse-range"),
    "migration": lambda: Scenario.example("open-population"),
    "a loss, late counts and chosen removals": lambda: Scenario(
        population=Leslie(size=3000, target=2000),
        darting={"vaccine": "pzp", "slow_return": 2},
        survey={"cv": 0.1, "delay": 1},
        noise={"class_sd": 0.02},
        relocation={"most": 100, "every": 2, "sex": "female"},
        shocks=[Shock(year=5, kill=0.6)],
    ),
    "a breeding cycle": lambda: Scenario(population=Cycle(size=500), survey={"cv": 0.1}),
}


def assert_alike(outcome, alone):
    for metric, values in alone.scores.values.items():
        assert outcome.scores.values[metric] == pytest.approx(values, rel=1e-9, abs=1e-9), metric
    assert (outcome.trace is None) == (alone.trace is None)
    if alone.trace:
        assert outcome.trace.size == pytest.approx(alone.trace.size, rel=1e-9)
        for series in ("doses", "counts", "structure"):
            for year, values in getattr(alone.trace, series).items():
                assert getattr(outcome.trace, series)[year] == pytest.approx(values, abs=1e-7)


@pytest.mark.parametrize("world", WORLDS.values(), ids=WORLDS)
def test_each_law_does_as_it_does_alone(world, monkeypatch):
    job = Job.of(world(), LAWS[0], years=12, replicates=7)
    each = [replace(job, law=law, traced=place % 3 * 4) for place, law in enumerate(LAWS)]
    alone = run_jobs(each, Executor(), "")
    runs, run = [], jobs._run
    monkeypatch.setattr(jobs, "_run", lambda *given, **keys: runs.append(1) or run(*given, **keys))
    for outcome, own in zip(run_together(each, Executor(), ""), alone, strict=True):
        assert_alike(outcome, own)
    assert len(runs) <= 4


def test_jobs_keep_their_order_over_parks_and_chunks(park):
    calm = Job.of(park(), LAWS[0], years=6, replicates=4100, traced=2500)
    rough = replace(calm, park=park(survey={"cv": 0.3}).park())
    each = [calm, rough, replace(calm, law=LAWS[2], traced=10), replace(rough, law=Pid())]
    alone = run_jobs(each, Executor(), "")
    for outcome, own in zip(run_together(each, Executor(), ""), alone, strict=True):
        assert_alike(outcome, own)


def test_a_rival_that_goes_wrong_is_named(park):
    class Broken(Law):
        def decide(self, memory, situation):
            return np.nan, None

    with pytest.raises(InputError, match="Broken gave a dose that is not a number in year 0"):
        run_chunk(Job.of(park(), LAWS[0], rivals=((Broken(), 0),)))


def test_a_law_keeps_an_estimator_that_believes_otherwise(park):
    class Doubting(Pid):
        assumed: float = 0.0

        def make_estimator(self, belief):
            noise = belief.noise.replace(class_sd=self.assumed)
            return super().make_estimator(replace(belief, noise=noise))

    job = Job.of(park(), Pid(estimator=True), years=12)
    each = [job, replace(job, law=Doubting(estimator=True, assumed=0.2))]
    alone = run_jobs(each, Executor(), "")
    assert alone[1].scores["dose_change"].value > 1.2 * alone[0].scores["dose_change"].value
    assert_alike(run_together(each, Executor(), "")[1], alone[1])


def test_a_plant_with_its_own_generator_gives_every_law_the_same_luck(park):
    class Rainy(Leslie):
        def advance(self, herd, conditions):
            rain = np.random.default_rng(conditions.year).lognormal(0, 0.3, len(herd.size))
            return super().advance(herd, conditions._replace(fertility=rain))

    job = Job.of(park(population=Rainy(size=1000)), Pid(), years=12)
    assert_alike(*run_together([job, replace(job)], Executor(), ""))


def test_a_law_that_gives_no_dose_is_told_so(park):
    class Silent(Law):
        def decide(self, memory, situation):
            return None, None

    with pytest.raises(InputError, match="Silent gave a dose that is not a number"):
        run_chunk(Job.of(park(), Silent()))
