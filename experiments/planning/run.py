"""`run`: analyse, tune, recommend, compare and stress-test."""

from collections.abc import Sequence
from dataclasses import replace

from experiments.analysis import analyze
from experiments.comparison.compare import compare
from experiments.engine.scenario.scenario import Scenario, check_scenario
from experiments.engine.simulate import simulate
from experiments.engine.warming import warm_up
from experiments.engine.workers import Executor, executor_for
from experiments.field.advice.orders import opening_orders
from experiments.planning.aftermath import aftermath
from experiments.planning.candidates import candidates, recommend
from experiments.planning.outset import FirstRound, milestones, overshoot
from experiments.planning.plan import Plan
from experiments.robustness.stress import stress
from experiments.tuning.tune import tune

# The other regimes start from the tuned law, and so need fewer trials than it did.
_COMPARE_TRIALS = 24
_STRESS_REPLICATES = 400


def run(
    scenario: Scenario | None = None,
    *,
    policies: Sequence[str] = (),
    trials: int | None = None,
    workers: int | Executor = 1,
) -> Plan:
    """The main job, on the named policies or all. With no scenario it takes the built-in park."""
    scenario = scenario or Scenario.example()
    check_scenario(scenario)
    if trials is not None:
        scenario = scenario.replace(tuning={"trials": trials})
    scenario.belief.resolve("holding")  # Refuses a herd that needs removals and may have none.
    laws, yardstick, on_counts = candidates(scenario, policies)

    with executor_for(workers) as executor:
        warm_up(executor)
        tuned = tune(
            scenario.replace(policies=laws, recommended=None), brief=True, workers=executor
        )
        found = tuned.scenario.policies
        # Where tuning left a rule on raw counts by itself, its twin adds nothing.
        twins = [
            twin
            for name, twin in on_counts.items()
            if not found[name].make_estimator(scenario.belief)
        ]
        tuned = tuned.only([name for name in found if name not in twins])
        usable = {name: law for name, law in tuned.scenario.policies.items() if not law.sees_truth}
        written = {
            f"{key} (as written)": law
            for key, law in scenario.policies.items()
            if key in usable and law != usable[key] and _sets_its_own(scenario, key)
        }
        analysis = analyze(scenario.replace(policies=usable | written, recommended=None))
        name = recommend(tuned.scenario, usable, executor, analysis.stability)
        final = scenario.replace(policies=scenario.policies | usable, recommended=name)
        weighed = final.replace(policies=usable | written)
        as_written = (
            simulate(weighed.with_policies(list(written)), workers=executor) if written else None
        )
        fewer = min(scenario.tuning.trials, _COMPARE_TRIALS)
        comparison = compare(
            final.with_policies([name]), trials=fewer, tuned=True, workers=executor
        )
        replicates = min(scenario.simulation.replicates, _STRESS_REPLICATES)
        test = stress(weighed.replace(simulation={"replicates": replicates}), workers=executor)
        later = aftermath(final, usable[name], executor)

    opening = opening_orders(final, usable[name])
    return Plan(
        scenario=final,
        recommended=name,
        first_round=FirstRound(*opening[:4]),
        overshoot=overshoot(final),
        analysis=replace(analysis, provenance={}),
        tuned=tuned,
        yardstick=yardstick,
        as_written=as_written,
        comparison=comparison,
        stress=test,
        animals_to_remove=opening.animals_to_remove,
        aftermath=later,
        milestones=milestones(final, tuned.simulation.traces[name].size),
    )


def _sets_its_own(scenario: Scenario, name: str) -> bool:
    """Whether the scenario gave a number that tuning has replaced, and so had a rule in mind."""
    law = scenario.policies[name]
    tuned = law.tunable(scenario.belief).keys() - set(law.keep)
    return any(law.given().get(key) not in (None, "holding") for key in tuned)
