"""`advise`: how many cows to dart now, and why."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from experiments.engine.provenance import provenance
from experiments.engine.result import Result
from experiments.engine.scenario.scenario import Scenario, check_scenario
from experiments.engine.workers import one_blas_thread
from experiments.field.advice.doubts import doubts
from experiments.field.advice.forecast import Forecasts
from experiments.field.advice.learnt import Learnt, learnt
from experiments.field.advice.named import KnownHerd
from experiments.field.advice.orders import orders
from experiments.field.advice.past import history_of
from experiments.field.advice.replay import replay
from experiments.field.advice.sheet import NamedList
from experiments.field.history import History, entered
from experiments.field.intervals import Estimate
from experiments.tables import RegisterGiven, as_register, describe_roles
from experiments.tables.logs import FieldLog, read_log
from experiments.views.rows import Row, text_table
from experiments.views.wording import about, cows, wrapped
from plants.basics.arrays import Array
from plants.basics.errors import DartingWarning, InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HORIZONS = (5, 10, 20)
_LONGEST_SILENCE = 50


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Advice(Result):
    """This round's darting. Intervals hold the truth with a chance of 90%."""

    scenario: Scenario
    log: FieldLog
    policy: str
    year: int
    round_due: bool
    next_round: int
    """The first round after this year."""
    dose: float
    """Zero if no round is due."""
    cows_to_dart: int
    """Beyond those that the log already shows for this year."""
    darts: int
    """The darts that they take, first-year courses included."""
    animals_to_remove: int
    """At the end of this year, beyond those that the log already shows for it."""
    breeding_cows: int
    """The breeding-age cows that the dose is a share of, as the log suggests them."""
    estimated_size: float
    estimated_size_low: float
    estimated_size_high: float
    counted_size: float
    """The part of the estimated size that counts towards the target."""
    reason: str
    warnings: tuple[str, ...]
    past_doses: dict[int, float]
    """What the law asked for in each round of the plan, this one included."""
    forecasts: Mapping[str, Array]
    """Sizes `with_darting` and `without_darting`, from next year on: (years, replicates)."""
    history: History
    """The log as it was taken in."""
    named: NamedList | None = None
    """The round cow by cow, if there was a register."""

    @property
    def animals(self) -> list[Row]:
        """For each living female of a register: her `id`, the `action`, its `reason`, and more."""
        return self.named.rows() if self.named else []

    def sheet(self) -> str:
        """The named list as a page to print."""
        return self._list.html(self._headline, self.reason, self.warnings)

    def round_csv(self) -> str:
        """The named list as a table to fill in, which `read_register` can then take in."""
        return self._list.csv()

    @cached_property
    def learnt(self) -> Learnt:
        """The share of the herd that the counts see, and the darts' effect."""
        return learnt(self.scenario, self.scenario.policies[self.policy], self.history, self.year)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The counts, today's estimate and both forecasts."""
        from experiments.views.charts.forecasts import plot_advice

        return plot_advice(
            ax,
            dict(zip(self.log.years.tolist(), self.log.count.tolist(), strict=True)),
            self.year,
            (self.estimated_size_low, self.estimated_size_high),
            self.forecasts,
            target=self.scenario.population.target,
            band=self.scenario.aims.band,
        )

    @property
    def _list(self) -> NamedList:
        if self.named is None:
            raise InputError("This advice names no animals. Give `advise` a register.")
        return self.named

    @property
    def _headline(self) -> str:
        headline = self.scenario.words.say(
            f"Dart {cows(self.cows_to_dart, digits=9)} in {self.year}: a dose of {self.dose:.0%} "
            f"of {'the' if self.named else 'about'} {self.breeding_cows:,} breeding-age cows."
            if self.round_due
            else f"No round is due in {self.year}. The next is in {self.next_round}."
        )
        is_met = self.round_due and self.dose and not self.cows_to_dart
        if is_met:
            headline += " That dose needs no more darts."
        if self.darts > self.cows_to_dart:
            new = self.scenario.words.cows
            headline += f" With the first-year course of new {new} that takes {self.darts:,} darts."
        if self.animals_to_remove or self.scenario.relocation.most:
            headline += f" Animals to remove in {self.year}: {self.animals_to_remove:,}."
        if self.named and is_met:
            headline += f" For the next round, give --year {self.next_round}."
        return headline

    def summary(self) -> str:
        size = (
            f"Estimated size: {self.estimated_size:,.0f} (90% interval "
            f"{self.estimated_size_low:,.0f} to {self.estimated_size_high:,.0f})."
        )
        exact = self.named and self.estimated_size_high - self.estimated_size_low < 0.5
        size = f"Size: {self.estimated_size:,.0f}." if exact else size
        if not self.scenario.population.target_counts_calves:
            size += self.scenario.words.say(
                f" Without the year's calves, as in the target and the forecast, it is "
                f"{self.counted_size:,.0f}."
            )
        body = [
            [str(self.year + years)]
            + ["{} ({} to {})".format(*map(about, self._range(k, years))) for k in self.forecasts]
            for years in _HORIZONS
        ]
        table = text_table(["forecast", "with darting", "without darting"], body)
        if self.scenario.relocation.most or self.scenario.relocation.per_year:
            table += "\nBoth count on the removals that the policy would then order."
        shown = " ".join(self.learnt.sentences(self.scenario.survey.detection)[bool(exact) :])
        lines = [self._headline, size, self.reason, shown, describe_roles(self.log.roles)]
        names = ["", text] if self.named and (text := self.named.text()) else []
        return "\n".join([*map(wrapped, filter(None, lines)), *names, "", table])

    def to_dict(self) -> dict[str, Any]:
        bulky = ("scenario", "log", "forecasts", "history", "learnt", "named")
        figures = {key: value for key, value in vars(self).items() if key not in bulky}
        for name, figure in self.learnt._asdict().items():
            figures |= (
                figure.keyed(name) if figure else dict.fromkeys(Estimate(0, 0, 0).keyed(name))
            )
        figures["columns_read"] = [{"role": k, "heading": v} for k, v in self.log.roles.items()]
        figures |= {"animals": self.animals} if self.named else {}
        return {**figures, "forecast": self.rows(), **provenance(self.scenario)}

    def rows(self) -> list[Row]:
        return [
            {"years_ahead": years, "year": self.year + years}
            | {
                name + end: size
                for name in self.forecasts
                for end, size in zip(("", "_low", "_high"), self._range(name, years), strict=True)
            }
            for years in _HORIZONS
        ]

    def _range(self, name: str, years: int) -> list[float]:
        sizes: list[float] = np.quantile(
            self.forecasts[name][years - 1], (0.5, 0.05, 0.95)
        ).tolist()
        return sizes


@one_blas_thread()
def advise(
    scenario: Scenario,
    log: FieldLog | str | Path | None = None,
    *,
    register: RegisterGiven | None = None,
    policy: str | None = None,
    year: int | None = None,
) -> Advice:
    """Replay a log through a policy and give this round's number. The log is only read.

    `year` defaults to the log's last entry. `policy` defaults to the recommended one. With a
    `register`, which needs no log beside it, the cows are named.
    """
    check_scenario(scenario)
    log, herd = log if log is None or isinstance(log, FieldLog) else read_log(log), None
    if register is not None:
        herd = KnownHerd.of(scenario, as_register(register), log, year)
        scenario, log, year = herd.scenario, herd.log, herd.register.year
    if log is None:
        raise InputError(
            "There is no record to advise on. Give --log FILE, --register FILE or both."
        )
    today = _today(scenario, log, year)
    name, notes = _policy(scenario, policy)
    history = history_of(scenario, log, today)
    played = replay(scenario, scenario.policies[name], history, today=today)
    park, steps = played.park, played.steps
    now, next_round = steps[-1], played.last_round + scenario.darting.every
    estimate, todo = played.estimate, orders(name, played, herd.roster if herd else None)
    notes += [*(herd.notes if herd else ()), *history.notes, *doubts(scenario, played)]
    for note in notes:
        warnings.warn(note, DartingWarning, stacklevel=3)
    named = NamedList(scenario, herd.register, todo.roster) if herd and todo.roster else None
    darted = frozenset(call.cow.name for call in (todo.roster.to_dart if todo.roster else ()))
    animals = herd.living if herd and herd.is_whole else ()
    low, high = estimate.interval(0.9)
    return Advice(
        scenario=scenario,
        log=log,
        policy=name,
        year=today,
        round_due=now.dose is not None,
        next_round=next_round,
        dose=todo.dose,
        cows_to_dart=todo.cows,
        darts=todo.darts,
        animals_to_remove=todo.animals_to_remove,
        breeding_cows=todo.breeding_cows,
        estimated_size=float(estimate.size[0]),
        estimated_size_low=float(low[0]),
        estimated_size_high=float(high[0]),
        counted_size=float(scenario.population.counted @ estimate.animals[:, 0]),
        reason=todo.reason,
        history=history,
        warnings=tuple(notes),
        past_doses={s.year + park.origin: float(s.dose[0]) for s in steps if s.dose is not None},
        forecasts=Forecasts(scenario, scenario.policies[name], history, today, animals, darted),
        named=named,
    )


def _today(scenario: Scenario, log: FieldLog, year: int | None) -> int:
    counted = log.years[log.counted | ~np.isnan(log.check_count)]
    start = scenario.start_year if scenario.state.is_counted else None
    entries = log.years[entered(log, scenario.sensors)]
    if not len(counted) and (start is None or not len(entries)):
        raise InputError(f"{log.source} has no counts. Fill in at least one.")
    first = int(next(iter(counted), log.years[0]))
    first = first if start is None else min(first, start)
    last = max(int(entries[-1]), start or first)
    if year is not None and not first <= year <= last + _LONGEST_SILENCE:
        raise InputError(
            f"{log.source} covers the years from {first} to {last}, so it says nothing of {year}. "
            f"Give a year from {first} to {last + _LONGEST_SILENCE}."
        )
    return last if year is None else year


def _policy(scenario: Scenario, asked: str | None) -> tuple[str, list[str]]:
    name = asked or scenario.recommended
    if name is not None:
        scenario.with_policies([name])
        return name, []
    laws = scenario.policies
    name = max(laws, key=lambda name: (not laws[name].sees_truth, laws[name].complexity))
    note = (
        f"The scenario recommends no policy, so '{name}' is used. Name one with --policy, or use "
        "the tuned.toml that `darting run` writes."
    )
    return name, [note] * (len(laws) > 1)
