"""Step 5: add the new count, and get the orders."""

from dataclasses import replace

import numpy as np
from flask import Blueprint, abort, render_template, request
from werkzeug.wrappers import Response

from darting.app.charts import Chart, Series, chart
from darting.app.model.attempts import attempt
from darting.app.model.herds import has_herd
from darting.app.model.plans import is_current, tuned_scenario
from darting.app.model.rounds import (
    YEAR,
    advice_on,
    columns_for,
    filed_log,
    log_of,
    years_for,
)
from darting.app.model.work import Work, updated
from darting.app.steps.common import Shown, back, desk, document, download, shown, target_lines
from darting.app.steps.files import file_views
from experiments.comparison.quick_look import Fan
from experiments.engine.columns import log_columns
from experiments.engine.scenario.scenario import Scenario
from experiments.field.advice.advise import Advice
from experiments.tables.entries import log_rows
from experiments.views.files import csv_text

routes = Blueprint("this_round", __name__, url_prefix="/this-round")

_STEP = "this_round"
_YEARS_BACK = 15


@routes.get("")
def page() -> str:
    """The orders come only from a plan, so that what is advised is what was simulated."""
    work = desk().work
    scenario = tuned_scenario(work) if has_herd(work) else None
    if scenario is None:
        return render_template("not_yet.html", reason="", of_other_data=bool(work.plan))
    outcome = advice_on(work, scenario)
    advice = outcome.value
    return render_template(
        "this_round.html",
        scenario=scenario,
        is_current=is_current(work),
        advice=advice,
        error=outcome.error,
        notes=outcome.notes,
        rows=_rows(work, scenario),
        year=shown(_STEP, YEAR, work.entries.get(YEAR.key, "")),
        files=file_views(work, "log", "latest", *work.sheets),
        has_log=bool(attempt(lambda: log_of(work)).value),
        has_register=not work.files.keys().isdisjoint(("register", "latest")),
        chart=advice and _chart(advice),
    )


@routes.post("/set")
def set_entries() -> Response:
    """An entry that no log could hold stays in its cell, and out of the work."""
    work = desk().work
    rows = _rows(work, tuned_scenario(work) or abort(404))
    fields = {cell.field.key: cell.field for row in rows.values() for cell in row}

    def apply(changes: dict[str, str]) -> Work:
        changed = work.replace(entries=updated(work.entries, changes))
        log_of(changed)
        return changed

    desk().enter(_STEP, fields | {YEAR.key: YEAR}, request.form, apply)
    return back()


@routes.get("/log.csv")
def log_file() -> Response:
    """The record with the new entries, for `darting advise` or next year's upload."""
    log, scenario = log_of(desk().work) or abort(404), tuned_scenario(desk().work) or abort(404)
    others = (*log_columns(scenario.sensors).values(), "gathered", "released")
    return download("log.csv", csv_text(log_rows(log, others)))


@routes.get("/round.csv")
def round_table() -> Response:
    """The named list, to fill in and bring back."""
    advice = _advice()
    return download(f"round-{advice.year}.csv", advice.round_csv())


@routes.get("/sheet")
def sheet() -> Response:
    """The named list, to print."""
    return document(_advice().sheet())


def _advice() -> Advice:
    return advice_on(desk().work, tuned_scenario(desk().work) or abort(404)).need()


def _rows(work: Work, scenario: Scenario) -> dict[int, list[Shown]]:
    log = attempt(lambda: log_of(work)).value or filed_log(work)
    places = {year: place for place, year in enumerate(log.years.tolist())} if log else {}
    rows: dict[int, list[Shown]] = {}
    for year in years_for(work, scenario, log):
        for column in columns_for(scenario, log):
            field = replace(column, key=f"{year}.{column.key}")
            value = float(getattr(log, column.key)[places[year]]) if year in places else None
            cell = shown(_STEP, field, work.entries.get(field.key) or field.text(value))
            rows.setdefault(year, []).append(
                cell._replace(origin="yours" * (field.key in work.entries))
            )
    return rows


def _chart(advice: Advice) -> Chart:
    log, plant = advice.log, advice.scenario.population
    recent = (log.years >= advice.year - _YEARS_BACK) & (log.years <= advice.year)
    fan = Fan.of(advice.forecasts["with_darting"])
    years = advice.year + 1 + np.arange(len(fan.median))
    undarted = Fan.of(advice.forecasts["without_darting"])
    moves = advice.scenario.relocation
    other = "Removals alone" if moves.most or moves.per_year else "No darting"
    series = [
        Series("Count", log.years[recent], log.count[recent], "dots"),
        Series("With the plan", years, fan.median, "main", fan.low, fan.high),
        Series(other, years, undarted.median, "other", undarted.low, undarted.high),
        *target_lines(advice.scenario, log.years[recent].min(initial=advice.year), years[-1]),
    ]
    without = f", without {plant.words.calves}" * (not plant.target_counts_calves)
    return chart(f"The counts, and the forecast{without}", series, band="9 runs in 10")
