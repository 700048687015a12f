"""Lesson 10's rules, away from its examples."""

import numpy as np
import pytest

from helpers import BlackScholes, Call, Digital, Kou, Merton, Put, price
from helpers.methods.time_stepping import fourier_time_stepping
from tests.lessons.rules.lesson_functions import functions_of

LESSON = functions_of("10", "margins", "cured", "cure_width")
LESSON.cured.__globals__["K"] = 100  # the functions read the lesson's strike
CRASHES = Merton(rate=0.05, sigma=0.15, jump_intensity=0.1, jump_mean=-1.08, jump_std=0.4)
SPOTS, PUT, CALL = np.geomspace(0.01, 1000, 11), Put(100), Call(100)


@pytest.mark.parametrize("seed", range(45))
def test_the_width_rule_covers_both_edges(seed):
    u = np.random.default_rng(seed).uniform
    base = {"rate": u(-0.01, 0.08), "dividend": u(0, 0.04), "sigma": u(0.1, 0.5)}
    model = [
        BlackScholes(**base),
        Merton(**base, jump_intensity=u(0.1, 1), jump_mean=u(-1, 0.6), jump_std=u(0.05, 0.4)),
        Kou(**base, jump_intensity=u(0.1, 1), p_up=u(0, 1), eta_up=u(1.5, 10), eta_down=u(1, 10)),
    ][seed % 3]
    T, spots = u(0.25, 10), 100 * np.exp(np.sort(u(-3, 3, 2)))
    down, up = LESSON.margins(model, T, 1e-4)
    x_max = max(down - np.log(spots[0] / 100), up + np.log(spots[1] / 100))
    ruled = fourier_time_stepping(model, PUT, spots, T, n=4096, x_max=x_max)
    wider = fourier_time_stepping(model, PUT, spots, T, n=8192, x_max=x_max * 8191 / 4095)
    assert abs(ruled - wider).max() < 1e-4


@pytest.mark.parametrize("seed", range(20))
def test_the_cure_with_a_thin_right_tail(seed):
    u = np.random.default_rng(seed).uniform
    base = {"rate": u(0, 0.08), "dividend": u(0, 0.04), "sigma": u(0.1, 0.3)}
    jumps = {"jump_intensity": u(0.05, 0.2), "jump_mean": u(-1.1, -0.05), "jump_std": u(0.05, 0.3)}
    model, T = Merton(**base, **jumps) if seed % 4 else BlackScholes(**base), u(0.25, 10)
    values = LESSON.cured(model, PUT, (100, -1), SPOTS, T, 32768, 10)
    assert abs(values - price(model, PUT, SPOTS, T)).max() < 1e-4


@pytest.mark.parametrize("seed", range(30))
def test_the_cures_width_covers_the_omitted_payoff_and_both_aliases(seed):
    u = np.random.default_rng(seed).uniform
    base = {"rate": u(-0.01, 0.08), "dividend": u(0, 0.04), "sigma": u(0.1, 0.6)}
    model = [
        BlackScholes(**base),
        Merton(**base, jump_intensity=u(0.1, 1), jump_mean=u(-1, 0.2), jump_std=u(0.05, 0.3)),
        Kou(**base, jump_intensity=u(0.1, 1), p_up=u(0, 1), eta_up=u(3.2, 8), eta_down=u(1, 10)),
    ][seed % 3]
    short = u(0.1, 1), 100 * np.exp(np.sort(u(-2, 1, 2)))  # here the left alias sets the width
    for T, spots in [(u(0.25, 15), SPOTS), short]:
        x_max = LESSON.cure_width(model, T, spots, 1e-4)
        values = LESSON.cured(model, PUT, (100, -1), spots, T, 65536, x_max)
        assert abs(values - price(model, PUT, spots, T)).max() < 1e-4


def test_more_damping_raises_the_right_alias():
    model = BlackScholes(rate=0.05, sigma=0.5)
    low, high = (LESSON.cured(model, PUT, (100, -1), 1000, 30, 8192, 10, a) for a in (2, 3))
    assert 1e5 < low < high / 1e6


def test_the_cure_needs_half_the_nodes_of_parity():
    spots = np.geomspace(0.01, 1000, 101)
    exact = price(CRASHES, PUT, spots, 10)
    cure = abs(LESSON.cured(CRASHES, PUT, (100, -1), spots, 10, 8192, 10) - exact).max()
    same, double = (
        abs(fourier_time_stepping(CRASHES, PUT, spots, 10, n=n, x_max=21.5) - exact).max()
        for n in (8192, 16384)
    )
    assert max(cure, double) < 1e-5 < same


def test_frequent_crashes_need_a_wider_cure():
    def error(intensity, mean, n=32768, x_max=10):
        model = Merton(rate=0.08, sigma=0.3, jump_intensity=intensity, jump_mean=mean, jump_std=0.3)
        values = LESSON.cured(model, PUT, (100, -1), SPOTS, 10, n, x_max)
        return abs(values - price(model, PUT, SPOTS, 10)).max()

    assert max(error(0.2, -1.1), error(0.2, -0.05)) < 1e-4
    assert error(0.5, -1.1) == pytest.approx(0.07, abs=0.005)
    assert error(0.5, -1.1, 65536, 20) < 1e-6


def errors(payoff, x_max=10, spots=SPOTS, **remedy):
    values = fourier_time_stepping(CRASHES, payoff, spots, 10, n=32768, x_max=x_max, **remedy)
    return abs(values - price(CRASHES, payoff, spots, 10))


def test_width_cures_the_put_but_not_the_call():
    assert errors(PUT, 7.5, 1) > 1e5 * errors(PUT, 15.5, 1)
    assert errors(CALL, 7.5, 1) < 100 * errors(CALL, 15.5, 1)
    for x_max in 15.5, 20, 25, 28, 31.5:
        assert errors(CALL, x_max).max() > 1e-3


def test_parity_gives_the_call_from_the_put_on_the_rules_grid():
    x_max = LESSON.margins(CRASHES, 10, 1e-5)[0] + np.log(100 / 0.01)
    assert x_max == pytest.approx(21.5, abs=0.05)
    puts = fourier_time_stepping(CRASHES, PUT, SPOTS, 10, n=32768, x_max=x_max)
    calls = puts + SPOTS - 100 * np.exp(-0.5)
    assert abs(calls - price(CRASHES, CALL, SPOTS, 10)).max() < 1e-5


def test_the_table_of_remedies():
    put, call = errors(PUT).max(), errors(CALL).max()
    assert errors(PUT, padding="zeros").max() > 0.9 * put
    assert errors(PUT, alpha=-0.5).max() > 0.9 * put
    assert errors(PUT, padding="asymptotes").max() < 1e-5
    assert 1e-5 < errors(CALL, padding="asymptotes").max() < call / 10
    assert errors(CALL, padding="zeros").max() < 1e-5
    assert errors(CALL, alpha=2).max() < 1e-5


def test_the_cure_harms_the_american_put_by_round_off():
    def american(units, **remedy):
        grid = {"n": 8192, "x_max": 10, "steps": 32, "early_exercise": "maximum"}
        job = CRASHES, Put(100 * units), SPOTS * units, 10
        return fourier_time_stepping(*job, **grid, **remedy) / units

    exact = np.maximum(price(CRASHES, PUT, SPOTS, 10, exercise=32), PUT(SPOTS))
    assert abs(american(1) - exact).max() < 2e-5
    harmed = [american(units, subtract="left", alpha=2) for units in (1, 3, 5, 7)]
    assert abs(harmed - exact).max() > 1e-4
    assert np.ptp(harmed, axis=0).max() > 1e-4  # in exact arithmetic the units would not matter


def test_early_exercise_mends_only_the_puts_left_edge():
    model, low, high = BlackScholes(rate=0.04, sigma=0.3), 100 * np.exp(-4.9), 100 * np.exp(4.9)
    grid = {"n": 2048, "x_max": 5, "steps": 16, "early_exercise": "maximum"}
    puts = fourier_time_stepping(model, PUT, [low, high], 0.5, **grid)
    assert puts[0] == pytest.approx(100 - low, abs=1e-8)
    assert puts[1] > 10
    assert fourier_time_stepping(model, CALL, low, 0.5, **grid) > 1000


def test_the_cure_serves_the_american_call():
    grid = {"n": 32768, "x_max": 10, "steps": 32, "early_exercise": "maximum", "alpha": 2}
    values = fourier_time_stepping(CRASHES, CALL, SPOTS, 10, **grid, subtract="left")
    assert abs(values - price(CRASHES, CALL, SPOTS, 10)).max() < 1e-5


@pytest.mark.parametrize("sigma, T, harm", [(0.3, 30, 1.6), (0.5, 10, 0.084)])
def test_the_cure_needs_more_room_on_the_right_than_the_put(sigma, T, harm):
    model = BlackScholes(rate=0.05, sigma=sigma)
    exact = price(model, PUT, SPOTS, T)

    def error(x_max):
        return LESSON.cured(model, PUT, (100, -1), SPOTS, T, 32768, x_max) - exact

    assert abs(fourier_time_stepping(model, PUT, 1000, T, n=32768, x_max=10) - exact[-1]) < 1e-4
    assert error(10)[-1] == pytest.approx(-harm, rel=0.05)
    omitted = price(model, Call(100 * np.exp(10)), 1000, T)  # the payoff beyond the right edge
    omitted += 100 * np.expm1(10) * price(model, Digital(100 * np.exp(10)), 1000, T)
    assert error(10)[-1] == pytest.approx(-omitted, rel=0.05)
    assert abs(error(np.log(10) + LESSON.margins(model, T, 1e-5)[1])[-1]) > 0.01
    assert abs(error(20)).max() < 1e-5


def test_after_subtracting_padding_matches_damping_until_round_off():
    padded, damped = {"subtract": "left", "padding": "zeros"}, {"subtract": "left", "alpha": 2}
    assert errors(PUT, **padded).max() == pytest.approx(errors(PUT, **damped).max(), rel=0.05)
    assert errors(PUT, 31.5, **damped).max() < 1e-5 < 1e-3 < errors(PUT, 31.5, **padded).max()
