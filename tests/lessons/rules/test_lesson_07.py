"""The rules of lesson 07, on models other than the lesson's own."""

from functools import partial

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from helpers import Call, price
from tests.lessons.rules.lesson_functions import functions_of

lesson = functions_of(
    "07",
    *("parts", "heston", "heston_cf", "safe_log", "damped_call"),
    *("plain_log", "counted_log", "original_cf", "integrands", "call"),
)


def parameters(count, nu=(0.1, 2), rho=0.95):
    rng = np.random.default_rng(7)
    for _ in range(count):
        v0, theta = rng.uniform(0.02, 0.2, 2)
        rest = {"kappa": rng.uniform(0.2, 4), "nu": rng.uniform(*nu), "rho": rng.uniform(-rho, rho)}
        yield {"r": 0.03, "v0": v0, "theta": theta, **rest}, 0.25 * 120 ** rng.random()


def by_odes(u, T, kappa, nu, rho):
    """Lesson 06's D and its integral, which is (βT − ln y)/ν², with no logarithm taken."""
    a, beta = u**2 + 1j * u, kappa - 1j * rho * nu * u

    def slopes(_, unknowns):
        D = unknowns[: u.size]
        return np.append(-a - 2 * beta * D + nu**2 * D**2, D)

    start = np.zeros(2 * u.size, complex)
    return solve_ivp(slopes, (0, T), start, "DOP853", rtol=1e-9, atol=1e-11).y[:, -1].reshape(2, -1)


def test_the_safe_forms_solve_the_odes():
    u = (np.array([0.1, 0.5, 2, 6]) - [[0], [1j]]).ravel()
    largest_G = 0
    hard = {"r": 0.03, "v0": 0.04, "theta": 0.04, "kappa": 0.2, "nu": 2, "rho": 0.95}
    for p, T in [*parameters(20), (hard, 30)]:
        dynamics = p["kappa"], p["nu"], p["rho"]
        _, beta, gamma = lesson.parts(u, *dynamics)
        largest_G = max(largest_G, abs((beta - gamma) / (beta + gamma)).max())
        y = np.cosh(gamma * T) + beta / gamma * np.sinh(gamma * T)
        log_y = beta * T - p["nu"] ** 2 * by_odes(u, T, *dynamics)[1]
        assert abs(lesson.safe_log(y, gamma * T) - log_y).max() < 1e-5
        D, area = by_odes(u, T / 2, *dynamics)
        cf = np.exp(1j * u * p["r"] * T + D * p["v0"] + 2 * p["kappa"] * p["theta"] * area)
        assert abs(lesson.heston_cf(u, T, **p) - cf).max() < 1e-6
        assert abs(lesson.original_cf(u, T, **p, log=lesson.safe_log) - cf).max() < 1e-6
    assert largest_G > 1


def test_the_original_form_is_right_when_the_power_is_whole_and_not_otherwise():
    phi = np.linspace(0.01, 3, 300)
    for p, _ in parameters(20, nu=(0.5, 1)):
        for power, agree in (1, True), (2, True), (1.3, False):
            q = p | {"theta": power * p["nu"] ** 2 / (2 * p["kappa"]), "rho": -0.7}
            ratio = lesson.original_cf(phi, 20, **q) / lesson.heston_cf(phi, 20, **q)
            assert np.allclose(ratio, 1) == agree


def test_vol_of_vol_lowers_the_middle_of_an_uncorrelated_smile():
    for p, T in parameters(20, rho=0):
        calm, wild = (lesson.heston(**p | {"r": 0, "nu": p["nu"] * j}) for j in (0.5, 1))
        assert price(wild, Call(100), 100, T) < price(calm, Call(100), 100, T)


def test_the_room_for_damping_ends_at_the_explosion_and_shrinks_with_rho_and_maturity():
    for p, T in parameters(30, rho=0.7):
        alpha = lesson.heston(**p).moment_bounds(T)[1]
        assert lesson.heston(**p).moment_bounds(2 * T)[1] <= alpha
        assert lesson.heston(**p | {"rho": p["rho"] - 0.2}).moment_bounds(T)[1] > alpha
        _, beta, gamma = lesson.parts(-1j * alpha, p["kappa"], p["nu"], p["rho"])
        if (gamma**2).real < 0:
            explosion = 2 / abs(gamma) * (np.pi / 2 + np.arctan(beta.real / abs(gamma)))
            assert explosion == pytest.approx(T, rel=1e-6)


@pytest.mark.parametrize(("rho", "T"), [(-0.7, 10), (0, 2), (0.7, 5)])
def test_a_finer_step_helps_near_the_ends_of_the_strip_but_not_beyond(rho, T):
    p = {"r": 0.03, "v0": 0.04, "kappa": 1.5, "theta": 0.06, "nu": 0.6, "rho": rho}
    model = lesson.heston(**p)
    limit = model.moment_bounds(T)[1]
    alphas, exact = np.array([1.1, limit - 0.1, limit + 0.5]), price(model, Call(100), 100, T)
    coarse, fine = (abs(lesson.damped_call(alphas, T, p, step) - exact) for step in (0.1, 0.01))
    assert all(coarse > 1e-4)
    assert list(fine < 1e-6) == [True, True, False]


USUAL = {"r": 0.03, "v0": 0.04, "kappa": 1.5, "theta": 0.06, "nu": 0.6, "rho": -0.7}


def error(T, step=0.01, log=lesson.plain_log, **changes):
    p = USUAL | changes
    value = lesson.call(partial(lesson.original_cf, **p, log=log), T, 200 / T, step)
    return abs(value - price(lesson.heston(**p), Call(100), 100, T))


def test_the_trap_spares_one_year_but_not_two():
    assert error(1) < 1e-6
    assert error(2) > 14.72 / 2


def test_one_year_is_spared_only_while_the_angle_stays_below_pi():
    def largest_angle(rho):
        _, beta, gamma = lesson.parts(np.linspace(0.01, 400, 4000), 1.5, 0.6, rho)
        G = (beta - gamma) / (beta + gamma)
        return np.unwrap(np.angle((np.exp(gamma) - G) / (1 - G))).max()

    assert largest_angle(-0.7) == pytest.approx(2.7, abs=0.05)
    assert largest_angle(-0.9) > np.pi
    assert error(1, rho=-0.9) == pytest.approx(3.9, abs=0.1)


def test_a_whole_power_is_right_at_every_maturity_and_the_other_zeros_are_not():
    assert max(error(T, nu=0.3) for T in (1, 2, 5, 10)) < 1e-6
    zero = min(np.arange(0.48, 0.51, 0.002), key=lambda nu: error(10, nu=nu))
    assert error(10, nu=zero) < 0.3 and error(5, nu=zero) > 1


@pytest.mark.parametrize("T", [10, 15, 20])
def test_the_count_fails_at_half_a_turn_per_step(T):
    _, beta, gamma = lesson.parts(1e-4, 1.5, 0.6, -0.7)
    G = (beta - gamma) / (beta + gamma)
    rate = np.angle((np.exp(gamma * T) - G) / (1 - G)) / 1e-4
    assert rate / T == pytest.approx(0.54, abs=0.005)
    assert error(T, 0.95 * np.pi / rate, lesson.counted_log) < 0.01
    assert error(T, 1.05 * np.pi / rate, lesson.counted_log) > 5
    assert error(T, 1.05 * np.pi / rate, lesson.safe_log) < 0.01
