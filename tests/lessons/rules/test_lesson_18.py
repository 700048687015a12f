"""Lesson 18's rules and named causes, away from its own example."""

from dataclasses import replace

import numpy as np
import pytest

from helpers import (
    CGMY,
    NIG,
    BlackScholes,
    Call,
    Heston,
    KnockOut,
    Merton,
    Put,
    Quotes,
    calibrate,
    price,
)
from helpers.market import dax_quotes
from helpers.methods.monte_carlo import simulate_paths
from tests.lessons.rules.lesson_functions import functions_of

lesson = functions_of(
    "18", "knock_out", "on_or_off", "cell_fractions", "continuous_put", "corrected_put"
)


@pytest.mark.parametrize("seed", range(9))
def test_cell_fractions_restore_second_order_once_the_density_is_resolved(seed):
    draw = np.random.default_rng(seed).uniform
    model = [
        BlackScholes(rate=draw(0, 0.08), sigma=draw(0.1, 0.4)),
        Merton(sigma=draw(0.1, 0.3), jump_intensity=draw(0, 2), jump_mean=-0.1, jump_std=0.1),
        NIG(alpha=draw(10, 20), beta=draw(-6, 0), delta=draw(0.3, 0.8)),
    ][seed % 3]
    T, dates, payoff = draw(0.3, 2), int(draw(2, 20)), (Put, Call)[seed % 2](draw(95, 108))
    pairs = list(zip(draw(75, 90, 10), draw(115, 130, 10)))
    exact = [price(model, KnockOut(payoff, dates, *pair), 100, T, tolerance=1e-8) for pair in pairs]
    n = 128
    while abs(model.characteristic_function(np.pi * n / 4, T / dates)) > 1e-3:
        n *= 2

    def order(weights):
        def worst(n):
            price_of = lesson.knock_out
            found = [price_of(model, payoff, 100, T, dates, *p, n, weights) for p in pairs]
            return abs(np.subtract(found, exact)).max()

        return np.log(worst(n) / worst(16 * n)) / np.log(16)

    assert order(lesson.on_or_off) == pytest.approx(1, abs=0.35)
    assert order(lesson.cell_fractions) == pytest.approx(2, abs=0.35)


def share_removed(model, S, K, T, dates):
    """The share of the continuous formula's error that the correction removes."""
    true = price(model, KnockOut(Put(K), dates, lower=80), S, T)
    before = lesson.continuous_put(model, S, K, 80, T) - true
    assert before < 0
    return 1 - abs((lesson.corrected_put(model, S, K, 80, T, dates) - true) / before)


def test_the_correction_removes_three_quarters_of_the_error_within_its_range():
    draw = np.random.default_rng(18).uniform
    for _ in range(15):
        model = BlackScholes(rate=draw(0, 0.08), dividend=draw(0, 0.04), sigma=draw(0.1, 0.5))
        T, dates = draw(0.25, 3), int(draw(50, 120))
        for steps in draw(3, [15, 30]), np.array([15, 3]):  # the second is the range's worst corner
            S, K = 80 * np.exp(steps * model.sigma * np.sqrt(T / dates))
            assert share_removed(model, S, K, T, dates) > 3 / 4


def test_a_strong_drift_weakens_the_correction_but_not_within_its_range():
    def at_the_worst_corner(sigma, rate, dividend):
        S, K = 80 * np.exp(np.array([15, 3]) * sigma * np.sqrt(3 / 50))
        return share_removed(BlackScholes(rate=rate, dividend=dividend, sigma=sigma), S, K, 3, 50)

    assert at_the_worst_corner(0.1, rate=0.08, dividend=0) > 3 / 4
    assert at_the_worst_corner(0.1, rate=0, dividend=0.08) > 3 / 4
    assert at_the_worst_corner(0.05, rate=0, dividend=0.08) < 3 / 4


@pytest.mark.parametrize("dates", [6, 52, 252])
def test_beside_the_barrier_the_correction_helps_but_more_dates_do_not(dates):
    model = BlackScholes(rate=0.05, dividend=0.02, sigma=0.2)
    true = price(model, KnockOut(Put(100), dates, lower=80), 80.1, 1)
    assert 0.85 < lesson.corrected_put(model, 80.1, 100, 80, 1, dates) / true < 0.88
    assert share_removed(model, 80.1, 100, 1, dates) > 0.8


def fitted(start, days, fixed=()):
    dax = dax_quotes()
    rows = np.isclose(dax.maturity, days / 365)
    terms = {"strike": 100 * dax.strike[rows] / dax.spot[rows], "rate": dax.rate[rows]}
    fit = calibrate(start, Quotes(spot=100, maturity=days / 365, vol=dax.vol[rows], **terms), fixed)
    assert fit.rmse < 0.003
    return fit.model


def turbo(model, T, L, dates=8, steps=96):
    """The index less the loan, and the overshoot."""
    index = simulate_paths(model, 100, T, paths=20_000, steps=steps).share
    index = index[steps // dates :: steps // dates]
    ended = index <= L
    ended[-1] = True
    date = ended.argmax(axis=0)
    discount, last = np.exp(-model.rate * T * (date + 1) / dates), index[date, np.arange(20_000)]
    return np.array([100 - L * discount.mean(), np.mean(discount * np.maximum(L - last, 0))])


MERTON = Merton(sigma=0.2, jump_intensity=1, jump_mean=-0.1, jump_std=0.15)
HESTON = Heston(v0=0.07, kappa=2, theta=0.08, vol_of_vol=0.6, rho=-0.6)


@pytest.mark.parametrize("days, L", [(256, 95), (524, 85)])
def test_the_gap_between_two_fits_is_in_the_overshoot(days, L):
    T, merton, heston = days / 365, fitted(MERTON, days), fitted(HESTON, days, ["v0", "kappa"])
    jumpy, smooth = turbo(merton, T, L, steps=8), turbo(heston, T, L)
    exact = price(merton, KnockOut(Call(L), 8, lower=L), 100, T, tolerance=1e-3)
    assert jumpy.sum() == pytest.approx(exact, abs=0.2)
    loan, overshoot = jumpy - smooth
    assert overshoot > 3 * abs(loan) and overshoot > 0.7


def test_any_large_move_overshoots_between_dates_but_only_a_jump_survives_close_watching():
    merton = fitted(MERTON, 256)
    bursts = fitted(replace(HESTON, kappa=64, vol_of_vol=12), 256, ["v0", "kappa"])
    jumpy, bursty, without_jumps = (
        [turbo(model, 256 / 365, 95, dates, 256)[1] for dates in (8, 256)]
        for model in (merton, bursts, replace(merton, jump_intensity=0))
    )
    assert bursty[0] > 0.9 * jumpy[0]
    assert jumpy[1] > 0.6 * jumpy[0]
    assert bursty[1] < 0.5 * bursty[0] and without_jumps[1] < 0.3 * without_jumps[0]


def test_fast_reversion_overshoots_only_between_dates():
    slow, fast = (fitted(replace(HESTON, kappa=k), 256, ["v0", "kappa"]) for k in (1, 16))

    def gap(dates):
        return np.subtract(*(turbo(m, 256 / 365, 95, dates, 256)[1] for m in (fast, slow)))

    monthly = gap(8)
    assert monthly > 0.7 and gap(256) < monthly / 2


@pytest.mark.parametrize("days, U", [(256, 115), (524, 130)])
def test_the_quieter_the_periods_the_less_an_up_and_out_call_loses_to_monitoring(days, U):
    def lost(model):
        once, often = (
            price(model, KnockOut(Call(100), dates, upper=U), 100, days / 365, tolerance=2e-3)
            for dates in (1, 8)
        )
        return once - often

    gamma, livelier = (fitted(CGMY(c=1, g=4, m=12, y=y), days, ["y"]) for y in (0, 0.8))
    assert lost(gamma) < 0.9 * min(lost(livelier), lost(fitted(MERTON, days)))
