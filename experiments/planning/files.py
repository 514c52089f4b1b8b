"""The folder that `run` writes."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from experiments.comparison.sweeps import SWEEP_FILES
from experiments.output import check_writable, csv_text, json_text, write_file

if TYPE_CHECKING:
    from experiments.planning.plan import Plan


def _sweep(name: str) -> Callable[["Plan"], str]:
    return lambda plan: csv_text(plan.comparison.sweeps[name].rows)


_FILES: Mapping[str, Callable[["Plan"], str]] = {
    "tuned.toml": lambda plan: plan.scenario.to_toml(),
    "results.json": lambda plan: json_text(plan.to_dict()),
    "policies.csv": lambda plan: csv_text(plan.rows()),
    "years.csv": lambda plan: csv_text(plan.tuned.simulation.yearly_rows()),
    "stability.csv": lambda plan: csv_text(plan.analysis.stability_rows()),
    "stress.csv": lambda plan: csv_text(plan.stress.rows()),
    "comparison.csv": lambda plan: csv_text(plan.comparison.rows()),
    **{file: _sweep(name) for name, file in SWEEP_FILES.items()},
    "report.html": lambda plan: plan.to_html(),
}


def check_folder(folder: Path, *, overwrite: bool) -> None:
    """Refuse a folder in which any of the files cannot be written."""
    for name in reversed(list(_FILES)):
        check_writable(folder / name, overwrite=overwrite)


def write_folder(plan: "Plan", folder: Path, *, overwrite: bool) -> dict[str, Path]:
    """Write the files. All are made first, so that a failure leaves no mix of old and new."""
    check_folder(folder, overwrite=overwrite)
    contents = {name: content(plan) for name, content in _FILES.items()}
    return {
        name: write_file(folder / name, text, overwrite=overwrite)
        for name, text in contents.items()
    }
