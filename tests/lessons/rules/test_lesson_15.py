"""Lesson 15's rules and named causes, away from its own examples."""

import numpy as np
import pytest
from scipy.special import ndtr

from helpers import CGMY, BlackScholes, Call, Digital, Heston, Merton, Put, greeks, price
from helpers.methods.monte_carlo import simulate_paths
from tests.lessons.rules.lesson_functions import functions_of

lesson = functions_of("15", "fourier_greeks", "fade", "bumped_gamma")


@pytest.mark.parametrize("seed", range(24))
def test_gammas_truncation_error_is_the_prices_times_the_cut_off_squared(seed):
    draw = np.random.default_rng(seed).uniform
    sigma, T = draw(0.1, 0.4), 365 ** -draw(0, 1)
    model = [
        BlackScholes(rate=0.03, sigma=sigma),
        Merton(sigma=sigma, jump_intensity=draw(0, 2), jump_mean=-0.1, jump_std=0.1),
        Heston(v0=sigma**2, kappa=2, theta=0.05, vol_of_vol=draw(0.1, 0.6), rho=draw(-0.8, 0)),
    ][seed % 3]
    cut, level = 1, 10 ** -draw(2, 5)
    while abs(model.characteristic_function(cut - 2.5j, T)) > level:
        cut *= 1.05
    spots = 100 * np.exp(np.linspace(-1, 1, 41) * min(2 * np.pi / cut, 0.3))
    value, _, gamma = lesson.fourier_greeks(model, spots, 100, T, cut)
    predicted = (cut / spots) ** 2 * abs(value - price(model, Call(100), spots, T))
    error = abs(gamma - greeks(model, Call(100), spots, T).gamma)
    assert 1 / 3 < error.max() / predicted.max() < 3


@pytest.mark.parametrize(("spot", "days"), [(97, 2), (101.5, 5), (105, 20)])
def test_the_filter_repairs_gamma_away_from_the_spike(spot, days):
    model, T = CGMY(rate=0.01, c=3, g=15, m=25, y=0), days / 365
    true = greeks(model, Call(100), spot, T).gamma
    abrupt = [lesson.fourier_greeks(model, spot, 100, T, cut, 10, 2)[2] for cut in (16000, 16050)]
    assert abs(np.subtract(abrupt, true)).max() > 1e-3
    faded = lesson.fourier_greeks(model, spot, 100, T, 16000, 10, 2, lesson.fade)[2]
    assert faded == pytest.approx(true, abs=1e-6)


@pytest.mark.parametrize(("spot", "days"), [(97, 2), (103, 5)])
def test_a_bump_wider_than_the_ripples_repairs_gamma_and_a_tiny_one_does_not(spot, days):
    model, T = CGMY(rate=0.01, c=3, g=15, m=25, y=0), days / 365
    true = greeks(model, Call(100), spot, T).gamma

    def error(h, cut):
        def pricer(S):
            return lesson.fourier_greeks(model, S, 100, T, cut, 10, 2)[0]

        return abs(lesson.bumped_gamma(pricer, spot, h) - true)

    cuts = 100_000, 100_050
    assert max(error(0.1, cut) for cut in cuts) < 1e-4
    assert max(error(1e-4, cut) for cut in cuts) > 1e-2


@pytest.mark.parametrize(("T", "sigma"), [(0.02, 0.3), (0.5, 0.15), (5, 0.4)])
def test_a_bumped_gamma_keeps_about_half_the_digits(T, sigma):
    model, spots = BlackScholes(sigma=sigma), np.linspace(99, 101, 30)
    true, draw = greeks(model, Call(100), spots, T).gamma, np.random.default_rng(0).uniform

    def best(noise):
        def pricer(S):
            return price(model, Call(100), S, T) + draw(-noise, noise, S.size)

        bumps = np.geomspace(1e-3, 5, 30)
        return min(abs(lesson.bumped_gamma(pricer, spots, h) - true).max() for h in bumps)

    assert np.log10(best(1e-5) / best(1e-11)) == pytest.approx(3, abs=0.4)


def hedging_deviation(model, payoff, T, n):
    """Delta hedging with Black-Scholes's formula at r = 0."""
    share = simulate_paths(model, 100, T, paths=3000, steps=n).share
    spread = model.sigma * np.sqrt(T * (1 - np.arange(n) / n))[:, None]
    d = np.log(share[:-1] / payoff.strike) / spread + spread / 2
    if isinstance(payoff, Digital):
        deltas = np.exp(-((d - spread) ** 2) / 2) / (np.sqrt(2 * np.pi) * share[:-1] * spread)
    else:
        deltas = ndtr(d) - 1
    return ((deltas * np.diff(share, axis=0)).sum(axis=0) - payoff(share[-1])).std()


@pytest.mark.parametrize(("strike", "sigma", "T"), [(100, 0.3, 0.25), (80, 0.2, 2), (130, 0.4, 5)])
def test_a_puts_hedging_error_falls_like_one_over_root_n_and_a_digitals_slower(strike, sigma, T):
    def order(payoff):
        few, many = (hedging_deviation(BlackScholes(sigma=sigma), payoff, T, n) for n in (25, 400))
        return np.log(few / many) / np.log(16)

    assert order(Put(strike)) == pytest.approx(0.5, abs=0.05)
    assert order(Digital(strike)) < 0.35


@pytest.mark.parametrize(
    ("rho", "kappa", "nu"), [(-0.8, 1, 0.3), (-0.6, 3, 0.4), (0.7, 1, 0.3), (0, 1, 0.3)]
)
def test_the_black_scholes_delta_beats_hestons_only_through_the_correlation(rho, kappa, nu):
    """The lesson's hedges, for two years in place of ten."""
    hedges = functions_of("15", "heston_holdings", "black_scholes_holdings")
    x, z = np.linspace(-2, 2, 201), 2 + 1j * np.arange(0.5, 120, 1)
    grids = {"x": x, "z": z, "powers": np.exp(np.outer(x, z - 1)) / (z * (z - 1)) / np.pi}
    terms = {"K": 100, "r": 0, "time_left": 2 * (1 - np.arange(100) / 100)}
    hedges.heston_holdings.__globals__.update(grids | terms)
    model = Heston(v0=0.04, kappa=kappa, theta=0.04, vol_of_vol=nu, rho=rho)
    paths = simulate_paths(model, 100, 2, paths=3000, steps=100)

    def risk(holdings):
        gains = (holdings * np.diff(paths.share, axis=0)).sum(axis=0)
        return (gains - Put(100)(paths.share[-1])).std()

    own, wrong = hedges.heston_holdings(model, paths), hedges.black_scholes_holdings(paths, 0.2)
    if rho:
        best = hedges.heston_holdings(model, paths, lambda D: z + rho * nu * D)
        assert (np.sign(rho) * np.diff([own[0, 0], wrong[0, 0], best[0, 0]]) > 0).all()
        assert risk(best) < risk(wrong) < risk(own)
    else:
        assert risk(own) < risk(wrong)


def test_gammas_relative_error_depends_on_the_cut_off_times_the_deviation():
    def error(T, cut):
        model, spots = BlackScholes(sigma=0.3), 100 * np.exp(np.sqrt(T) * np.linspace(-0.6, 0.6, 9))
        true = greeks(model, Call(100), spots, T).gamma
        return abs(lesson.fourier_greeks(model, spots, 100, T, cut)[2] - true).max() / true.max()

    assert error(1 / 365, 10 * np.sqrt(365)) == pytest.approx(error(1, 10), rel=0.5)
    assert error(1 / 365, 10) > 100 * error(1, 10)


@pytest.mark.parametrize("T", [0.25, 1, 5])
def test_with_rare_large_falls_a_put_pays_less_often_and_its_delta_sells_fewer_shares(T):
    plain = BlackScholes(rate=0.01, sigma=0.15)
    for model in (
        Heston(rate=0.01, v0=0.0225, kappa=1.5, theta=0.0225, vol_of_vol=0.25, rho=-0.7),
        Merton(rate=0.01, sigma=0.12, jump_intensity=0.2, jump_mean=-0.17, jump_std=0.1),
    ):
        assert price(model, Digital(100), 100, T) > price(plain, Digital(100), 100, T)
        assert greeks(model, Put(100), 100, T).delta > greeks(plain, Put(100), 100, T).delta


@pytest.mark.parametrize(("sigma", "T"), [(0.15, 1 / 365), (0.3, 0.1)])
def test_gamma_needs_only_a_little_more_cut_off_when_the_transform_dies_quickly(sigma, T):
    model = Heston(v0=sigma**2, kappa=2, theta=0.05, vol_of_vol=0.3, rho=-0.5)
    deviation = sigma * np.sqrt(T)
    spots, cuts = 100 * np.exp(np.linspace(-3, 3, 25) * deviation), np.arange(2, 8, 0.2) / deviation
    true = np.array([price(model, Call(100), spots, T), greeks(model, Call(100), spots, T).gamma])
    found = np.array([lesson.fourier_greeks(model, spots, 100, T, cut)[::2] for cut in cuts])
    for_price, for_gamma = cuts[(abs(found - true).max(axis=2) < 1e-4 * true[:, 12]).argmax(axis=0)]
    assert 1.1 < for_gamma / for_price < 1.5
