"""Margins of loops that are small enough to work out on paper."""

import control
import numpy as np
import pytest

from policy.stability import Loop


def loop(numerator, denominator, years=1):
    system = control.ss(control.tf(numerator, denominator, years))
    return Loop(system.A, system.B, system.C, system.D, years)


@pytest.mark.parametrize("years", [1, 2])
def test_an_integrator_crosses_at_the_nyquist_frequency(years):
    # 0.5 / (z - 1) is -1/4 at z = -1. Its size is 1 where 2 sin(angle / 2) = 0.5.
    margins = loop([0.5], [1, -1], years).margins()
    angle = 2 * np.arcsin(0.25)
    spare = np.pi / 2 - angle / 2
    assert margins.stable
    assert margins.gains == pytest.approx((0, 4))
    assert margins.phase == pytest.approx(np.degrees(spare))
    assert margins.delay == pytest.approx(years * spare / angle)


@pytest.mark.parametrize("delay", [1, 2, 5, 40])
def test_a_delayed_integrator_has_the_limit_of_levin_and_may(delay):
    limit = 2 * np.cos(delay * np.pi / (2 * delay + 1))
    margins = loop([0.01], [1, -1, *[0] * delay]).margins()
    assert margins.gains == pytest.approx((0, limit / 0.01))


@pytest.mark.parametrize(("gain", "stable"), [(0.1, False), (1.0, True), (3.0, False)])
def test_an_unstable_plant_needs_a_least_gain_too(gain, stable):
    # The closed-loop pole is 1.2 - gain.
    margins = loop([gain], [1, -1.2]).margins()
    assert margins.stable is stable
    assert margins.gains == pytest.approx((0.2 / gain, 2.2 / gain))
    assert (margins.phase is not None) is stable


def test_no_gain_steadies_a_double_integrator():
    assert loop([0.1], [1, -2, 1]).margins() == (False, None, None, None)


def test_a_loop_that_never_reaches_a_gain_of_one_bears_any_delay():
    margins = loop([0.2], [1, -0.5]).margins()
    assert margins.gains == pytest.approx((0, 7.5))
    assert margins.phase == margins.delay == np.inf


def test_a_resonance_narrower_than_the_frequency_grid_is_found():
    # The product of the closed-loop poles is 0.9999^2 + gain.
    poles = 0.9999 * np.exp([1j, -1j])
    margins = loop([1e-4], np.poly(poles).real).margins()
    assert margins.gains[1] == pytest.approx((1 - 0.9999**2) / 1e-4, rel=1e-5)


def test_lifting_a_loop_over_two_steps_leaves_its_margins():
    yearly = loop([0.3], [1, -1, 0, 0])
    a, b, c = yearly.a, yearly.b, yearly.c
    direct = np.array([[0, 0], [(c @ b).item(), 0]])
    lifted = Loop(a @ a, np.hstack([a @ b, b]), np.vstack([c, c @ a]), direct, years=2)
    once, twice = yearly.margins(), lifted.margins()
    assert twice.gains == pytest.approx(once.gains)
    assert (twice.phase, twice.delay) == pytest.approx((once.phase, once.delay))
    frequencies, values = lifted.response()
    assert values == pytest.approx(yearly.to_control()(np.exp(1j * frequencies)), rel=1e-4)
