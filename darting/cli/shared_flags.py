"""The arguments and flags that several commands share."""

import atexit
import gc
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from plants.basics.ceilings import MAX_REPLICATES, MAX_TRIALS, MAX_WORKERS

if TYPE_CHECKING:
    from experiments.engine.scenario.scenario import Scenario

Command = Callable[..., None]

PATH = click.Path(path_type=Path)

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object in place of text."
)
register_option = click.option(
    "--register",
    type=PATH,
    multiple=True,
    metavar="FILE",
    help="Known animals, one to a row. Repeat it for files of events, such as a filled-in round.",
)
force_option = click.option("--force", is_flag=True, help="Replace files that already exist.")
allow_code_option = click.option(
    "--allow-code", is_flag=True, help='Let the scenario name a class as "module:Class".'
)
seed_option = click.option(
    "--seed", type=click.IntRange(0, 2**63 - 1), metavar="N", help="The seed of all noise."
)
replicates_option = click.option(
    "--replicates", type=click.IntRange(1, MAX_REPLICATES), metavar="N", help="Runs to simulate."
)
workers_option = click.option(
    "--workers",
    type=click.IntRange(1, MAX_WORKERS),
    metavar="N",
    help="Local processes. Default: one for each core.",
)
trials_option = click.option(
    "--trials", type=click.IntRange(1, MAX_TRIALS), metavar="N", help="Trials for each policy."
)
folder_option = click.option(
    "--out", type=PATH, metavar="DIR", help="Write the result to this folder, as CSV and JSON."
)


def load_scenario(
    path: Path | None,
    *,
    allow_code: bool = False,
    seed: int | None = None,
    replicates: int | None = None,
) -> "Scenario":
    """The scenario in a file, or the built-in park, with the flags in place of its own keys."""
    from experiments.engine.scenario.scenario import Scenario

    scenario = Scenario.load(path, allow_code=allow_code) if path else Scenario.example()
    flags = {"seed": seed, "replicates": replicates}
    runs = {key: value for key, value in flags.items() if value is not None}
    return scenario.replace(simulation=runs) if runs else scenario


def simulating(*, study: bool = False) -> Callable[[Command], Command]:
    """Give a command the SCENARIO argument and the flags of all commands that simulate.

    The command gets `scenario`, `policies` (the names asked for) and `executor` in their place.
    A whole `study` needs no SCENARIO, and its workers get ready while that is read.
    """

    def decorate(command: Command) -> Command:
        @click.argument(
            "path",
            type=PATH,
            required=not study,
            metavar="[SCENARIO]" if study else "SCENARIO",
        )
        @click.option(
            "--policy",
            "policies",
            multiple=True,
            metavar="NAME",
            help="Only this policy. Repeat for more.",
        )
        @seed_option
        @replicates_option
        @workers_option
        @click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")
        @allow_code_option
        @json_option
        @wraps(command)
        def prepared(path: Path | None, **flags: Any) -> None:
            from experiments.engine.warming import warm_up
            from experiments.engine.workers import Executor

            overrides = {key: flags.pop(key) for key in ("allow_code", "seed", "replicates")}
            placing = {key: flags.pop(key) for key in ("workers", "scheduler")}
            if not overrides["allow_code"]:
                # Python's last search for garbage is slow, and only users' own files need it.
                atexit.register(gc.freeze)
            with Executor(**placing, progress=True) as executor:
                if study:
                    warm_up(executor)
                command(scenario=load_scenario(path, **overrides), executor=executor, **flags)

        return prepared

    return decorate
