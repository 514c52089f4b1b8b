"""Running several searches side by side, and choosing each one's winner."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice, tee
from typing import NamedTuple

import optuna

from experiments.engine.jobs import CHOOSING, TUNING, Job, stream_jobs
from experiments.engine.workers import Executor
from experiments.tuning.goal import Mark
from experiments.tuning.search import BATCH, Search
from experiments.tuning.space import Parameters
from policy.law import Law

_FINALISTS = 2
# Shares of a limit that the safer finalists leave to spare.
_ROOM = (0.02, 0.05, 0.15)
# Objectives this close count as a tie, which the simpler law or the wider bounds win.
_TIE = 0.01


class Winner(NamedTuple):
    """The law that a search ends in."""

    law: Law
    within_limits: bool
    """If not, no trial met the limits and this one came nearest."""


@contextmanager
def quiet_optuna() -> Iterator[None]:
    """Keep Optuna from logging each study and trial."""
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(level)


def run_searches(searches: Sequence[Search], executor: Executor, label: str) -> list[Winner]:
    """Finish the searches. Their batches are pooled, to keep every worker busy."""
    total, before = sum(s.remaining for s in searches), sum(len(s.trials) for s in searches)
    with executor.progress(label, total) as tick:
        while active := [search for search in searches if search.remaining]:
            batches = ((search, list(search.proposals())) for search in active)
            wanted = sum(min(search.remaining, BATCH) for search in active)
            for (search, parameters), mark in _marked(batches, wanted, executor, TUNING, 1):
                search.record(parameters, mark)
                tick()
        for _ in range(total - sum(len(search.trials) for search in searches) + before):
            tick()  # Some searches settled early.

    # The best trial is partly luck, so the best few meet again on other noise.
    finalists = [(search, _finalists(search)) for search in searches]
    wanted = sum(len(own) for _, own in finalists)
    finals: dict[Search, list[tuple[Law, Mark]]] = {search: [] for search in searches}
    for (search, parameters), mark in _marked(finalists, wanted, executor, CHOOSING, 2):
        finals[search].append((search.candidate(parameters), mark))
    return [_winner(finals[search]) for search in searches]


def _marked(
    batches: Iterable[tuple[Search, list[Parameters]]],
    candidates: int,
    executor: Executor,
    stream: int,
    effort: int,
) -> Iterator[tuple[tuple[Search, Parameters], Mark]]:
    """Each candidate's mark. Those of a search share a job, unless that leaves a worker idle."""
    most = min(max(candidates // executor.width, 1), BATCH)
    to_run, to_mark = tee(
        (search, batch[first : first + most])
        for search, batch in batches
        for first in range(0, len(batch), most)
    )

    def jobs(search: Search, batch: list[Parameters]) -> Iterator[Job]:
        law, *rivals = map(search.candidate, batch)
        for job in search.goal.jobs(law, stream=stream, replicates=effort * search.goal.replicates):
            yield job.beside(replace(job, law=rival) for rival in rivals)

    outcomes = stream_jobs((job for entry in to_run for job in jobs(*entry)), executor)
    for search, batch in to_mark:
        by_case = [(one, *one.rivals) for one in islice(outcomes, len(search.goal.cases))]
        for parameters, own in zip(batch, zip(*by_case, strict=True), strict=True):
            yield (search, parameters), search.goal.mark([outcome.scores for outcome in own])


def _finalists(search: Search) -> list[Parameters]:
    """The best trials, safer ones, the best of each complexity, and those with bounds opened."""
    trials = sorted(search.trials, key=lambda trial: trial.mark.rank)
    ranked = [trial.parameters for trial in trials]
    # The best crowd the limits, and on other noise may all pass them.
    safer = [
        next((p for p, mark in trials if max(mark.excess.values(), default=0) <= -room), ranked[0])
        for room in _ROOM
    ]
    leaders = {search.candidate(p).complexity: p for p in reversed(ranked)}.values()
    finalists = [*ranked[:_FINALISTS], *safer, *leaders, *map(search.opened, leaders)]
    return [p for place, p in enumerate(finalists) if p not in finalists[:place]]


def _winner(finals: list[tuple[Law, Mark]]) -> Winner:
    nearest, best = min(finals, key=lambda final: final[1].rank)
    if best.violation:
        return Winner(nearest, within_limits=False)
    # Narrow bounds that buy nothing would only tie the manager's hands in a crisis.
    law, _ = min(
        (f for f in finals if f[1].rank <= (0, best.objectives[0] * (1 + _TIE))),
        key=lambda f: (f[0].complexity, f[0].min_dose - f[0].max_dose, f[1].rank),
    )
    return Winner(law, within_limits=True)
