"""Lesson 08's rules, on the lesson's own code and away from its examples."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from helpers import BlackScholes, Call, Heston, Kou, Merton, price
from helpers.methods.carr_madan import carr_madan
from tests.lessons.rules.lesson_functions import functions_of

LESSON = functions_of("08", "alias_distances", "damped_transform", "fft_calls", "recipe")
HEAVY = Heston(rate=0.03, v0=0.04, kappa=1.5, theta=0.06, vol_of_vol=0.6, rho=0.3)
CALM = BlackScholes(rate=0.03, sigma=0.2)


def random_case(seed):
    u = np.random.default_rng(seed).uniform
    rates = {"rate": u(0, 0.08), "dividend": u(0, 0.04)}
    jumpy = rates | {"sigma": u(0.1, 0.4), "jump_intensity": u(0.1, 1)}
    variance = {"v0": u(0.02, 0.1), "kappa": u(1, 3), "theta": u(0.02, 0.1)}
    models = [
        BlackScholes(**rates, sigma=u(0.1, 0.6)),
        Heston(**rates, **variance, vol_of_vol=u(0.2, 0.9), rho=u(-0.9, 0)),
        Heston(**rates, **variance, vol_of_vol=u(0.2, 0.9), rho=u(0, 0.5)),
        Merton(**jumpy, jump_mean=u(-0.4, 0.2), jump_std=u(0.05, 0.3)),
        Kou(**jumpy, p_up=u(0.2, 0.6), eta_up=u(2, 10), eta_down=u(3, 10)),
    ]
    return models[seed % 5], np.exp(u(np.log(1 / 12), np.log(5))), np.r_[50, u(50, 200, 8), 200]


def test_the_step_must_allow_for_the_high_strike_alias():
    job = HEAVY, Call(100), 100, 5
    one_sided = 2 * np.pi * 1.5 / np.log(100 / 1e-8)
    for n in 1024, 16384:
        assert carr_madan(*job, alpha=1.5, n=n, step=one_sided) == pytest.approx(26.3782, abs=5e-5)
    step = 2 * np.pi / max(LESSON.alias_distances(HEAVY, 100, 100, 5, 1.5, 1e-8))
    value = carr_madan(*job, alpha=1.5, n=4096, step=step)
    assert value == pytest.approx(26.4480, abs=5e-5)
    assert value == pytest.approx(price(*job), abs=1e-8)


def test_the_high_strike_alias_is_the_cause():
    L = np.log(100 / 1e-8) / 1.5
    cf = partial(HEAVY.characteristic_function, maturity=5)
    k, calls = LESSON.fft_calls(cf, 100, 0.03, 5, 1.5, 4096, 0.05)
    nearest, next_nearest = np.interp([L, 2 * L], k, np.exp(1.5 * k) * calls)
    assert nearest - next_nearest == pytest.approx(26.447994 - 26.378229, rel=1e-3)
    job = replace(HEAVY, rho=-0.7), Call(100), 100, 5
    value = carr_madan(*job, alpha=1.5, n=4096, step=2 * np.pi / L)
    assert value == pytest.approx(price(*job), abs=1.1e-8)


@pytest.mark.parametrize("seed", range(40))
def test_the_recipe(seed):
    model, T, strikes = random_case(seed)
    values, *_ = LESSON.recipe(model, 100, strikes, T, 1e-6)
    assert abs(values - price(model, Call(strikes), 100, T)).max() < 1e-6


@pytest.mark.parametrize("tolerance", [1e-6, 1e-8])
@pytest.mark.parametrize("sigma, T, K", [(1, 10, 50), (0.8, 30, 100), (1, 20, 5), (0.2, 1, 1e-3)])
def test_the_recipe_lowers_alpha_enough(sigma, T, K, tolerance):
    model, strikes = BlackScholes(sigma=sigma), np.geomspace(K, 200, 9)
    values, *_ = LESSON.recipe(model, 100, strikes, T, tolerance)
    assert abs(values - price(model, Call(strikes), 100, T)).max() < tolerance


def test_the_tempting_rule_already_fails_without_correlation():
    job = replace(HEAVY, rho=0), Call(100), 100, 5
    value = carr_madan(*job, alpha=1.5, n=4096, step=2 * np.pi * 1.5 / np.log(100 / 1e-8))
    assert abs(value - price(*job)) > 100 * 1e-8


@pytest.mark.parametrize("sigma, T, K", [(0.8, 30, 100), (1, 20, 100), (0.2, 1, 1e-7)])
def test_a_smaller_alpha_mends_the_recipes_round_off(sigma, T, K):
    model = BlackScholes(sigma=sigma)

    def error(alpha):
        job = model, Call(K), 100, T
        L = max(*LESSON.alias_distances(model, 100, K, T, alpha, 1e-6), 3 * np.log(100 / K))
        return abs(carr_madan(*job, alpha=alpha, n=16384, step=2 * np.pi / L) - price(*job))

    assert error(1.5) > 1e-5
    assert error(0.4) < 1e-6


@pytest.mark.parametrize("seed", range(15))
def test_simpsons_rule_has_aliases_at_half_the_distance(seed):
    model, T, _ = random_case(seed)
    alpha = min(1.5, (model.moment_bounds(T)[1] - 1) / 4)
    L = 2 * max(LESSON.alias_distances(model, 1, 1, T, alpha, 1e-5))
    step, j = 2 * np.pi / L, np.arange(16384)
    cf = partial(model.characteristic_function, maturity=T)
    heights = step / np.pi * LESSON.damped_transform(j * step, cf, 1, model.rate, T, alpha).real
    exact = price(model, Call(1), 1, T)
    simpson = np.where(j == 0, 1, np.where(j % 2, 4, 2)) / 3 @ heights - exact
    assert simpson == pytest.approx(-np.exp(-model.dividend * T - alpha * L / 2) / 3, rel=0.05)
    assert abs(heights.sum() - heights[0] / 2 - exact) < abs(simpson) / 100


def test_what_the_labs_say():
    def worst(alpha, N, step):
        k, calls = LESSON.fft_calls(
            lambda u: CALM.characteristic_function(u, 1), 1, 0.03, 1, alpha, N, step
        )
        near = abs(k) <= np.log(2)
        return abs(calls[near] - price(CALM, Call(np.exp(k[near])), 1, 1)).max()

    def between(step, degree):
        job = CALM, Call(np.linspace(0.85, 1.2, 1000)), 1, 1
        return abs(
            carr_madan(*job, alpha=1.5, n=8192, step=step, degree=degree) - price(*job)
        ).max()

    assert max(worst(alpha, 1024, 0.25) for alpha in (1.5, 2, 3, 5)) < 5e-13
    assert min((0.1, 0.2, 0.25, 0.3, 0.4, 0.7), key=partial(worst, 1.5, 128)) == 0.3
    assert between(0.05, 1) / between(0.1, 1) == pytest.approx(4, rel=0.05)
    assert all(between(step, 1) > 2000 * between(step, 3) for step in (0.05, 0.1, 0.2))
    assert min((0.1, 0.2, 0.3, 0.4, 0.6), key=lambda step: between(step, 3)) == 0.3


def test_the_recipe_is_not_thrifty_on_the_races_job():
    strikes = np.random.default_rng(0).uniform(80, 125, 300)
    assert LESSON.recipe(replace(HEAVY, rho=-0.7), 100, strikes, 0.25, 1e-6)[-1] == 8192


def test_the_races_thin_tail_lets_a_large_alpha_save_nodes():
    model, K = replace(HEAVY, rho=-0.7), np.linspace(80, 125, 46)
    cf, k = partial(model.characteristic_function, maturity=0.25), np.log(K / 100)

    def error(N, alpha, step):
        xi = (np.arange(N) + 0.5) * step
        heights = LESSON.damped_transform(xi, cf, 100, 0.03, 0.25, alpha)
        calls = np.exp(-alpha * k) * step / np.pi * (np.exp(-1j * np.outer(k, xi)) @ heights).real
        return abs(calls - price(model, Call(K), 100, 0.25)).max()

    assert error(48, 12, 4) < 1e-6 < min(error(192, 1.5, step) for step in (0.25, 0.5, 0.75, 1))
    assert model.moment_bounds(0.25)[1] == pytest.approx(50, abs=0.5)


@pytest.mark.parametrize("seed", range(5))
def test_damping_the_payoff_by_one_more_gives_the_same_integrand(seed):
    model, T, _ = random_case(seed)
    cf, xi, alpha = partial(model.characteristic_function, maturity=T), np.linspace(0, 9, 10), 0.3
    z = alpha + 1 - 1j * xi
    lesson_07 = np.exp(-model.rate * T) * cf(-xi - 1j * (alpha + 1)) / (z * (z - 1))
    ours = LESSON.damped_transform(xi, cf, 1, model.rate, T, alpha)
    assert ours.real == pytest.approx(lesson_07.real, rel=1e-10)
