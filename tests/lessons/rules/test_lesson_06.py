"""The rules of lesson 06, on models other than the lesson's own."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq

from helpers import BlackScholes, Call, Heston, SchobelZhu, implied_vol, price
from helpers.classroom import check
from helpers.methods.gil_pelaez import gil_pelaez
from tests.lessons.rules.lesson_functions import functions_of

lesson = functions_of("06", "price_by_trial", "coefficients", "schobel_zhu_cf")


def models(count, nu, rho=(0, 0)):
    rng = np.random.default_rng(6)
    for _ in range(count):
        vol0, theta = rng.uniform(0.1, 0.5, 2)
        rest = {
            "kappa": rng.uniform(0.5, 4),
            "vol_of_vol": rng.uniform(*nu),
            "rho": rng.uniform(*rho),
        }
        yield SchobelZhu(vol0=vol0, theta=theta, **rest), rng.random()


def smile(model, T, k=0.15):
    calls = Call(100 * np.exp([-k, 0, k]))
    return implied_vol(price(model, calls, 100, T), calls, 100, T)


def test_vol_of_vol_bends_correlation_skews_and_maturity_flattens():
    for model, _ in models(15, nu=(0.1, 0.6)):
        low, middle, high = smile(model, 0.5)
        assert abs(low - high) < 1e-7
        assert low > middle
        short, long = (smile(replace(model, rho=-0.6), T) for T in (0.5, 5))
        assert short[0] - short[2] > long[0] - long[2] > 0


def test_with_a_strong_correlation_vol_of_vol_skews_the_smile_but_makes_no_bowl():
    model = SchobelZhu(vol0=0.25, kappa=2, theta=0.25, vol_of_vol=0, rho=-0.9)
    smiles = [smile(replace(model, vol_of_vol=nu), 0.5, k=0.1) for nu in (0.1, 0.2, 0.4)]
    low, middle, high = np.transpose(smiles)
    assert all(low + high < 2 * middle)
    assert all(np.diff(low - high) > 0)


def test_the_level_moves_from_the_start_towards_theta_at_the_speed_kappa():
    def level(model, T):
        return implied_vol(price(model, Call(100), 100, T), Call(100), 100, T)

    for model, _ in models(10, nu=(0.01, 0.05), rho=(-0.9, 0.9)):
        assert abs(level(model, 0.005) - model.vol0) < 0.005
        assert abs(level(model, 50) - model.theta) < 0.025
        far = replace(model, vol0=model.theta + 0.2)
        assert level(replace(far, kappa=2 * far.kappa), 1) < level(far, 1) < far.vol0


def test_with_a_strong_pull_the_level_settles_near_the_root_mean_square_of_the_volatility():
    for one, place in models(25, nu=(0.1, 0.8), rho=(-0.9, 0.9)):
        model = replace(one, kappa=(4 + 6 * place) * one.vol_of_vol)
        T = 15 / model.kappa
        level = implied_vol(price(model, Call(100), 100, T), Call(100), 100, T)
        root_mean_square = np.sqrt(model.theta**2 + model.vol_of_vol**2 / (2 * model.kappa))
        assert abs(level / root_mean_square - 1) < 0.15


def test_maturity_flattens_the_smile_for_two_reasons():
    def bend(model, T, k):
        low, middle, _ = smile(model, T, k)
        return low - middle

    for model, _ in models(8, nu=(0.1, 0.4)):
        free = replace(model, kappa=1e-3, theta=model.vol0)
        assert bend(free, 5, 0.15) < bend(free, 0.5, 0.15)  # even without mean reversion
        as_deep = 0.15 * 10**0.5
        assert bend(free, 5, as_deep) > 5 * bend(free, 5, 0.15)
        assert bend(replace(free, kappa=2), 5, as_deep) < bend(free, 5, as_deep)


def test_a_negative_start_is_cheaper_unless_theta_is_zero():
    for model, place in models(15, nu=(0.1, 0.6), rho=(-0.9, 0.9)):
        call, negative = Call(80 + 40 * place), replace(model, vol0=-model.vol0)
        usual = price(model, call, 100, 2)
        assert price(negative, call, 100, 2) < usual
        up, down = (price(replace(one, theta=0), call, 100, 2) for one in (model, negative))
        assert abs(up - down) < 1e-7


def effect_of_rho(k, model, T):
    up, down = (
        price(replace(model, rho=rho), Call(100 * np.exp(k)), 100, T) for rho in (0.5, -0.5)
    )
    return up - down


def test_the_effect_of_rho_changes_sign_near_the_pivot():
    corner = SchobelZhu(vol0=0.1, theta=0.1, kappa=0.5, vol_of_vol=0.1, rho=0)
    for model, place in [*models(15, nu=(0.01, 0.1)), (corner, 1), (replace(corner, vol0=0.5), 1)]:
        T = 0.25 * 12**place
        t = np.linspace(0, T, 200)
        fade = np.exp(-model.kappa * t)
        variance = model.vol_of_vol**2 * (1 - fade**2) / (2 * model.kappa)
        w = np.trapezoid((model.theta + (model.vol0 - model.theta) * fade) ** 2 + variance, t)
        pivot = brentq(effect_of_rho, -w / 2 - w**0.5, w**0.5, args=(model, T), xtol=1e-4)
        assert abs(pivot + w / 2) < 0.1 * w**0.5
        assert effect_of_rho(0, model, T) > 0


def test_the_lessons_call_reverses_near_a_start_of_30_per_cent_but_not_above_the_forward():
    def effect(vol0, K):
        model = SchobelZhu(rate=0.0953, vol0=vol0, kappa=0.5, theta=0.2, vol_of_vol=0.1, rho=0)
        return effect_of_rho(np.log(K / 100), model, 3)

    assert effect(0, 120) < effect(0.25, 120) < 0 < effect(0.35, 120) < effect(0.6, 120)
    assert min(effect(vol0, 150) for vol0 in (-0.6, -0.2, 0, 0.3, 0.6)) > 0


def test_the_grid_found_by_trial_is_accurate():
    calls = Call(np.array([60, 100, 160]))
    for one, place in models(25, nu=(0.1, 0.8), rho=(-0.9, 0.3)):
        shared = {"kappa": one.kappa, "vol_of_vol": one.vol_of_vol, "rho": one.rho}
        T = 60**place / 12
        for model in one, Heston(v0=one.vol0**2, theta=one.theta**2, **shared):
            values = lesson.price_by_trial(model, calls, 100, T)[0]
            assert abs(values - price(model, calls, 100, T)).max() < 1e-7


def test_black_scholes_prices_are_a_fair_building_block():
    def mixed_call(vols, S, K, r, T):
        sigmas = np.sqrt(np.mean(vols**2, axis=0))
        return np.mean([price(BlackScholes(rate=r, sigma=s), Call(K), S, T) for s in sigmas])

    assert check("06.2", mixed_call)


def test_the_plain_logarithm_fails_when_only_the_puzzles_correlation_changes():
    def largest_error(rho, nodes):
        def cf(u, T):
            return lesson.schobel_zhu_cf(u, T, 0.0953, 0.2, 4, 0.3, 0.4, rho)

        ours = SimpleNamespace(rate=0.0953, dividend=0, characteristic_function=cf)
        model = SchobelZhu(rate=0.0953, vol0=0.2, kappa=4, theta=0.3, vol_of_vol=0.4, rho=rho)
        calls = Call(np.array([60, 80, 100, 120, 140]))
        values = gil_pelaez(ours, calls, 100, 0.5, phi_max=320, nodes=nodes)
        return abs(values - price(model, calls, 100, 0.5)).max()

    for nodes in (640, 6400):
        assert largest_error(-0.5, nodes) < 1e-7
        assert largest_error(-0.9, nodes) > 0.1
