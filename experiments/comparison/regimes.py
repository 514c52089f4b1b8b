"""The result of `compare`: the regimes side by side, and which of them is best."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from experiments.comparison.choice import clearly_worse
from experiments.comparison.sweeps import Sweep
from experiments.comparison.variants import Variant
from experiments.engine.metrics import Measure, Scores
from experiments.engine.provenance import provenance
from experiments.engine.result import Result
from experiments.engine.scenario.scenario import Scenario
from experiments.engine.scenario.writing import plain
from experiments.views.rows import Row, text_table
from experiments.views.wording import METRIC_NAMES, about, figure, money, wrapped
from policy.belief import describe_interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PAIRED = ("rms_error", "darts_per_year", "cost_per_year")
# More rounds disturb the herd, which no cost counts: they must cut the error by this share.
_WORTH_ROUNDS = 0.1
# Removals that differ by less than this share count as the same.
_MORE_REMOVED = 0.2
_COWS = {"tracked": "known cows", "random": "cows at random"}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """`regimes[name].entries[policy]` has the law tuned for that regime, and its scores.

    `annual` and `biennial` have the scenario's own targeting; the others name theirs.
    """

    scenario: Scenario
    regimes: dict[str, Variant]
    policy: str
    """The policy that the verdict and the sweeps are about."""
    sweeps: dict[str, Sweep]

    @property
    def reference(self) -> str:
        """The scenario's own regime, which the others are set against."""
        return regime_name(self.scenario.darting.every)

    def difference(self, regime: str, other: str, policy: str, metric: str) -> Measure:
        """`regime` minus `other`, paired by replicate."""
        return self._scores(regime, policy).minus(self._scores(other, policy), metric)

    @property
    def best(self) -> str | None:
        """For the scenario's own cows: the cheapest regime that is not clearly less accurate.

        One that removes clearly more animals than the scenario's own is never the best.
        """
        entries = {k: r.entries[self.policy] for k, r in self._own_cows().items() if r.can_hold}
        if not entries:
            return None
        within = any(entry.within_limits for entry in entries.values())
        able = {k: e.scores for k, e in entries.items() if e.within_limits == within}
        if self.reference in able:
            able = {k: v for k, v in able.items() if self._more_removed(k, self.reference) <= 0}
        closest = min(able.values(), key=lambda scores: scores["rms_error"].value)
        near = [
            name
            for name in able
            if not clearly_worse(able[name], closest, "rms_error", _WORTH_ROUNDS)
        ]
        cheapest = min((able[name] for name in near), key=lambda s: s["cost_per_year"].value)
        # Where the cost is the same too, fewer rounds disturb the herd less.
        tied = [name for name in near if not clearly_worse(able[name], cheapest, "cost_per_year")]
        return max(tied, key=lambda name: self.regimes[name].scenario.darting.every)

    def describe(self, regime: str) -> str:
        """A regime in words, such as "known cows every second year"."""
        return regime_in_words(self.regimes[regime])

    def against(self, regime: str, other: str) -> str:
        """What darting under `regime` changes from `other`, in a sentence."""
        scenario = self.regimes[regime].scenario
        if not self.regimes[regime].can_hold:
            growth = scenario.population.growth_rate(scenario.darting, 1.0)
            plan = scenario.relocation
            growth -= 1 + (plan.per_year + plan.most / plan.every) / scenario.population.held_size
            return (
                f"Darting {self.describe(regime)} cannot hold the herd: it still grows "
                f"{growth:.1%} a year with every {scenario.words.cow} darted"
                f"{' and every removal made' * bool(plan.most)}."
            )
        gaps = {m: self.difference(regime, other, self.policy, m).value for m in _PAIRED}
        if not any(gaps.values()):
            return f"Darting {self.describe(regime)} comes to the same in this model."
        own, theirs = (self._scores(name)["rms_error"].value for name in (regime, other))
        darts, cost = gaps["darts_per_year"], gaps["cost_per_year"]
        fired = f"{about(abs(darts))} {'more' if darts > 0 else 'fewer'} darts a year"
        if abs(darts) < max(0.01 * self._scores(other)["darts_per_year"].value, 1.5):
            fired = "about the same darts"
        paid = (
            f"{money(abs(cost), scenario.costs.currency)} {'more' if cost > 0 else 'less'} a year"
        )
        if abs(cost) <= 0.01 * self._scores(other)["cost_per_year"].value:
            paid = "about the same"
        words = (
            f"Darting {self.describe(regime)} takes {fired} and costs {paid}, "
            f"for a typical error of {own:.1%} against {theirs:.1%}."
        )
        if self._more_removed(regime, other):
            own, theirs = (self._removed(name) for name in (regime, other))
            words += (
                f" It removes about {about(own, 2)} animals in all, against {about(theirs, 2)}."
            )
        return words + " But it breaks one of your limits." * self._breaks_limits(regime, other)

    def verdict(self) -> list[str]:
        """What the comparison shows: the best regime first, then a sentence for each other."""
        best, regimes = self.best, self.regimes.items()
        if best is None:
            cows = self.scenario.words.say(_COWS[self.scenario.darting.targeting])
            return [f"No schedule tried holds the herd with {cows}."] + [
                f"Darting {self.describe(name)} can."
                if regime.can_hold
                else self.against(name, name)
                for name, regime in regimes
            ]
        others = [self.against(name, best) for name in self.regimes if name != best]
        return [f"It is best to dart {self.describe(best)}.", *others]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each regime's error against its cost."""
        from experiments.views.charts.regimes import plot_regimes

        def bar(regime: str, metric: str) -> tuple[float, float]:
            measure = self._scores(regime)[metric]
            return measure.value, measure.high - measure.value

        regimes = {
            self.describe(name): (bar(name, "cost_per_year"), bar(name, "rms_error"))
            if regime.can_hold
            else None
            for name, regime in self.regimes.items()
        }
        return plot_regimes(ax, regimes, self.scenario.costs.currency)

    def plot_relocation(self, ax: "Axes | None" = None) -> "Axes":
        """The cost against the animals relocated."""
        from experiments.views.charts.regimes import plot_relocation

        return plot_relocation(ax, self.sweeps["relocation"].rows, self.scenario.costs.currency)

    def plot_removals(self, ax: "Axes | None" = None) -> "Axes":
        """The years to reach the band against the animals removed, with the cost of each."""
        from experiments.views.charts.regimes import plot_removals

        return plot_removals(ax, self.sweeps["removals"].rows, self.scenario.costs.currency)

    def summary(self) -> str:
        body = [
            [f"{name}: {self.describe(name)}", policy]
            + [figure(metric, entry.scores[metric].value) for metric in _PAIRED]
            + ["" if entry.within_limits else "over a limit" if regime.can_hold else "cannot hold"]
            for name, regime in self.regimes.items()
            for policy, entry in regime.entries.items()
        ]
        table = text_table(["regime", "policy", *(METRIC_NAMES[m] for m in _PAIRED), ""], body)
        told = (name for name in self.sweeps if name != "survey")  # It is a part of monitoring.
        sweeps = [f"{name.capitalize()}: {self.sweeps[name].verdict}" for name in told]
        title = f"{self.scenario.name}: each regime with its own tuned gains, on fresh noise"
        return "\n".join(
            [title, table, "", f"With '{self.policy}':", *map(wrapped, self.verdict() + sweeps)]
        )

    def to_dict(self) -> dict[str, Any]:
        regimes = self.regimes.items()
        return {
            "regimes": {
                name: {policy: e.scores.to_dict() for policy, e in regime.entries.items()}
                for name, regime in regimes
            },
            "regime_details": {name: _details(regime) for name, regime in regimes},
            "reference": self.reference,
            "differences": {
                name: {
                    policy: {
                        m: self.difference(name, self.reference, policy, m).with_interval()
                        for m in _PAIRED
                    }
                    for policy in regime.entries
                }
                for name, regime in regimes
            },
            "policy": self.policy,
            "best": self.best,
            "verdict": " ".join(self.verdict()),
            "sweeps": {name: sweep._asdict() for name, sweep in self.sweeps.items()},
            **provenance(self.scenario),
        }

    def rows(self) -> list[Row]:
        return [
            {
                "regime": name,
                "policy": policy,
                "every": regime.scenario.darting.every,
                "targeting": regime.scenario.darting.targeting,
                "can_hold": regime.can_hold,
                "holding_dose": regime.scenario.belief.holding_dose,
                "within_limits": entry.within_limits,
                **entry.scores.row(),
                **{f"{k}_year_{y}": v for y, ages in entry.ages.items() for k, v in ages.items()},
                "reference": self.reference,
                **{
                    f"{metric}_difference_{key}": value
                    for metric in _PAIRED
                    for key, value in self.difference(name, self.reference, policy, metric)
                    .with_interval()
                    .items()
                },
                "law": repr(entry.law),
            }
            for name, regime in self.regimes.items()
            for policy, entry in regime.entries.items()
        ]

    def _scores(self, regime: str, policy: str | None = None) -> Scores:
        return self.regimes[regime].entries[policy or self.policy].scores

    def _removed(self, regime: str) -> float:
        return self._scores(regime)["removed_per_year"].value * self.scenario.simulation.years

    def _more_removed(self, regime: str, other: str) -> int:
        """1 if `regime` removes clearly more animals than `other`, -1 if fewer, and else 0."""
        if abs(self._removed(regime) - self._removed(other)) < 1:
            return 0
        own, theirs, metric = self._scores(regime), self._scores(other), "removed_per_year"
        more, fewer = (
            clearly_worse(*two, metric, _MORE_REMOVED) for two in ((own, theirs), (theirs, own))
        )
        return int(more) - int(fewer)

    def _breaks_limits(self, regime: str, other: str) -> bool:
        own, theirs = (self.regimes[k].entries[self.policy].within_limits for k in (regime, other))
        return theirs and not own

    def _own_cows(self) -> dict[str, Variant]:
        own = self.scenario.darting.targeting
        return {k: r for k, r in self.regimes.items() if r.scenario.darting.targeting == own}


def regime_name(years: int) -> str:
    """The key of the regime with a round every so many years."""
    return {1: "annual", 2: "biennial"}.get(years, f"every-{years}-years")


def regime_in_words(regime: Variant) -> str:
    """Whom it darts, and how often."""
    dart = regime.scenario.darting
    return regime.scenario.words.say(f"{_COWS[dart.targeting]} {describe_interval(dart.every)}")


def _details(regime: Variant) -> dict[str, Any]:
    return {
        "every": regime.scenario.darting.every,
        "targeting": regime.scenario.darting.targeting,
        "can_hold": regime.can_hold,
        "holding_dose": regime.scenario.belief.holding_dose,
        "policies": {
            policy: {
                "parameters": plain(entry.law),
                "within_limits": entry.within_limits,
                "meets_aims": entry.meets_aims,
                "ages": entry.ages,
            }
            for policy, entry in regime.entries.items()
        },
    }
