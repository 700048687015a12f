"""Lesson 01's claims about the strip and about crashes, away from its own example."""

import itertools

import numpy as np
import pytest
from scipy.stats import binom

from helpers import BlackScholes, Call, implied_vol, price
from helpers.methods.tilting import tilted_integral, tilted_integrand


def test_the_formula_gives_the_call_in_the_strip_and_the_call_minus_the_spot_below_it():
    rng = np.random.default_rng(1)
    for _ in range(40):
        sigma, r, T, K = rng.uniform([0.1, 0, 0.25, 70], [0.5, 0.08, 10, 140])
        model, grid = BlackScholes(rate=r, sigma=sigma), {"xi_max": 9 / T**0.5, "nodes": 4000}
        inside, below = sigma + rng.uniform(0.3, 2) / T**0.5, sigma * rng.uniform(0.3, 0.7)
        values = [tilted_integral(model, K, 100, T, alpha=a, **grid) for a in (inside, below)]
        assert values == pytest.approx(price(model, Call(K), 100, T) - np.array([0, 100]), abs=1e-8)


def test_over_the_whole_lab_crashes_are_priced_right_and_give_a_raised_falling_smile():
    model, strikes = BlackScholes(rate=0.01, sigma=0.15), np.linspace(60, 150, 10)
    xi, k = (np.arange(400) + 0.5) * 9 / 400, np.arange(13)[:, None]
    diffusion = np.array([tilted_integrand(model, K, 100, 1, alpha=1, xi=xi) for K in strikes])
    for p, d in itertools.product((0.005, 0.02, 0.05, 0.1), (0.05, 0.1, 0.2, 0.3)):
        power = (1 - 1j * xi) / 0.15
        crashes = ((1 - p + p * (1 - d) ** power) / (1 - p * d) ** power) ** 12
        calls = (diffusion @ crashes).real * 9 / 400 / np.pi
        given_k = price(model, Call(strikes), 100 * (1 - d) ** k / (1 - p * d) ** 12, 1)
        assert calls == pytest.approx((binom.pmf(k, 12, p) * given_k).sum(axis=0), abs=1e-10)
        smile = implied_vol(calls, Call(strikes), 100, 1, rate=0.01)
        assert (smile > 0.15).all()
        assert (smile < 0.44).all()  # the top of the lab's axis
        assert (np.diff(smile) < 0).all()


def test_the_log_price_formula_is_the_same_integral_with_alpha_and_xi_divided_by_sigma():
    rng = np.random.default_rng(1)
    for _ in range(20):
        sigma, r, T, K, alpha = rng.uniform([0.1, 0, 0.25, 70, 1.5], [0.5, 0.08, 5, 140, 3])
        model, xi = BlackScholes(rate=r, sigma=sigma), np.arange(0.02, 200, 0.04)
        z = alpha - 1j * xi
        cf = model.characteristic_function(-xi - 1j * alpha, T)
        heights = np.exp(-r * T) * K * np.exp(-z * np.log(K / 100)) / (z * (z - 1)) * cf
        in_w = tilted_integrand(model, K, 100, T, alpha=sigma * alpha, xi=sigma * xi)
        assert heights == pytest.approx(sigma * in_w, abs=1e-10)
        assert heights.real.sum() * 0.04 / np.pi == pytest.approx(price(model, Call(K), 100, T))


def test_the_running_integral_overshoots_at_alpha_one():
    xi = np.arange(0.0005, 3, 0.001)
    heights = tilted_integrand(BlackScholes(rate=0.01, sigma=0.15), 100, 100, 10, alpha=1, xi=xi)
    running = heights.real.cumsum() * 0.001 / np.pi
    assert running.max() > 3 * running[-1]
