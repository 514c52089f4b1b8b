"""The result of `run`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.analysis import Analysis
from experiments.comparison.compare import Comparison
from experiments.planning.answers import answers, headline
from experiments.planning.cautions import cautions
from experiments.planning.outset import FirstRound, Overshoot
from experiments.results import Result, Row
from experiments.robustness.stress import StressTest
from experiments.scenario.scenario import Scenario
from experiments.simulation.metrics import Scores
from experiments.simulation.provenance import provenance
from experiments.simulation.simulate import Simulation
from experiments.tuning.tune import Tuned
from experiments.wording import wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan(Result):
    """A recommended policy, and the evidence for it."""

    scenario: Scenario
    """The scenario with its policies tuned and one of them recommended."""
    recommended: str
    first_round: FirstRound
    overshoot: Overshoot
    analysis: Analysis
    tuned: Tuned
    yardstick: str
    """The name of the perfect-information baseline, which is tuned but never recommended."""
    as_written: Simulation | None
    """The policies whose own numbers tuning replaced, as they were."""
    comparison: Comparison
    stress: StressTest

    @property
    def scores(self) -> dict[str, Scores]:
        """Every policy's scores on fresh noise, tuned or as written."""
        return self.tuned.simulation.scores | (self.as_written.scores if self.as_written else {})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """A fan chart of the size under the recommended policy."""
        return self.tuned.plot(ax, policy=self.recommended)

    def to_html(self) -> str:
        """The report, as one page that needs no other file."""
        from experiments.report.page import report_page

        return report_page(self)

    def save(self, folder: str | Path, *, overwrite: bool = False) -> dict[str, Path]:
        """Write the report, the results, the tuned scenario and the tables. Returns their paths."""
        from experiments.planning.files import write_folder

        return write_folder(self, Path(folder), overwrite=overwrite)

    def summary(self) -> str:
        lines = [f"{self.scenario.name}: {headline(self)}", *cautions(self), ""]
        lines += [f"{one.question} {one.short}. {one.detail}" for one in answers(self)]
        return "\n".join(map(wrapped, lines))

    def to_dict(self) -> dict[str, Any]:
        origin = provenance(self.scenario)

        def part(result: Result) -> dict[str, Any]:
            return {key: value for key, value in result.to_dict().items() if key not in origin}

        return {
            "recommended": self.recommended,
            "first_round": self.first_round._asdict(),
            "overshoot": self.overshoot._asdict(),
            "cautions": cautions(self),
            "yardstick": self.yardstick,
            "policies": {name: scores.to_dict() for name, scores in self.scores.items()},
            "tuning": self.tuned.to_dict()["tuning"],
            "analysis": part(self.analysis),
            "comparison": part(self.comparison),
            "stress": part(self.stress),
            **origin,
        }

    def rows(self) -> list[Row]:
        rows = self.tuned.rows() + (self.as_written.rows() if self.as_written else [])
        return [{**row, "recommended": row["policy"] == self.recommended} for row in rows]
