"""Lesson 14's rules and named causes, away from its own examples."""

import numpy as np
import pytest

from helpers import BlackScholes, Heston, Merton, Put, Quotes, calibrate, price, smile
from helpers.methods.richardson import richardson
from tests.lessons.rules.lesson_functions import functions_of, namespace_of


@pytest.fixture(scope="module")
def lesson():
    return namespace_of("14")


def random_models(rng, count):
    for i in range(count):
        sigma, maturity = rng.uniform(0.1, 0.4), rng.uniform(0.25, 5 if i % 2 else 1)
        intensity, mean, std = rng.uniform([0.1, -0.3, 0.05], [2, 0.1, 0.3])
        kappa, theta, nu, rho = rng.uniform([0.5, 0.02, 0.2, -0.9], [4, 0.12, 1, 0.3])
        models = (
            BlackScholes(rate=0.03, sigma=sigma),
            Merton(rate=0.03, sigma=sigma, jump_intensity=intensity, jump_mean=mean, jump_std=std),
            Heston(rate=0.03, v0=sigma**2, kappa=kappa, theta=theta, vol_of_vol=nu, rho=rho),
        )
        yield models[i % 3], maturity


def test_the_cumulant_rule_holds_from_three_months_to_five_years(lesson):
    strikes, errors = np.linspace(70, 130, 7), []
    for model, T in random_models(np.random.default_rng(14), 90):
        found = lesson["cos_put"](model, strikes, 100, T, 8192, *lesson["interval"](model, T))
        errors.append(abs(found - price(model, Put(strikes), 100, T, tolerance=1e-10)).max())
    assert max(errors) < 1e-5
    assert np.median(errors) < 1e-9


def test_the_numerical_cumulants_are_mertons(lesson):
    rng = np.random.default_rng(0)
    for sigma, rate, m, s, T in rng.uniform(
        [0.1, 0.1, -0.3, 0.05, 0.1], [0.4, 2, 0, 0.3, 5], (9, 5)
    ):
        model = Merton(sigma=sigma, jump_intensity=rate, jump_mean=m, jump_std=s)
        c2 = T * (sigma**2 + rate * (m**2 + s**2))
        c4 = T * rate * (m**4 + 6 * m**2 * s**2 + 3 * s**4)
        a, b = lesson["interval"](model, T)
        assert (b - a) / 20 == pytest.approx(np.sqrt(c2 + np.sqrt(c4)), rel=1e-3)


def test_horners_rule_changes_no_price(lesson):
    put = Put(np.linspace(60, 160, 21))
    for model, T in random_models(np.random.default_rng(1), 6):
        ends, known = lesson["interval"](model, T, 14), price(model, put, 100, T)
        by_cos = lesson["cos_strip"](model, put.strike, 100, T, 2048, *ends)
        by_gil_pelaez = lesson["gil_pelaez_strip"](model, put, 100, T, 1024, ends[1] - ends[0])
        assert by_cos == pytest.approx(known, abs=1e-6)
        assert by_gil_pelaez == pytest.approx(known, abs=1e-6)


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_smoothing_is_what_lets_the_tree_be_extrapolated(lesson, exercise):
    rng, steps, errors = np.random.default_rng(2), np.array([256, 512]), []
    for rate, sigma, K, T in rng.uniform([0.02, 0.15, 85, 0.3], [0.08, 0.4, 115, 2], (8, 4)):
        case = BlackScholes(rate=rate, sigma=sigma), Put(K), 100, T
        smoothed = [lesson["smoothed_tree"](*case, n, exercise == "american") for n in steps]
        plain = [lesson["binomial_tree"](*case, steps=n, exercise=exercise) for n in steps]
        limits = richardson(1 / steps, np.transpose([smoothed, plain]))
        errors.append(abs(limits - price(*case, exercise, tolerance=1e-4)))
    smoothed, plain = np.max(errors, axis=0)
    assert smoothed < min(1e-3, plain / 5)


def test_the_lessons_own_model_can_be_calibrated():
    own = functions_of("14", "OneCrash").OneCrash
    market = Merton(sigma=0.2, jump_intensity=0.8, jump_mean=-0.25, jump_std=0, rate=0.02)
    terms = {"strike": np.arange(70, 125, 10), "spot": 100, "maturity": 0.5}
    quotes = Quotes(**terms, rate=0.02, vol=smile(market, **terms))
    found = calibrate(own(sigma=0.15, intensity=0.5, size=-0.2), quotes).model
    assert [found.sigma, found.intensity, found.size] == pytest.approx([0.2, 0.8, -0.25], abs=1e-4)


def test_sobol_points_gain_a_decimal_for_about_ten_times_the_paths_or_fewer(lesson):
    sizes, slopes = 2 ** np.arange(8, 17), []
    for sigma, K, T in (0.15, 95, 0.3), (0.4, 120, 2), (0.25, 100, 1):
        lesson["exact"] = {K: 0}
        case = BlackScholes(rate=0.02, sigma=sigma), Put(K), 100, T
        errors = [lesson["by_sobol"](*case, int(n), None) for n in sizes]
        slopes.append(np.polyfit(np.log(sizes), np.log(errors), 1)[0])
    assert max(slopes) < -0.8


@pytest.mark.parametrize("kappa, theta, nu", [(1, 0.05, 0.7), (2, 0.03, 0.6)])
def test_gauss_legendre_extrapolates_when_feller_fails_but_trails_gauss_jacobi(
    lesson, kappa, theta, nu
):
    model = Heston(rate=0.04, v0=0.05, kappa=kappa, theta=theta, vol_of_vol=nu, rho=-0.5)
    case, sizes = (model, Put(102), 100, 1, 3), np.array([12, 18, 26])
    legendre = np.array([lesson["conv_with"]("gauss_sqrt")(*case, int(J), 8) for J in sizes])
    jacobi = lesson["conv_with"]("gauss_jacobi")(*case, 26, 8)
    limit = richardson(1 / sizes, legendre, 8 * kappa * theta / nu**2 + np.arange(2))
    known = price(*case, tolerance=1e-4)
    assert abs(jacobi - known) < abs(limit - known) < abs(legendre[-1] - known) / 10
