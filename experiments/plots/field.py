"""A reserve's data, with what was fitted to them."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from experiments.field.estimate import yearly
from experiments.field.history import rounds
from experiments.field.slopes import membership
from experiments.plots.fans import legend_above
from experiments.plots.style import GREY, axis, colour, in_thousands
from plants.errors import InputError

if TYPE_CHECKING:
    from experiments.field.ages import AgeFit
    from experiments.field.counts import CountFit
    from experiments.field.reconciliation import Reconciliation
    from experiments.field.result import Fit


def plot_fit(ax: Axes | None, fit: "Fit", of: str | None) -> Axes:
    """The counts or the age table, whichever is asked for or there."""
    if fit.counts and of in (None, "counts"):
        return _counts(axis(ax), fit.counts)
    if fit.ages and of in (None, "ages"):
        return _ages(axis(ax), fit.ages, fit)
    raise InputError(f"This fit has no {of or 'data'} to plot. Give it counts or ages.")


def _counts(ax: Axes, fitted: "CountFit") -> Axes:
    log = fitted.log
    size, low, high = np.array(fitted.sizes).T
    ax.plot(log.years, log.count, "o", color="black", markersize=3.5, label="counts", zorder=3)
    ax.plot(log.years, size, color=colour(0), label="fitted size")
    ax.fill_between(log.years, low, high, color=colour(0), alpha=0.2, lw=0, label="95% interval")
    events = (("removals", log.years[log.removed > 0], "v"), ("darting", rounds(log), "^"))
    for place, (name, years, marker) in enumerate(events, start=1):
        if len(years):
            heights, across = np.full(len(years), 0.05 * place - 0.02), ax.get_xaxis_transform()
            ax.plot(years, heights, marker, color=colour(place), label=name, transform=across)
    ax.set(xlabel="Year", ylabel="Index" if fitted.is_index else "Animals")
    ax.set_ylim(bottom=0)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if not fitted.is_index:
        in_thousands(ax)
    legend_above(ax)
    return ax


def _ages(ax: Axes, fitted: "AgeFit", fit: "Fit") -> Axes:
    members = membership(fitted.table)
    widths = members.sum(axis=1)
    ax.bar(
        fitted.table.ages - 0.45,
        fitted.animals / widths,
        widths - 0.1,
        align="edge",
        color=GREY,
        alpha=0.4,
        label="age table",
    )
    ax.plot(fitted.curve, color=colour(0), label="fitted curve")
    if fit.rates:
        stable = fit.rates.herd.shares * fitted.curve.sum()
        label = f"stable at {yearly(fit.growth_rate)} growth"
        ax.plot(stable, "--", color=colour(1), label=label)
    animals = "Cows" if fitted.cows_only else "Animals"
    ax.set(xlabel="Age (years)", ylabel=f"{animals} in each year of age")
    legend_above(ax)
    return ax


def plot_migration(ax: Axes | None, result: "Reconciliation") -> Axes:
    """Net migration by the year of the count that shows it."""
    ax = axis(ax)
    ax.axhline(0, color="black", linewidth=0.8)
    for verdict, label, shade in (
        (True, f"significant at {100 * result.level:g}%", colour(1)),
        (False, "not significant", GREY),
        (None, "not tested", GREY),
    ):
        if spans := [span for span in result.spans if span.significant is verdict]:
            years, (net, low, high) = [s.end for s in spans], np.array([s.net for s in spans]).T
            ax.plot(years, net, "o", color=shade, markersize=4, label=label)
            if verdict is not None:
                ax.vlines(years, low, high, color=shade, linewidth=1.2)
    ax.set(xlabel="Year", ylabel="Net arrivals since the count before")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    in_thousands(ax)
    legend_above(ax)
    return ax
