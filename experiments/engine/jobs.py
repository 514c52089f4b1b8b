"""A job is one law in one park. Jobs are cut into chunks of replicates for the workers."""

import threading
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import islice, tee
from typing import TYPE_CHECKING, Any

import numpy as np

from experiments.engine.loop import closed_loop
from experiments.engine.metrics import Scores, score
from experiments.engine.scenario.sections import Aims, Costs
from experiments.engine.trace import Trace
from experiments.engine.workers import Executor
from plants.basics.arrays import Array
from plants.matrix_base import MatrixPlant
from plants.world.draws import BLOCK, Draws, Repeated
from plants.world.park import Park
from policy.belief import Belief
from policy.controller import Controller
from policy.law import Law
from policy.panel import Panel

if TYPE_CHECKING:
    from experiments.engine.scenario.scenario import Scenario

# Streams of noise. What is reported never comes from the noise that a policy was chosen on.
REPORTING, TUNING, CHOOSING = 0, 1, 2

TRACED_REPLICATES = 1000
_KEPT_SCORES = 20_000
_NUMBERS_IN_A_CHUNK = 2_000_000


@dataclass(frozen=True, eq=False)
class Outcome:
    """One policy's scores over all replicates, and the series of the first thousand."""

    scores: Scores
    trace: Trace | None
    rivals: tuple[Scores, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Job:
    """Everything that a worker needs to run and score a policy."""

    park: Park
    belief: Belief
    law: Law
    aims: Aims
    costs: Costs
    years: int
    seed: int
    replicates: int
    stream: int = REPORTING
    first: int = 0
    traced: int = 0
    """How many replicates, counted from 0, keep their series."""
    group: int = 1
    ages: bool = True
    """Whether the metrics of the herd's ages are wanted."""
    rivals: tuple[Law, ...] = ()
    """More laws to score on the same noise, in the same run where they can. No series are kept."""

    @classmethod
    def of(cls, scenario: "Scenario", law: Law, **changes: Any) -> "Job":
        """The job that runs `law` in the scenario as it stands, but for `changes`."""
        settings = {"aims": scenario.aims, "costs": scenario.costs, **dict(scenario.simulation)}
        park = changes.pop("park", None) or scenario.park()
        belief = scenario.belief
        if park.darting.orders != belief.dart.orders:
            # No stress case hides from the manager how the rounds are ordered.
            belief = scenario.replace(darting={"orders": park.darting.orders}).belief
        # Worked out here, these travel with the belief, and no worker has to find them again.
        _ = belief.holding_dose, belief.held_structure, belief.effect, belief.plant.shares
        _ = (
            belief.groups,
            belief.first_growth,
            belief.held_calves,
            belief.holding_births_at(np.ones(1)),
        )
        return cls(park=park, belief=belief, law=law, **(settings | changes))

    @property
    def room(self) -> int:
        """The most replicates whose series, or classes, are held at once."""
        return _NUMBERS_IN_A_CHUNK // max(self.years, len(self.belief.life_cycle.cows))

    def chunks(self) -> list["Job"]:
        """The job in pieces of bounded memory. They do not depend on the number of workers."""
        size = min(self.park.plant.chunk, self.room)
        group = -(-self.replicates // _KEPT_SCORES)
        return [
            replace(self, first=first, replicates=min(size, self.replicates - first), group=group)
            for first in range(0, self.replicates, size)
        ]


def run_chunk(job: Job) -> Outcome:
    """Run one chunk in this process."""
    _keep_freed_memory()
    if job.stream == TUNING or (job.replicates <= BLOCK and not job.first):
        draws = _kept_draws(job.seed, job.stream, job.first, job.replicates, threading.get_ident())
    else:
        draws = Draws(seed=job.seed, stream=job.stream, first=job.first, replicates=job.replicates)
    controllers = [Controller(law, job.belief) for law in (job.law, *job.rivals)]
    if not job.rivals:
        scores, trace = _run(job, controllers[0], draws)
        traced = job.traced - job.first
        kept = Trace.joined([replace(trace, shares={})], traced) if traced > 0 else None
        return Outcome(scores.grouped(job.group), kept)
    found: dict[Controller, Scores] = {}
    for members in _panels(job, controllers):
        scores, _ = _run(job, Panel(members, job.replicates), Repeated(draws, len(members)))
        found |= zip(members, scores.split(len(members)), strict=True)
    own, *others = (found[controller].grouped(job.group) for controller in controllers)
    return Outcome(own, None, tuple(others))


def stream_jobs(
    jobs: Iterable[Job], executor: Executor, on_chunk: Callable[[], object] = lambda: None
) -> Iterator[Outcome]:
    """The outcomes in order, each as soon as it is whole. Jobs are taken up only as needed."""
    to_run, to_collect = tee(job.chunks() for job in jobs)
    answers = executor.map(run_chunk, (chunk for chunks in to_run for chunk in chunks))
    for chunks in to_collect:
        parts = []
        for part in islice(answers, len(chunks)):
            parts.append(part)
            on_chunk()
        traces = [part.trace for part in parts if part.trace]
        trace = Trace.joined(traces, chunks[0].traced) if traces else None
        rivals = tuple(map(Scores.joined, zip(*(part.rivals for part in parts), strict=True)))
        yield Outcome(Scores.joined([part.scores for part in parts]), trace, rivals)


def run_jobs(jobs: Iterable[Job], executor: Executor, label: str) -> list[Outcome]:
    """Run all the jobs, under one progress bar."""
    jobs = list(jobs)
    with executor.progress(label, sum(len(job.chunks()) for job in jobs)) as tick:
        return list(stream_jobs(jobs, executor, tick))


def _run(job: Job, controller: Controller, draws: Draws) -> tuple[Scores, Trace]:
    park, records = job.park, controller.start(draws.replicates)
    steps = closed_loop(park, controller, park.start(draws), records, range(job.years))
    trace = Trace.of(steps, park.plant, controller, detail=job.first < job.traced, old=_old(job))
    scores = score(
        trace,
        target=job.belief.target,
        aims=job.aims,
        costs=job.costs,
        shocks=park.shocks,
        sensors=park.sensors,
        removals=park.relocation,
        first_removal=park.state.first_removal(park.relocation, park.darting),
        held_calves=job.belief.held_calf_share,
    )
    return scores, trace


def _panels(job: Job, controllers: list[Controller]) -> Iterator[list[Controller]]:
    """Those that can share a run, as many at a time as there is room for."""
    plant = job.park.plant
    kinds: dict[Hashable, list[Controller]] = {}
    for controller in controllers:
        kinds.setdefault(Panel.kind(controller), []).append(controller)
    # The chunk of any other plant than a matrix is set by the memory that it takes.
    room = job.room if isinstance(plant, MatrixPlant) else min(job.room, plant.chunk)
    most = max(room // job.replicates, 1)
    for alike in kinds.values():
        yield from (alike[first : first + most] for first in range(0, len(alike), most))


def _old(job: Job) -> Array | None:
    """The old part of each class of the simulated herd, which may not be the believed one."""
    if not job.ages:
        return None
    return job.park.plant.life_cycle.old(job.belief.old_age or job.belief.plant.life_cycle.late_age)


@cache
def _keep_freed_memory() -> None:
    """Stop glibc from handing a chunk's memory back, to fault it in page by page for the next.

    It keeps twice the largest block that it has seen freed (see M_MMAP_THRESHOLD in mallopt(3)).
    """
    np.empty(30_000_000, dtype=np.uint8)


@lru_cache(maxsize=2)
def _kept_draws(seed: int, stream: int, first: int, replicates: int, thread: int) -> Draws:
    """Every trial, and every stress case, meets the same noise, so each thread draws it once."""
    return Draws(seed=seed, stream=stream, first=first, replicates=replicates, remember=True)
