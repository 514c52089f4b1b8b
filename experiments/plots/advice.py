"""A reserve's counts, with where they lead."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from experiments.plots.fans import fan, legend_above, target_band
from experiments.plots.style import axis, in_thousands

if TYPE_CHECKING:
    from experiments.advice.advise import Advice


def plot_advice(ax: Axes | None, advice: "Advice") -> Axes:
    """The counts, today's estimate with its interval, and the forecasts with theirs."""
    ax = axis(ax)
    target_band(ax, advice.scenario.population.target, advice.scenario.aims.band)
    ax.plot(advice.log.years, advice.log.count, "o", color="black", markersize=3, label="counts")
    ax.vlines(advice.year, advice.estimated_size_low, advice.estimated_size_high, color="black")
    for place, (name, sizes) in enumerate(advice.forecasts.items()):
        years = advice.year + 1 + np.arange(len(sizes))
        fan(ax, years, sizes, name.replace("_", " "), place, alone=False)
    ax.margins(x=0.02)
    ax.set(xlabel="Year", ylabel="Animals")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    in_thousands(ax)
    legend_above(ax)
    return ax
