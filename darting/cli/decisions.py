"""Commands that tune policies, or put them to the test."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from darting.cli.printing import show, table_files, write_tables
from darting.cli.shared_flags import PATH, folder_option, force_option, simulating, trials_option
from experiments.views.files import check_writable, csv_text
from plants.basics.errors import InputError

if TYPE_CHECKING:
    from experiments.engine.scenario.scenario import Scenario
    from experiments.engine.workers import Executor


@click.command()
@simulating(study=True)
@trials_option
@click.option("--out", type=PATH, default="out", metavar="DIR", help="Default: out.")
@force_option
def run(
    scenario: "Scenario",
    policies: tuple[str, ...],
    executor: "Executor",
    trials: int | None,
    out: Path,
    force: bool,
    as_json: bool,
) -> None:
    """Analyse, tune, compare and stress-test, then write a report.

    With no SCENARIO it takes a built-in park of 11,000 that has never been darted.
    """
    from experiments.planning.plan import check_folder
    from experiments.planning.run import run

    check_folder(out, overwrite=force)
    plan = run(scenario, policies=policies, trials=trials, workers=executor)
    executor.close()  # Drawing the report needs the workers' memory more.
    show(plan, as_json=as_json, wrote=plan.save(out, overwrite=force))


@click.command()
@simulating()
@trials_option
@click.option("--storage", metavar="URL", help="Keep the trials in this journal file or database.")
@click.option("--out", type=PATH, metavar="FILE", help="Write the tuned scenario to this file.")
@force_option
def tune(
    scenario: "Scenario",
    policies: tuple[str, ...],
    executor: "Executor",
    trials: int | None,
    storage: str | None,
    out: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Tune each policy, and score it on fresh noise."""
    from experiments.tuning.tune import tune

    if out:
        check_writable(out, overwrite=force)
        if storage and out.resolve() == Path(storage.removeprefix("sqlite:///")).resolve():
            raise InputError(f"--out {out} would replace the stored trials. Choose another name.")
    result = tune(scenario, policies=policies, trials=trials, storage=storage, workers=executor)
    wrote = {"scenario": result.scenario.save(out, overwrite=force)} if out else None
    show(result, as_json=as_json, wrote=wrote)


@click.command()
@simulating()
@click.option(
    "--case", "cases", multiple=True, metavar="NAME", help="Only this case. Repeat for more."
)
@folder_option
@force_option
def stress(
    scenario: "Scenario",
    policies: tuple[str, ...],
    executor: "Executor",
    cases: tuple[str, ...],
    out: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Put the policies through shocks, bad counts and model error."""
    from experiments.robustness.stress import stress

    files = table_files(out, "stress", force=force, more=["stress.png"])
    result = stress(scenario.with_policies(policies), cases=cases, workers=executor)

    def heat_map() -> dict[str, bytes]:
        from experiments.views.charts.heat_map import heat_map_size
        from experiments.views.charts.style import picture

        size = heat_map_size(len(result.cases), len(result.scenario.policies))
        return {"stress.png": picture(result.plot, *size)}

    write_tables(result, files, force=force, more=heat_map)
    show(result, as_json=as_json, wrote=files)


@click.command()
@simulating()
@click.option(
    "--every",
    multiple=True,
    type=click.IntRange(1, 50),
    metavar="N",
    help="Also try a round every N years. Repeat for more.",
)
@trials_option
@click.option("--no-sweeps", is_flag=True, help="Leave out removals, monitoring and park sizes.")
@folder_option
@force_option
def compare(
    scenario: "Scenario",
    policies: tuple[str, ...],
    executor: "Executor",
    every: tuple[int, ...],
    trials: int | None,
    no_sweeps: bool,
    out: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Annual against biennial rounds, removals, monitoring and cost."""
    from experiments.comparison.compare import compare
    from experiments.comparison.sweeps import sweep_files

    sweeps = {} if no_sweeps else sweep_files(scenario)
    files = table_files(out, "comparison", force=force, more=sweeps.values())
    chosen = scenario.with_policies(policies)
    result = compare(chosen, every=every, trials=trials, sweeps=not no_sweeps, workers=executor)
    tables = {sweeps[name]: csv_text(sweep.rows) for name, sweep in result.sweeps.items()}
    write_tables(result, files, force=force, more=lambda: tables)
    show(result, as_json=as_json, wrote=files)
