"""The linear loop against published limits, its poles, and the real loop without noise."""

import control
import numpy as np
import pytest

from plants import Cycle, Dart, Leslie, Scalar, Stage
from policy import Belief, Fixed, LinearSystem, LogError, Mpc, Pid
from policy.stability import stability
from tests.policy.stability.quiet_loop import held_scenario, step_response, swing_growth

STAGE, LESLIE = Stage(size=11_000), Leslie(size=11_000)
BIENNIAL = {"every": 2}
WANING = {"vaccine": "waning", "targeting": "random"}


def assess(scenario):
    return stability(scenario.policies["law"], scenario.belief, scenario.survey)


@pytest.mark.parametrize(("every", "critical"), [(2, 7.31), (1, 9.37)])
def test_the_published_rule_has_the_limits_of_a_separate_implementation(every, critical):
    law = LogError(gain=4, min_dose=0.3, max_dose=0.7)
    result = stability(law, Belief(plant=STAGE, dart=Dart(every=every), survey_every=every))
    assert result.stable
    assert result.critical_gain == pytest.approx(critical, abs=0.005)
    assert result.gain_margin == pytest.approx(critical / 4, abs=0.005 / 4)
    assert f"The gain, now 4, must stay below {critical}." in result.sentence
    assert ("cover as set freely" in str(result.assumption)) is (every == 1)


@pytest.mark.parametrize("law", [LogError(gain=2), Pid(derivative_gain=3)], ids=repr)
@pytest.mark.parametrize("darting", [BIENNIAL, WANING], ids=["biennial", "waning"])
def test_on_70_classes_the_poles_and_a_simulation_turn_at_the_margin(law, darting):
    scenario = held_scenario(LESLIE, law, darting)
    result = assess(scenario)
    opened = result.loop.to_control()
    assert opened.nstates > 70

    def radius(factor):
        return np.abs(control.feedback(factor * opened).poles()).max()

    assert radius(1) == pytest.approx(abs(result.poles[0]))
    assert radius(0.999 * result.gain_margin) < 1 < radius(1.001 * result.gain_margin)
    effects = result.gain_margin * np.array([0.98, 1.02])
    below, above = swing_growth(step_response(scenario, years=1800, effects=effects))
    assert below < 1 < above


def test_on_70_classes_the_phase_margin_is_that_of_the_frequency_response():
    result = assess(held_scenario(LESLIE, LogError(gain=2), BIENNIAL))
    values = result.loop.to_control()(np.exp(2j * np.linspace(0.02, 0.5, 1000)))
    excess, spare = np.abs(values) - 1, np.angle(-values)
    # The echo of a generation makes the gain cross 1 several times.
    before = np.flatnonzero(np.diff(excess > 0))
    assert len(before) > 1
    between = spare[before] - excess[before] * (np.diff(spare) / np.diff(excess))[before]
    assert result.phase_margin == pytest.approx(np.degrees(between.min()), abs=0.05)


def test_the_herd_swings_once_the_lag_has_grown_by_the_delay_margin():
    scenario = held_scenario(STAGE, LogError(gain=3), WANING)
    spare = int(assess(scenario).delay_margin)
    shorter, longer = (
        swing_growth(step_response(scenario.replace(darting={"lag": 2 + more}), years=600))
        for more in (spare, spare + 1)
    )
    assert shorter < 1 < longer


LEAD = LinearSystem.from_control(control.tf([2, -1.6], [1, -0.5], 2))
LOOPS = {
    "biennial": (LESLIE, LogError(gain=2), BIENNIAL, {}),
    "pid, rarer counts": (STAGE, Pid(derivative_gain=3), BIENNIAL, {"survey": {"every": 3}}),
    "late counts": (STAGE, Pid(), WANING, {"survey": {"every": 2, "delay": 1}}),
    "relocation": (Scalar(size=2500), Pid(), {"vaccine": "pzp"}, {"relocation": {"per_year": 30}}),
    "crowding": (STAGE.replace(carrying_capacity=20_000), LogError(), WANING, {}),
    "unreachable cows": (STAGE, LogError(), {**WANING, "reachable": 0.9, "lag": 0}, {}),
    "slow return": (STAGE, Pid(), {"vaccine": "pzp", "targeting": "random", "slow_return": 2}, {}),
    "a system that waits": (STAGE, LEAD, WANING, {}),
    "estimator": (STAGE, LogError(estimator=True), BIENNIAL, {"survey": {"cv": 0.1}}),
    "estimator with pid": (
        STAGE,
        Pid(estimator=True, derivative_gain=2, fertility_drift=0.03),
        WANING,
        {"survey": {"every": 2, "cv": 0.05, "delay": 1}, "noise": {"class_sd": 0.01}},
    ),
}


@pytest.mark.parametrize("name", LOOPS)
def test_the_step_response_is_that_of_the_real_loop(name):
    plant, law, darting, sections = LOOPS[name]
    scenario = held_scenario(plant, law, darting, **sections)
    simulated = step_response(scenario, years=100, settling=360)[:, 0]
    assert assess(scenario).step == pytest.approx(simulated, abs=1e-3)


def test_on_the_estimator_the_darts_effect_and_the_laws_gain_have_different_limits():
    scenario = held_scenario(STAGE, LogError(estimator=True), BIENNIAL, survey={"cv": 0.1})
    result = assess(scenario)
    effects = result.gain_margin * np.array([0.95, 1.05])
    response = step_response(scenario, years=600, effects=effects, settling=200, rise=1e-7)
    below, above = swing_growth(response)
    assert below < 1 < above
    # The separation principle: an estimator that knows the dose leaves the law's own poles alone.
    assert result.critical_gain == pytest.approx(7.31, abs=0.005)


def test_fertility_drifts_by_a_tenth_of_its_doubt_unless_told():
    belief = Belief(plant=STAGE, dart=Dart(every=2), survey_cv=0.1)
    unset, tenth, more = (
        stability(Pid(estimator=True, fertility_doubt=0.2, fertility_drift=drift), belief)
        for drift in (None, 0.02, 0.1)
    )
    assert unset.gain_margin == pytest.approx(tenth.gain_margin)
    assert more.gain_margin < 0.95 * tenth.gain_margin


@pytest.mark.parametrize(
    "darting",
    [{}, {"vaccine": "waning"}, {"every": 2, "efficacy": (1, 1, 1)}, {"slow_return": 2}],
    ids=str,
)
def test_where_protection_cannot_be_undone_the_margin_errs_on_the_safe_side(darting):
    scenario = held_scenario(STAGE, LogError(), darting)
    result = assess(scenario)
    effects = result.gain_margin * np.array([0.95, 1.5])
    response = step_response(scenario, years=600, effects=effects)
    below, above = np.ptp(response[-60:], axis=0)
    assert below < 0.1 < 1 < above
    assert result.assumption.startswith("A round cannot undo protection.")


def test_too_high_a_gain_is_called_unstable():
    result = stability(LogError(gain=10), Belief(plant=STAGE, dart=Dart(every=2)))
    assert (result.stable, result.phase_margin, result.delay_margin) == (False, None, None)
    assert result.gain_margin == pytest.approx(0.731, abs=5e-4)
    assert result.sentence.startswith("Unstable: the rule overcorrects")


def test_with_relocation_too_low_a_gain_lets_the_herd_run_away():
    # A surplus compounds at the rate of relocation, and each unit of dose prevents all births.
    herd = Scalar(size=1000, growth=0.04, death_rate=0.03)
    belief = Belief(plant=herd, dart=Dart(efficacy=(1,)), relocated=20)
    least = 0.02 / 0.07
    assert stability(LogError(gain=2), belief).lower_gain_margin == pytest.approx(least / 2)
    weak = stability(LogError(gain=0.9 * least), belief)
    assert (weak.stable, weak.gain_margin) == (False, None)
    assert "too weak" in weak.sentence


def test_a_pid_without_a_sum_has_no_pole_at_one():
    belief = Belief(plant=STAGE, dart=Dart(every=2))
    result = stability(Pid(gain=4, integral_gain=0), belief)
    assert result.stable
    assert result.critical_gain == pytest.approx(7.31, abs=0.005)


def test_rough_counts_that_drive_the_dose_to_its_limits_are_pointed_out():
    law = LogError(gain=4, min_dose=0.3, max_dose=0.7)
    rough, good = (stability(law, Belief(plant=STAGE, survey_cv=cv)) for cv in (0.15, 0.02))
    assert "asks for 60 points of dose" in rough.sentence
    assert "points of dose" not in good.sentence


class Doubled(LogError):
    def decide(self, memory, situation):
        return 2 * super().decide(memory, situation)[0], None


@pytest.mark.parametrize(
    ("law", "plant", "reason"),
    [
        (Fixed(), STAGE, "ignores the counts"),
        (LogError(gain=0), STAGE, "gain is zero"),
        (Mpc(), STAGE, "constrained plan"),
        (Doubled(), STAGE, "Doubled has no known linear form"),
        (LogError(max_dose=0.5), STAGE, "57.2%, is not inside the rule's bounds of 0.0% to 50.0%"),
        (LogError(), STAGE.replace(daughters=0.01), "No dose holds the herd"),
        (LogError(), Cycle(size=1000), "Cycle is no matrix plant"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_where_margins_do_not_apply_there_is_a_reason_and_no_figure(law, plant, reason):
    result = stability(law, Belief(plant=plant))
    assert reason in result.reason
    figures = {key for key, value in result.to_dict().items() if value is not None}
    assert figures == {"reason", "sentence"}
