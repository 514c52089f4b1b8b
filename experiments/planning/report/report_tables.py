"""The report's tables, with every figure already in words."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from experiments.comparison.removals import years_in_words
from experiments.engine.metrics import Measure
from experiments.planning.evidence import Evidence
from experiments.robustness.verdicts import Verdict
from experiments.views.wording import METRIC_NAMES, about, cell, figure, money
from plants.world.disturbances import deadliest_first

_JUDGED_BY = {
    "time_in_band": "years in band",
    "recovery_delay": "delay to recovery",
    "extinction_risk": "risk of dying out",
}


class Table(NamedTuple):
    """Text in rows. The first cell of a row names it."""

    header: Sequence[str]
    body: Sequence[Sequence[str]]
    marked: int | None = None
    """The row that the plan follows."""


class Mark(NamedTuple):
    """One rule under one stress case."""

    figure: str
    passed: bool
    missed: str


class StressRow(NamedTuple):
    """One stress case, with a mark for each rule."""

    case: str
    judged_by: str
    marks: list[Mark]


def milestone_table(plan: Evidence) -> Table:
    """The sizes to write into a management plan."""
    start = plan.scenario.start_year
    body = [
        [
            f"In {year} year{'s' * (year > 1)}" + (f" ({start + year})" if start else ""),
            about(size),
            f"{about(low)} to {about(high)}",
            about(unmanaged),
        ]
        for year, size, low, high, unmanaged in plan.milestones
    ]
    return Table(["When", "Likely size", "In nine futures of ten", "If left alone"], body)


def policy_table(plan: Evidence) -> Table:
    """Every rule side by side."""
    currency, best = plan.scenario.costs.currency, plan.scores[plan.recommended]
    removes = bool(plan.scenario.relocation.most)
    body = [
        [
            name + " (baseline)" * (name == plan.yardstick),
            _plus_minus(scores["rms_error"]),
            "" if scores is best else _points(scores.minus(best, "rms_error")),
            figure("time_in_band", scores["time_in_band"].value),
            f"{100 * scores['dose_change'].value:.1f}",
            about(scores["darts_per_year"].value),
            *[figure("removed_per_year", scores["removed_per_year"].value)] * removes,
            figure("calfless_years", scores["calfless_years"].value),
            money(scores["cost_per_year"].value, currency),
        ]
        for name, scores in plan.scores.items()
    ]
    header = ["Rule", "Typical error", "Error above the recommended (points)", "Years in band"]
    header += ["Dose change a round (points)", "Darts a year", *["Removed a year"] * removes]
    header += [f"Years without {plan.scenario.words.calves}", "Cost a year"]
    return Table(header, body, list(plan.scores).index(plan.recommended))


def regime_table(plan: Evidence) -> Table:
    """The recommended rule under each regime."""
    comparison, currency = plan.comparison, plan.scenario.costs.currency
    own = comparison.reference
    removes = bool(plan.scenario.relocation.most)
    years = [y for y in comparison.regimes[own].entries[plan.recommended].ages if y]
    body = []
    for name, regime in comparison.regimes.items():
        entry, dose = regime.entries[plan.recommended], regime.scenario.belief.holding_dose
        gap = comparison.difference(name, own, plan.recommended, "rms_error")
        body.append(
            [
                comparison.describe(name).capitalize(),
                _share(dose) if regime.can_hold else "cannot hold",
                _plus_minus(entry.scores["rms_error"])
                + " (over a limit)" * (regime.can_hold and not entry.within_limits),
                "" if name == own else _points(gap),
                about(entry.scores["darts_per_year"].value),
                *[figure("removed_per_year", entry.scores["removed_per_year"].value)] * removes,
                money(entry.scores["cost_per_year"].value, currency),
                *(f"{entry.ages[y]['calves']:.1%} / {entry.ages[y]['old']:.1%}" for y in years),
            ]
        )
    header = ["Darting", "Holding dose", "Typical error", "Error above the plan (points)"]
    header += ["Darts a year", *["Removed a year"] * removes, "Cost a year"]
    young, old = plan.scenario.words.calves, plan.scenario.species.old_ages[0] - 1
    header += [f"Share of {young} / of over-{old}s, year {year}" for year in years]
    return Table(header, body, list(comparison.regimes).index(own))


def removal_table(plan: Evidence) -> Table:
    """Each allowance of removals, with what it gains and costs."""
    scenario = plan.scenario
    rows: Any = plan.comparison.sweeps["removals"].rows
    aged = any(row["old_share"] for row in rows)
    body = [
        [
            f"{row['most']:,.0f}",
            years_in_words(row["years_to_band"], scenario.simulation.years).removeprefix("about "),
            about(row["removed_in_all"]),
            f"{row['time_in_band']:.0%}",
            f"{row['calfless_years']:.0f}",
            *[f"{row['old_share']:.0%}"] * aged,
            money(row["cost_per_year"], scenario.costs.currency),
            _standing(row),
        ]
        for row in rows
    ]
    header = ["Most removed at a time"]
    header += ["Time to reach the band", "Removed in all", "Years in band"]
    header += [f"Years without {scenario.words.calves}"]
    header += [*["Highest share of old animals"] * aged, "Cost a year", "Meets the aims"]
    return Table(header, body, [row["most"] for row in rows].index(scenario.relocation.most))


def means_table(plan: Evidence) -> Table:
    """Removals alone, darting alone and both, over the whole plan."""
    rows: Any = plan.comparison.sweeps["means"].rows
    body = [
        [
            row["means"].capitalize(),
            f"{row['time_in_band']:.0%}",
            *(about(row[total]) for total in ("handled", "removed", "darts")),
            money(row["lifetime_cost"], plan.scenario.costs.currency),
            "yes" if row["meets_aims"] else "no",
        ]
        for row in rows
    ]
    place = "range" if plan.scenario.population.target_range else "band"
    header = ["With", f"Years in {place}", "Handled", "Removed", "Darts", "Lifetime cost"]
    return Table([*header, "Meets the aims"], body, len(body) - 1)


def sweep_tables(plan: Evidence) -> dict[str, Table]:
    """Relocation, monitoring, and parks of other sizes and survival."""
    scenario = plan.scenario
    rows: dict[str, Any] = {name: sweep.rows for name, sweep in plan.comparison.sweeps.items()}
    shared = ["Typical error", "Darts a year", "Cost a year", "Meets the aims"]

    def figures(row: Any) -> list[str]:
        cost = money(row["cost_per_year"], scenario.costs.currency)
        sound = "yes" if row["meets_aims"] else "no"
        return [f"{row['rms_error']:.1%}", about(row["darts_per_year"]), cost, sound]

    sizes = sorted({row["size"] for row in rows["parks"]})
    parks = [rows["parks"][at : at + len(sizes)] for at in range(0, len(rows["parks"]), len(sizes))]
    return {
        "relocation": Table(
            ["Moved a year", "Holding dose", *shared],
            [
                [f"{r['relocated']:g}", _share(r["holding_dose"]), *figures(r)]
                for r in rows["relocation"]
            ],
            [row["relocated"] for row in rows["relocation"]].index(scenario.relocation.per_year),
        ),
        "monitoring": Table(
            [
                "Monitoring",
                "Typical error",
                "Years in band",
                "Monitoring a year",
                "All costs a year",
                "Meets the aims",
            ],
            [
                [
                    row["change"][0].upper() + row["change"][1:],
                    f"{row['rms_error']:.1%}",
                    f"{row['time_in_band']:.0%}",
                    money(row["monitoring_cost"], scenario.costs.currency),
                    money(row["total_cost"], scenario.costs.currency),
                    _standing(row),
                ]
                for row in rows["monitoring"]
            ],
            0,
        ),
        "parks": Table(
            [
                "Adult survival",
                "Growth",
                "Holding dose",
                *(f"Darts a year for {n:,}" for n in sizes),
            ],
            [
                [
                    f"{same[0]['adult_survival']:.1%}",
                    f"{same[0]['growth_rate'] - 1:+.1%}",
                    _share(same[0]["holding_dose"]),
                    *(
                        "-" if r["darts_per_year"] is None else about(r["darts_per_year"])
                        for r in same
                    ),
                ]
                for same in parks
            ],
        ),
    }


def stress_rows(plan: Evidence, names: Sequence[str], *, tuned_on: bool) -> list[StressRow]:
    """The cases that tuning met, or the others, with the figure that decides each verdict."""
    test, rows = plan.stress, []
    for case in (c for c in test.cases if (c in test.scenario.tuning.cases) == tuned_on):
        verdicts = [test.verdicts[case][name] for name in names]
        years = plan.scenario.simulation.years
        shocks = deadliest_first(plan.scenario.shocks + test.cases[case].shock, years)
        metric = "time_in_band"
        if shocks and shocks[0].loss > plan.scenario.aims.band:
            metric = "recovery_delay" if all(v.delays for v in verdicts) else "extinction_risk"
        rows.append(
            StressRow(
                test.cases[case].description or case,
                _JUDGED_BY[metric],
                [Mark(_deciding(v, metric), v.passed, "; ".join(v.missed)) for v in verdicts],
            )
        )
    return rows


def _deciding(verdict: Verdict, metric: str) -> str:
    """The figure of the row's metric, or else that of the first aim that is missed."""
    if verdict.missed and not any(aim.startswith(METRIC_NAMES[metric]) for aim in verdict.missed):
        return verdict.missed[0].partition(", against")[0]
    value = verdict.metrics()[metric]["value"]
    if metric == "time_in_band":  # Rounded down, so that a near miss does not read as the aim.
        value = math.floor(100 * value + 1e-9) / 100
    return figure(metric, value) + " yr" * (metric == "recovery_delay")


def case_table(plan: Evidence) -> Table:
    """The recommended rule under each stress case."""
    test, body = plan.stress, []
    for case in test.in_order():
        verdict = test.verdicts[case][plan.recommended]
        shown = (
            "rms_error",
            "time_in_band",
            "min_size",
            "floor_risk",
            "extinction_risk",
            "darts_per_year",
        )
        delay = verdict.delays.get("delay_from_past_darting")
        body.append(
            [
                test.title(case),
                *(figure(metric, verdict.scores[metric].value) for metric in shown),
                _recovery(plan, case),
                figure("delay_from_past_darting", delay.value) if delay else "-",
            ]
        )
    header = [
        "Case",
        "Typical error",
        "Years in band",
        "Lowest size",
        "Risk below floor",
        "Risk of dying out",
    ]
    return Table([*header, "Darts a year", "Years to recover", "Delay from past darting"], body)


def breaking_table(plan: Evidence) -> Table:
    """Where each rule first misses its aims."""
    points = plan.stress.breaking_points
    header = ["Rule", "Survey error (CV)", "Counts too low by", "Counts too high by"]
    header += ["Darts failing", "Extra growth"]
    body = [
        [name, *(point.figure for point in strains.values())] for name, strains in points.items()
    ]
    return Table(header, body, list(points).index(plan.recommended))


def margin_table(plan: Evidence) -> Table:
    """The margins of the linear laws."""
    body = [
        [
            name,
            "yes" if result.stable else "no",
            cell(result.gain_margin, ".1f"),
            cell(result.phase_margin, ".0f"),
            cell(result.delay_margin, ".1f"),
            cell(result.critical_gain, ".3g"),
        ]
        for name, result in plan.analysis.stability.items()
        if result.loop
    ]
    header = ["Rule", "Stable", "Gain margin (times)", "Phase margin (degrees)"]
    return Table([*header, "Delay margin (years)", "Critical gain"], body)


def _standing(row: Any) -> str:
    if not row["clearly_meets_aims"]:
        return "barely" if row["meets_aims"] else "no"
    if row.get("cheapest"):
        return "yes, the cheapest"
    return "yes" if row["within_limits"] else "yes, over a limit"


def _recovery(plan: Evidence, case: str) -> str:
    years_run = plan.scenario.simulation.years
    shocks = deadliest_first(plan.scenario.shocks + plan.stress.cases[case].shock, years_run)
    if not shocks:
        return "-"
    years = plan.stress.verdicts[case][plan.recommended].scores.values["years_to_recover"]
    left = years_run - shocks[0].year
    # A herd that is not back when the run ends is scored with the years that were left.
    return f"{'over ' * bool((years >= left).mean() > 0.05)}{years.mean():.0f}"


def _share(value: float | None) -> str:
    return "none" if value is None else f"{value:.0%}"


def _plus_minus(measure: Measure) -> str:
    return f"{measure.value:.2%} ± {100 * (measure.high - measure.value):.2f}"


def _points(gap: Measure) -> str:
    return f"{100 * gap.value:+.2f} ± {100 * (gap.high - gap.value):.2f}"
