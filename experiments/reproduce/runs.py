"""A paper's experiment as a scenario, run through the one loop."""

from typing import Any

from experiments.reproduce.paper import Effort
from experiments.scenario.scenario import Scenario
from experiments.simulation.jobs import Job, run_jobs
from experiments.simulation.trace import Trace
from policy.law import Law


def run(law: Law, *, years: int, effort: Effort | None = None, **sections: Any) -> Trace:
    """The series of every replicate. `sections` are a scenario's; with no `effort` it runs once."""
    effort = effort or Effort(replicates=1)
    replicates = effort.replicates or 1000
    scenario = Scenario(
        simulation={"years": years, "replicates": replicates, "seed": effort.seed}, **sections
    )
    job = Job.of(scenario, law, traced=replicates)
    (outcome,) = run_jobs([job], effort.executor, "Reproducing")
    assert outcome.trace is not None
    return outcome.trace
