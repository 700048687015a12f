"""The rules of lesson 05, on contracts other than the lesson's own."""

from functools import partial

import numpy as np
import pytest
from scipy.integrate import quad

from helpers.classroom import check
from tests.lessons.rules.lesson_functions import functions_of
from tests.lessons.wrong_answers.lesson_05 import LAZY

lesson = functions_of(
    "05",
    *("probability", "inversion_call", "measured_error"),
    *("choose_grid", "price_error", "truncation", "aliasing"),
)


def contracts(count):
    rng = np.random.default_rng(5)
    for _ in range(count):
        r, q = rng.uniform(0, 0.08, 2)
        K, T = 30 * 10 ** rng.random(), (30 * 365) ** rng.random() / 365
        yield {"K": K, "r": r, "q": q, "sigma": rng.uniform(0.05, 0.8), "T": T}


@pytest.mark.parametrize("delta", [1e-3, 1e-8, 1e-13])
def test_the_chosen_grid_meets_its_tolerance(delta):
    for case in contracts(200):
        error = lesson.measured_error(100, *lesson.choose_grid(100, delta, **case), **case)
        assert abs(error) < delta * (100 + case["K"])


def test_each_error_is_predicted_when_the_other_is_removed():
    for case in contracts(50):
        s = case["sigma"] * case["T"] ** 0.5
        spots = case["K"] * np.exp(s * np.linspace(-2, 2, 21))
        measured = lesson.measured_error(spots, 5 / s, 1000, **case)
        predicted = lesson.price_error(partial(lesson.truncation, phi_max=5 / s), spots, **case)
        assert abs(measured - predicted).max() < 0.1 * abs(measured).max()

        step = 2 * np.pi / (abs(case["r"] - case["q"]) * case["T"] + s**2 / 2 + 5 * s)
        measured = lesson.measured_error(spots, 30 * step, 30, **case)
        predicted = lesson.price_error(partial(lesson.aliasing, step=step), spots, **case)
        assert abs(measured - predicted).max() < 1e-3 * abs(measured).max()


def test_the_error_changes_sign_more_often_as_the_cut_off_grows():
    for case in contracts(20):
        s = case["sigma"] * case["T"] ** 0.5
        spots = case["K"] * np.exp(s * np.linspace(-3, 3, 61))
        errors = (lesson.measured_error(spots, z / s, 100, **case) for z in (1.5, 3.5, 6))
        few, more, most = (np.count_nonzero(np.diff(np.sign(e))) for e in errors)
        assert few < more < most


def test_more_nodes_squeeze_the_ripples_towards_the_jump_but_do_not_lower_them():
    y = np.geomspace(1e-3, np.pi, 1000)
    places = []
    for nodes in 40, 400:
        wave = lesson.probability(np.ones_like, -y, nodes, nodes)
        assert wave.max() == pytest.approx(1.0895, abs=1e-3)
        places.append(y[wave.argmax()])
    assert places[0] / places[1] == pytest.approx(10, rel=0.02)


def gamma_by_quadrature(cf, S, K, r, q, T):
    k = np.log(K / S)
    S *= np.pi
    area = quad(lambda phi: (np.exp(-1j * phi * k) * cf(phi - 1j)).real, 1e-10, 100)[0]
    return np.exp(-r * T) * area / S


def gamma_from_the_risk_neutral_density(cf, S, K, r, q, T):
    total = 0
    for phi in np.arange(0.25, 100, 0.5):
        total += 0.5 * ((S / K) ** (1j * phi) * cf(phi)).real
    return K * np.exp(-r * T) * total / (np.pi * S**2)


def gamma_with_sines_and_cosines(cf, S, K, r, q, T):
    phi, k = np.arange(0.25, 100, 0.5), np.log(K) - np.log(S)
    heights = np.cos(k * phi) * cf(phi - 1j).real + np.sin(np.outer(k, phi)) * cf(phi - 1j).imag
    return np.exp(-q * T) * heights.sum() / (2 * np.pi * S * np.exp((r - q) * T))


@pytest.mark.parametrize(
    "honest",
    [gamma_by_quadrature, gamma_from_the_risk_neutral_density, gamma_with_sines_and_cosines],
)
def test_gamma_by_one_integral_passes_even_after_differences_were_tried(honest):
    for differences in LAZY["05.3"][:3]:
        assert "takes differences" in check("05.3", differences).message
    assert check("05.3", honest)
