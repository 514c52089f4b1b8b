"""The trade-off that tuning found."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from experiments.plots.fans import legend_above
from experiments.plots.style import GREY, axis, colour, literal
from experiments.wording import METRIC_NAMES, figure

if TYPE_CHECKING:
    from experiments.tuning.tune import Tuned


def plot_front(ax: Axes | None, tuned: "Tuned", metrics: Sequence[str]) -> Axes:
    """The first metric against the second for each policy's front. A star marks its winner."""
    ax = axis(ax)
    up, across = metrics[:2]
    for place, (name, front) in enumerate(tuned.fronts.items()):
        points = sorted((scores[across].value, scores[up].value) for _, scores in front)
        style = "o-" if len(metrics) == 2 else "o"
        xs, ys = [x for x, _ in points], [y for _, y in points]
        ax.plot(xs, ys, style, color=colour(place), markersize=3.5, lw=1, label=literal(name))
        winner = tuned.simulation.scores[name]
        ax.plot(winner[across].value, winner[up].value, "*", color=colour(place), markersize=13)
    limit = tuned.scenario.tuning.limits.get(across)
    if limit is not None:
        ax.axvline(limit, color=GREY, linestyle="--", linewidth=0.8, label="limit")
    ax.set(xlabel=METRIC_NAMES[across].capitalize(), ylabel=METRIC_NAMES[up].capitalize())
    ax.set_ylim(bottom=0)
    ax.locator_params(nbins=6)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: figure(across, value)))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: figure(up, value)))
    legend_above(ax)
    return ax
