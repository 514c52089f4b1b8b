"""What every stored result says of where it came from."""

from typing import Any

from experiments.formats import RESULTS_FORMAT, versions
from experiments.scenario.scenario import Scenario


def provenance(scenario: Scenario) -> dict[str, Any]:
    """The format, scenario, seed and package versions, as keys of a result's JSON."""
    from experiments.scenario.writing import scenario_tables

    return {
        "format": RESULTS_FORMAT,
        "scenario": scenario_tables(scenario),
        "seed": scenario.simulation.seed,
        "versions": versions(),
    }
