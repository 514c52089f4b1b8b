"""The stress tests as one heat map."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from experiments.plots.style import axis, literal

if TYPE_CHECKING:
    from experiments.robustness.stress import StressTest


def heat_map_size(test: "StressTest") -> tuple[float, float]:
    """The width and height, in inches, at which every cell can be read."""
    return 3.4 + 0.95 * len(test.scenario.policies), 0.6 + 0.25 * len(test.verdicts)


def plot_heat_map(ax: Axes | None, test: "StressTest") -> Axes:
    """Typical error by case and policy: blue where the aims are met, orange where they are not."""
    ax = axis(ax)
    tuned_on = [case for case in test.verdicts if case in test.scenario.tuning.cases]
    cases = test.in_order()
    policies = list(test.scenario.policies)
    verdicts = [[test.verdicts[case][name] for name in policies] for case in cases]
    errors = np.array([[v.scores["rms_error"].value for v in row] for row in verdicts])
    passed = np.array([[v.passed for v in row] for row in verdicts])

    shown = np.clip(errors, 0.01, 1)
    for colours, hidden in (("Blues", ~passed), ("Oranges", passed)):
        # The scale runs past the data at both ends, to keep every cell tinted and legible.
        ax.pcolormesh(
            np.ma.masked_array(shown, hidden),
            cmap=colours,
            norm=LogNorm(0.006, 30),
            edgecolors="white",
            linewidth=1,
        )
    for (row, column), error in np.ndenumerate(errors):
        words = f"{error:.1%}" if passed[row, column] else f"{error:.1%} fails"
        weight = "normal" if passed[row, column] else "bold"
        ax.text(column + 0.5, row + 0.5, words, ha="center", va="center", size=8, weight=weight)
    if tuned_on:
        ax.axhline(len(cases) - len(tuned_on), color="black", linewidth=2)

    labels = [literal(test.title(case)) for case in cases]
    ax.set_yticks(np.arange(len(cases)) + 0.5, labels, size=8)
    names = [literal(name).replace(" (", "\n(") for name in policies]
    ax.set_xticks(np.arange(len(policies)) + 0.5, names, size=8)
    ax.xaxis.tick_top()
    ax.set_ylim(len(cases), 0)
    ax.tick_params(length=0)
    ax.grid(False)
    ax.spines[:].set_visible(False)
    return ax
