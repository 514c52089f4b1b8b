"""The result of `fit`."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from experiments.field.ages import AgeFit
from experiments.field.counts import CountFit
from experiments.field.estimate import Estimate, yearly
from experiments.field.rates import USUAL_INTERVAL, USUAL_MORTALITY
from experiments.formats import RESULTS_FORMAT, versions
from experiments.results import Result, Row, text_table
from plants.dart import Dart
from plants.leslie import Leslie

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from experiments.scenario.scenario import Scenario

GROWTH_RATES = (0.8, 1.1)
"""The yearly factors for which there are vital rates, and so a scenario."""

Source = Literal["given", "counts", "ages"]


class Rates(NamedTuple):
    """Vital rates that give the fitted growth rate."""

    herd: Leslie
    survival: dict[str, Estimate]
    calving_interval: Estimate
    stable: bool
    """Whether the age table was read as the herd's stable structure."""
    stable_chance: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Result):
    """What a reserve's data say of its herd. Intervals hold the truth with a chance of 95%."""

    growth: Estimate
    """The yearly factor with no darting and no removals."""
    growth_from: Source
    size: Estimate
    size_from: Source
    target: float | None
    given_interval: float | None
    dart: Dart
    rates: Rates | None
    """None if no elephants' births and deaths give this growth."""
    counts: CountFit | None
    ages: AgeFit | None
    warnings: tuple[str, ...] = ()

    @property
    def growth_rate(self) -> float:
        """The best estimate of `growth`. The scenario's herd grows at this rate."""
        return self.growth.value

    @cached_property
    def scenario(self) -> "Scenario":
        """The fitted park. It is an `InputError` if the data allow none."""
        from experiments.field.park import fitted_scenario

        return fitted_scenario(self)

    @property
    def source(self) -> str:
        """The names of the files, without their folders."""
        tables = (self.counts and self.counts.log, self.ages and self.ages.table)
        return " and ".join(Path(table.source).name for table in tables if table)

    @property
    def assumptions(self) -> list[str]:
        """What the figures rest on, besides the data."""
        notes = []
        if self.counts:
            notes.append(
                "One growth rate holds throughout, nobody migrates, every removal and dart is in "
                "the file, and counts are unbiased."
            )
        if self.rates is None:
            return notes
        if not {"vaccine", "efficacy"} & self.dart.given().keys():
            notes.append(
                "The scenario's dart lasts two years, which no known vaccine does. For today's, "
                "give --vaccine pzp."
            )
        interval = f"{self.given_interval:g}" if self.given_interval else f"{USUAL_INTERVAL} or so"
        notes.append(
            f"Before the data are seen, a calf every {interval} years from age 11, half of them "
            f"female, and about {USUAL_MORTALITY:.1%} of adults dying a year "
            "(0.3% to 4.7%)."
        )
        if self.ages is None:
            notes.append("With no age table, survival and calving are chosen to give the growth.")
        elif self.rates.stable:
            notes.append("The table is a stable structure, so survival = its slope x growth rate.")
        else:
            notes.append(
                "The table is not a stable structure. It gives today's ages and the survival of "
                "calves and the old relative to adults', but not adults' own."
            )
        return notes

    def plot(self, ax: "Axes | None" = None, *, of: str | None = None) -> "Axes":
        """The data with the fit. `of` is "counts" or "ages"; it defaults to the first there is."""
        from experiments.plots.field import plot_fit

        return plot_fit(ax, self, of)

    def summary(self) -> str:
        origin = {
            "given": "as given, with an assumed interval",
            "counts": "from the counts",
            "ages": "mostly from the assumptions below",
        }
        lines = [f"Undarted growth: {self.growth.text(yearly)} a year, {origin[self.growth_from]}."]
        digits = ",.0f" if self.size.value >= 50 else ".3g"
        if self.counts and self.size_from == "counts":
            lines.append(f"Size in {self.counts.log.years[-1]}: {self.size.text(digits)}.")
        else:
            how = "as given" if self.size_from == "given" else "the table's total"
            lines.append(f"Size: {self.size.value:{digits}}, {how}.")
        if self.counts:
            lines.append(
                f"Survey CV: {self.counts.survey_cv.text('.1%')}. Real variation in a year's "
                f"growth: {self.counts.process_sd.text('.1%')}."
            )
        if self.ages:
            raw, calves = self.ages.raw_slope, self.ages.calf_share
            lines.append(
                f"Age table: {self.ages.table.animals.sum():,.0f} animals"
                + ("" if calves is None else f", {calves:.1%} calves")
                + ("" if raw is None else f", raw slope {raw:.3f} over ages 1 to 50")
                + ". A slope is survival / growth rate."
            )
        if self.rates:
            lines.append(f"Calving interval: {self.rates.calving_interval.text('.1f')} years.")
            body = [[ages, share.text(".3f")] for ages, share in self.rates.survival.items()]
            lines += ["", text_table(["ages", "yearly survival"], body)]
        if self.ages:
            body = [[ages, share.text(".1%")] for ages, share in self.ages.structure.items()]
            lines += ["", text_table(["ages", "share of the herd"], body)]
        lines += ["", "Brackets hold 95% intervals. Assumed:"]
        return "\n".join(lines + [f"- {note}" for note in self.assumptions])

    def to_dict(self) -> dict[str, Any]:
        figures: dict[str, Any] = {
            **self.growth.keyed("growth_rate"),
            "growth_from": self.growth_from,
            **self.size.keyed("size"),
            "size_from": self.size_from,
        }
        if self.rates:
            figures |= self.rates.calving_interval.keyed("calving_interval")
            figures["survival"] = {k: share._asdict() for k, share in self.rates.survival.items()}
        if self.ages:
            figures |= {
                "structure": {k: share._asdict() for k, share in self.ages.structure.items()},
                "raw_slope": self.ages.raw_slope,
                "calf_share": self.ages.calf_share,
                **self.ages.slope.keyed("slope"),
                "read_as_stable": self.rates and self.rates.stable,
                "stable_chance": self.rates and self.rates.stable_chance,
            }
        if self.counts:
            figures |= {
                **self.counts.survey_cv.keyed("survey_cv"),
                **self.counts.process_sd.keyed("process_sd"),
                "years": self.rows(),
            }
        notes = {"assumptions": self.assumptions, "warnings": self.warnings}
        return {**figures, **notes, "format": RESULTS_FORMAT, "versions": versions()}

    def rows(self) -> list[Row]:
        """The size in each year; or, with no counts, the survival of each band of ages."""
        if self.counts is None:
            bands = self.rates.survival if self.rates else {}
            return [{"ages": ages, **share.keyed("survival")} for ages, share in bands.items()]
        log = self.counts.log
        years = zip(log.years.tolist(), log.count.tolist(), self.counts.sizes, strict=True)
        return [
            {"year": year, "count": count if count > 0 else None, **size.keyed("size")}
            for year, count, size in years
        ]
