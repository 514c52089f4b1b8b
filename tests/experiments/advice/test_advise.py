import json
import math

import numpy as np
import pytest

from experiments import advise, simulate
from experiments.advice.card import field_card
from experiments.output import csv_text
from experiments.tables import FieldLog
from plants import Cycle, DartingWarning, InputError, Stage
from policy import Fixed, LogError, Mpc, PerfectInformation, Pid, Quota, TwoPhase
from policy.laws import LAWS

pytestmark = pytest.mark.filterwarnings("ignore::plants.errors.DartingWarning")

EVERY_LAW = {name: law() for name, law in LAWS.items() if not law.sees_truth} | {
    "estimated": Pid(estimator=True, max_change=0.05, derivative_gain=2)
}
WORLDS = {
    "biennial": {},
    "annual, gaps, removals": {
        "darting": {"every": 1, "prior_dose": 0},
        "survey": {"every": 3, "missed_years": [6]},
        "relocation": {"per_year": 60},
    },
    "random, late counts, a missed round": {
        "darting": {"every": 1, "targeting": "random", "missed_years": [4]},
        "survey": {"delay": 1},
    },
    "pzp in a cycle herd": {
        "population": Cycle(size=800),
        "darting": {"every": 1, "vaccine": "pzp"},
    },
}


def exported(scenario, tmp_path, without=()):
    simulation = simulate(scenario)
    rows = [
        {k: v for k, v in row.items() if k not in without} for row in simulation.field_log("it", 1)
    ]
    path = tmp_path / "log.csv"
    path.write_text(csv_text(rows), encoding="utf-8", newline="")
    return path, {year: dose[1] for year, dose in simulation.traces["it"].doses.items()}


@pytest.mark.parametrize("world", WORLDS)
@pytest.mark.parametrize("law", EVERY_LAW)
def test_an_exported_log_makes_it_repeat_the_runs_doses(park, tmp_path, law, world):
    runs = {"years": 13, "replicates": 2}
    scenario = park(policies={"it": EVERY_LAW[law]}, simulation=runs, **WORLDS[world])
    log, doses = exported(scenario, tmp_path)
    assert advise(scenario, log).past_doses == pytest.approx(doses, abs=1e-9)


def test_cows_darted_do_nearly_as_well_as_the_doses(park, tmp_path):
    scenario = park(policies={"it": Mpc()})
    log, doses = exported(scenario, tmp_path, without=["dose"])
    assert advise(scenario, log).past_doses == pytest.approx(doses, abs=0.01)


def test_the_published_rule_by_hand(park):
    held = Stage(size=11000, structure=[207, 1422, 1162, 950, 776, 581, 221, 181])
    scenario = park(population=held, survey={"cv": 0})
    advice = advise(scenario, FieldLog.of([2026], count=[11220]), policy="rule")
    dose = 0.5719 + 4 * math.log(1.02)
    assert advice.dose == pytest.approx(dose, abs=1e-4)
    assert [advice.estimated_size, advice.estimated_size_low] == pytest.approx([11220, 11220])
    assert advice.cows_to_dart == pytest.approx(dose * 11220 / 2 * 3690 / 5500, abs=1)
    assert "2.0% above the target" in advice.reason


def test_undarted_the_forecast_grows_at_the_growth_rate(park):
    scenario = park(darting={"prior_dose": 0}, simulation={"replicates": 500})
    advice = advise(scenario, FieldLog.of([2026], count=[11000], cv=[0.01]), policy="rule")
    assert [row["years_ahead"] for row in advice.rows()] == [5, 10, 20]
    last = advice.rows()[-1]
    assert last["without_darting"] == pytest.approx(11000 * 1.03044**20, rel=0.02)
    assert last["with_darting_low"] < 11000 < last["with_darting_high"]
    assert advice.plot().get_ylabel() == "Animals"


def test_between_rounds_it_says_that_none_is_due(park):
    log = FieldLog.of([2024, 2025], count=[11000, 11100], darted=[2100, np.nan])
    advice = advise(park(), log, policy="rule")
    assert (advice.round_due, advice.dose, advice.cows_to_dart) == (False, 0, 0)
    assert "No round is due in 2025. The next is in 2026." in repr(advice)
    assert advise(park(), log, policy="rule", year=2026).cows_to_dart > 0


def test_cows_already_darted_or_still_protected_are_left_out(park):
    scenario = park(darting={"every": 1, "prior_dose": 0}, policies={"it": Fixed(dose=0.5)})

    def cows(*darted):
        return advise(scenario, FieldLog.of([2025, 2026], count=11000, darted=darted)).cows_to_dart

    whole = cows(np.nan, np.nan)
    assert cows(np.nan, 500) == whole - 500
    assert cows(1000, np.nan) == pytest.approx(whole - 1000, abs=30)


@pytest.mark.parametrize(("last", "warned"), [(11200, False), (7000, True), (0, True)])
def test_a_count_outside_the_forecast_calls_for_a_review(park, last, warned):
    log = FieldLog.of([2020, 2022, 2024], count=[11000, 10900, last], dose=[0.57, 0.57, np.nan])
    advice = advise(park(policies={"it": Mpc()}), log)
    assert any("review the plan" in note for note in advice.warnings) == warned
    assert (advice.cows_to_dart == 0) == warned


def test_darting_a_depleted_herd_is_flagged(park):
    log = FieldLog.of([2026], count=[6000])
    with pytest.warns(DartingWarning, match="below its target, yet this policy still darts"):
        advise(park(population=Stage(size=6000, target=11000)), log, policy="steady")


def test_counts_alone_do_not_pass_past_darting_off_as_low_fertility(park):
    log = FieldLog.of(range(2000, 2027, 2), count=11000)
    with pytest.warns(DartingWarning, match="log shows no darting"):
        assumed = advise(park(policies={"it": Mpc()}), log)
    assert assumed.dose == pytest.approx(0.57, abs=0.04)
    undarted = FieldLog.of(range(2000, 2027, 2), count=11000, darted=0)
    assert not any("review" in note for note in assumed.warnings)
    with pytest.warns(DartingWarning, match="counts have run below what the model expected"):
        assert advise(park(policies={"it": Mpc()}), undarted).dose < assumed.dose


def test_what_it_cannot_answer_is_refused(park):
    log = FieldLog.of([2020], count=[11000])
    with pytest.raises(InputError, match="needs the true herd"):
        advise(park(policies={"it": PerfectInformation()}), log)
    with pytest.raises(InputError, match="says nothing of 2010"):
        advise(park(), log, year=2010)
    with pytest.raises(InputError, match="has no counts"):
        advise(park(), FieldLog.of([2020], darted=[5]))


def test_the_command_never_alters_the_log(park, darting, tmp_path):
    park().save("park.toml")
    log = tmp_path / "advice.csv"
    log.write_bytes(before := b"Year;Count\r\n2024;10900\r\n2026;11300\r\n")
    result = json.loads(darting("advise", "park.toml", "--log", log, "--json").stdout)
    assert result["cows_to_dart"] > 0 < result["dose"] <= 1 < result["estimated_size"]
    refused = darting("advise", "park.toml", "--log", log, "--out", ".", "--force", status=2)
    assert "is the log" in refused.stderr
    assert log.read_bytes() == before


def test_the_card_gives_what_advice_gives(park):
    law = LogError(min_dose=0.3, max_dose=0.7)
    scenario = park(policies={"it": law}, survey={"cv": 0})
    rows = field_card(law, scenario.belief, 60)
    assert (rows[0].dose, rows[-1].dose) == (0.3, 0.7)
    for row in rows[::8]:
        assert advise(scenario, FieldLog.of([2026], count=[row.counted])).cows_to_dart == row.cows


@pytest.mark.parametrize(
    "law", [Pid(), Mpc(), Quota(), TwoPhase(), LogError(estimator=True), LogError(max_change=0.1)]
)
def test_a_law_with_a_memory_has_no_card(park, law):
    assert field_card(law, park().belief, 60) is None
