"""A job is one law in one park. Jobs are cut into chunks of replicates for the workers."""

import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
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
_STEPS = ("start", "dart", "advance", "resize", "take")


@dataclass(frozen=True, eq=False)
class Outcome:
    """One policy's scores over all replicates, and the series of the first thousand."""

    scores: Scores
    trace: Trace | None
    rivals: tuple["Outcome", ...] = ()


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
    detail: bool = True
    """Whether those are all the series, or only the sizes, doses, darts and removals."""
    group: int = 1
    ages: bool = True
    """Whether the metrics of the herd's ages are wanted."""
    rivals: tuple[tuple[Law, int], ...] = ()
    """More laws, each with its own `traced`. They share the job's run wherever they can."""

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
    def _room(self) -> int:
        """The most replicates whose series, or classes, are held at once."""
        return _NUMBERS_IN_A_CHUNK // max(self.years, len(self.belief.life_cycle.cows))

    @property
    def most_laws(self) -> int:
        """How many laws there is room for in one run."""
        plant = self.park.plant
        if not all(getattr(type(plant), step).__module__.startswith("plants.") for step in _STEPS):
            return 1  # A user's own step might give each stretch of replicates other luck.
        # The chunk of any other plant than a matrix is set by the memory that it takes.
        room = self._room if isinstance(plant, MatrixPlant) else min(self._room, plant.chunk)
        return max(room // self.replicates, 1)

    def beside(self, others: Iterable["Job"]) -> "Job":
        """The job with others as its rivals. They may differ in their law and `traced` alone."""
        return replace(self, rivals=tuple((other.law, other.traced) for other in others))

    def chunks(self) -> list["Job"]:
        """The job in pieces of bounded memory. They do not depend on the number of workers."""
        size = min(self.park.plant.chunk, self._room)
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
    traced = {Controller(law, job.belief): n for law, n in ((job.law, job.traced), *job.rivals)}
    found: dict[Controller, Outcome] = {}
    for members in _panels(job, traced):
        detail = job.detail and any(job.first < traced[member] for member in members)
        scores, trace = _run(job, members, draws, detail=detail)
        trace = replace(trace, shares={})
        for place, (member, own) in enumerate(zip(members, scores, strict=True)):
            first, kept = place * job.replicates, min(traced[member] - job.first, job.replicates)
            series = trace.part(first, first + kept) if kept > 0 else None
            found[member] = Outcome(own.grouped(job.group), series)
    outcome, *others = (found[controller] for controller in traced)
    return replace(outcome, rivals=tuple(others))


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
        yield _joined(parts)


def run_jobs(jobs: Iterable[Job], executor: Executor, label: str) -> list[Outcome]:
    """Run all the jobs, under one progress bar."""
    jobs = list(jobs)
    with executor.progress(label, sum(len(job.chunks()) for job in jobs)) as tick:
        return list(stream_jobs(jobs, executor, tick))


def run_together(jobs: Sequence[Job], executor: Executor, label: str) -> list[Outcome]:
    """The same, but jobs in one and the same park run as one. See `Job.beside`.

    That saves time where there are parks enough to keep the workers busy.
    """
    parks: dict[int, list[Job]] = {}
    for job in jobs:
        parks.setdefault(id(job.park if job.most_laws > 1 else job), []).append(job)
    outcomes = run_jobs((one.beside(others) for one, *others in parks.values()), executor, label)
    found = {
        job: own
        for alike, outcome in zip(parks.values(), outcomes, strict=True)
        for job, own in zip(alike, (outcome, *outcome.rivals), strict=True)
    }
    return [Outcome(found[job].scores, found[job].trace) for job in jobs]


def _joined(parts: Sequence[Outcome]) -> Outcome:
    traces = [part.trace for part in parts if part.trace]
    return Outcome(
        Scores.joined([part.scores for part in parts]),
        Trace.joined(traces) if traces else None,
        tuple(map(_joined, zip(*(part.rivals for part in parts), strict=True))),
    )


def _run(
    job: Job, members: list[Controller], draws: Draws, *, detail: bool
) -> tuple[list[Scores], Trace]:
    park, controller = job.park, members[0]
    if len(members) > 1:
        controller, draws = Panel(members, job.replicates), Repeated(draws, len(members))
    records = controller.start(draws.replicates)
    steps = closed_loop(park, controller, park.start(draws), records, range(job.years))
    trace = Trace.of(steps, park.plant, controller, detail=detail, old=_old(job))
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
    return scores.split(len(members)), trace


def _panels(job: Job, controllers: Iterable[Controller]) -> Iterator[list[Controller]]:
    """Those that can share a run, as many at a time as there is room for."""
    most = job.most_laws
    kinds: dict[Hashable, list[Controller]] = {}
    for controller in controllers:
        kinds.setdefault(Panel.kind(controller), []).append(controller)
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
    np.empty(12_000_000, dtype=np.uint8)


@lru_cache(maxsize=2)
def _kept_draws(seed: int, stream: int, first: int, replicates: int, thread: int) -> Draws:
    """Every trial, and every stress case, meets the same noise, so each thread draws it once."""
    return Draws(seed=seed, stream=stream, first=first, replicates=replicates, remember=True)
