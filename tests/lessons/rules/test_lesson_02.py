"""Lesson 02's error formulas and its rule for α, on random contracts and in exact arithmetic."""

import mpmath
import numpy as np
import pytest

from helpers import BlackScholes, Call, Put, price
from helpers.methods.tilting import best_alpha, tilted_integral, tilted_integrand

MODEL = BlackScholes(rate=0.01, sigma=0.15)


def contracts(count, deviations):
    """(model, K, spot, T), with σ√T up to 2 and the log strike within so many deviations."""
    rng = np.random.default_rng(2)
    for _ in range(count):
        T = np.exp(rng.uniform(np.log(1 / 365), np.log(30)))
        sigma, r = min(rng.uniform(0.05, 1), 2 / T**0.5), rng.uniform(-0.02, 0.1)
        K = 100 * np.exp(r * T + rng.uniform(-deviations, deviations) * sigma * T**0.5)
        yield BlackScholes(rate=r, sigma=sigma), K, 100, T


def exact(model, K, S, T, sign):
    with mpmath.workdps(40):
        bond, s = K * mpmath.exp(-mpmath.mpf(model.rate) * T), model.sigma * mpmath.sqrt(T)
        d = mpmath.log(S / bond) / s + s / 2
        return float(sign * (S * mpmath.ncdf(sign * d) - bond * mpmath.ncdf(sign * (d - s))))


def error_of_the_rule(model, K, S, T, nodes=64):
    sign = 1 if S * np.exp(model.rate * T) <= K else -1
    alpha = best_alpha(model, (Call if sign > 0 else Put)(K), S, T)
    value = tilted_integral(model, K, S, T, alpha=alpha, xi_max=9 / T**0.5, nodes=nodes)
    return abs(value / exact(model, K, S, T, sign) - 1)


@pytest.mark.parametrize("deviations", [0.2, 20])
def test_the_rule_gives_ten_digits_over_its_range(deviations):
    assert max(error_of_the_rule(*contract) for contract in contracts(200, deviations)) < 1e-10


def test_beyond_its_range_the_rule_needs_more_nodes():
    contract = BlackScholes(sigma=1), 100, 100, 25
    assert error_of_the_rule(*contract) > 1e-8
    assert error_of_the_rule(*contract, nodes=256) < 1e-10


def test_the_midpoint_sum_is_the_sum_of_the_aliases():
    m = np.arange(-4, 13)
    for model, K, S, T in contracts(30, 2):
        alpha, y = model.sigma + 1 / T**0.5, m * 2 * np.pi * T**0.5
        aliases = (-1.0) ** m * np.exp(-alpha * y)
        aliases *= price(model, Call(K), S * np.exp(model.sigma * y), T)
        value = tilted_integral(model, K, S, T, alpha=alpha, xi_max=10 / T**0.5, nodes=10)
        assert value == pytest.approx(aliases.sum(), rel=1e-9)


def test_truncation_is_within_its_bound():
    for contract in contracts(30, 3):
        T, alpha = contract[3], contract[0].sigma + 2 / contract[3] ** 0.5
        for n in (1, 3, 5):
            xi = (np.arange(20 * n, 240) + 0.5) / 20 / T**0.5
            dropped = tilted_integrand(*contract, alpha=alpha, xi=xi).real.sum() / 20 / T**0.5
            cut = n / T**0.5
            assert abs(dropped) <= abs(tilted_integrand(*contract, alpha=alpha, xi=cut)) / T / cut


def test_what_is_left_at_a_large_alpha_is_round_off():
    """It is there in floating point, within the guide, and gone with 40 digits."""
    call = price(MODEL, Call(100), 100, 10)
    errors = [
        abs(tilted_integral(MODEL, 100, 100, 10, alpha=2.5, xi_max=4, nodes=nodes) - call)
        for nodes in (40, 48, 64)
    ]
    assert 1e-6 < max(errors) < 1e-15 * tilted_integrand(MODEL, 100, 100, 10, alpha=2.5, xi=0).real
    with mpmath.workdps(40):
        r, sigma = mpmath.mpf("0.01"), mpmath.mpf("0.15")
        kink, line = -(r - sigma**2 / 2) * 10 / sigma, (np.arange(64) + 0.5) / 16
        zs = [mpmath.mpc(2.5, -xi) for xi in line]
        total = sum(mpmath.exp(-10 * r - z * kink + 5 * z**2) / (z * (z - sigma)) for z in zs)
        assert float(100 * sigma * total.real / 16 / mpmath.pi) == pytest.approx(call, abs=1e-12)


def test_the_floor_of_the_lab_is_not_truncation():
    """A higher cut-off adds nothing that could be seen beside the guide to round-off."""
    alphas, xi = np.linspace(1, 2.5, 16)[:, None], np.arange(21.5, 40) / 7
    dropped = abs(tilted_integrand(MODEL, 100, 100, 10, alpha=alphas, xi=xi)).sum(axis=1)
    assert (
        dropped < 1e-18 * tilted_integrand(MODEL, 100, 100, 10, alpha=alphas.T, xi=0).real
    ).all()


def test_the_valley_follows_the_best_alpha_as_the_strike_rises():
    grid = {"xi_max": 9 / 0.5**0.5, "nodes": 256}
    for K in range(100, 401, 30):
        best, call = best_alpha(MODEL, Call(K), 100, 0.5), exact(MODEL, K, 100, 0.5, 1)
        for alpha in (max(best - 7, 0.5), best, best + 7):
            value = tilted_integral(MODEL, K, 100, 0.5, alpha=alpha, **grid)
            assert value == pytest.approx(call, rel=1e-8, abs=0)
        assert abs(tilted_integral(MODEL, K, 100, 0.5, alpha=best + 11, **grid) / call - 1) > 1e-8


def test_the_valley_widens_until_it_is_clear_of_the_strips_edge():
    alphas, step = np.arange(0.5, 32, 0.1), 9 / 0.5**0.5 / 256
    xi, valleys = (np.arange(256) + 0.5) * step, {}
    for K in (100, 150, 300, 400):
        heights = tilted_integrand(MODEL, K, 100, 0.5, alpha=alphas[:, None], xi=xi).real
        errors = abs(heights.sum(axis=1) * step / np.pi / exact(MODEL, K, 100, 0.5, 1) - 1)
        best, failed = best_alpha(MODEL, Call(K), 100, 0.5), alphas[errors > 1e-8]
        valleys[K] = failed[failed < best].max(initial=0.5), failed[failed > best].min()
        assert valleys[K] == pytest.approx((max(best - 8, 0.5), best + 8), abs=1.5)
    assert np.ptp(valleys[400]) > 1.5 * np.ptp(valleys[100])
    assert abs(valleys[400][0] - valleys[100][1]) < 2


def test_the_usual_midpoint_error_is_set_by_the_slope_at_the_cut_off():
    """At a cut-off of 1 the integrand has not died away, and the 1/n² error is back."""
    case = MODEL, 100, 100, 10
    before, after = tilted_integrand(*case, alpha=0.5, xi=np.array([0.9999, 1.0001])).real
    limit, *values = (tilted_integral(*case, alpha=0.5, xi_max=1, nodes=n) for n in (4000, 20, 40))
    usual = -(after - before) / 0.0002 / (24 * np.pi * np.array([20, 40]) ** 2)
    assert np.array(values) - limit == pytest.approx(usual, rel=0.01)


def test_deep_in_the_money_the_calls_best_alpha_fails_by_aliasing():
    grid = {"alpha": best_alpha(MODEL, Call(50), 100, 0.1), "xi_max": 9 / 0.1**0.5}
    coarse, fine = (tilted_integral(MODEL, 50, 100, 0.1, **grid, nodes=n) for n in (100, 500))
    assert fine == pytest.approx(price(MODEL, Call(50), 100, 0.1), abs=1e-11)
    assert coarse - fine == pytest.approx(-0.03, abs=0.001)


def test_deep_in_the_money_it_is_the_short_maturity_that_makes_the_alias_large():
    """At ten years α* is nearer to σ, but the same nodes put the aliases ten times as far apart."""
    short, long = (best_alpha(MODEL, Call(50), 100, T) for T in (0.1, 10))
    assert long < short < best_alpha(MODEL, Call(50), 100, 1e-6) < 0.53
    value = tilted_integral(MODEL, 50, 100, 10, alpha=long, xi_max=9 / 10**0.5, nodes=100)
    assert value == pytest.approx(price(MODEL, Call(50), 100, 10), abs=1e-11)


def test_the_tip_of_the_v_moves_right_and_is_near_one_at_the_puzzles_step():
    L = 2 * np.pi * np.array([2, 3, 4, 5, 6, 7, 8, 10, 14])
    right, left = (price(MODEL, Call(100), 100 * np.exp(0.15 * y), 10) for y in (L, -L))
    tips = np.log(right / left) / (2 * L)
    assert (np.diff(tips) > 0).all()
    assert tips[3] == pytest.approx(1, abs=0.06)


def test_any_low_peak_keeps_the_digits_of_the_far_call():
    for alpha in (10, 12, 15, 18, 20):
        value = tilted_integral(MODEL, 300, 100, 0.5, alpha=alpha, xi_max=9 / 0.5**0.5, nodes=32)
        assert value == pytest.approx(exact(MODEL, 300, 100, 0.5, 1), rel=1e-10, abs=0)


@pytest.mark.parametrize(("K", "T", "nodes"), [(105, 0.02, 600), (130, 0.02, 600), (130, 0.1, 250)])
def test_the_best_alpha_aliases_beside_an_edge_that_the_model_sets(K, T, nodes):
    """Double-exponential jumps, whose strip in the log price is 1 < α < 10."""

    def exponent(z):
        return (0.15 * z) ** 2 / 2 + 4 / (10 - z) + 3 / (5 + z) - 1

    def integrand(z):
        return K * (100 / K) ** z * np.exp(T * (exponent(z) - z * exponent(1))) / (z * (z - 1))

    def call(alpha, n):
        step = 9 / (0.15 * T**0.5) / n
        return step / np.pi * integrand(alpha - 1j * (np.arange(n) + 0.5) * step).real.sum()

    alphas, reference = np.arange(1.01, 9.995, 0.01), call(3, 20_000)
    best = alphas[integrand(alphas).argmin()]
    assert abs(call(5.5, nodes) / reference - 1) < 1e-8
    assert abs(call(best, nodes) / reference - 1) > 1e-5
    assert call(best, 20_000) == pytest.approx(reference, rel=1e-8)


def test_the_floor_of_the_valley_is_the_closed_forms_own_round_off():
    far = [(MODEL, K, 100, 0.5) for K in range(300, 401, 10)]
    closed = max(abs(price(MODEL, Call(c[1]), 100, 0.5) / exact(*c, 1) - 1) for c in far)
    assert closed > 5 * max(error_of_the_rule(*contract, nodes=256) for contract in far)


@pytest.mark.parametrize("deviations", [0.2, 6, 20])
def test_a_distance_that_follows_maturity_and_strike_does_as_well_as_the_best_alpha(deviations):
    for model, K, S, T in contracts(200, deviations):
        sign = 1 if S * np.exp(model.rate * T) <= K else -1
        kink = (np.log(K / S) - (model.rate - model.sigma**2 / 2) * T) / model.sigma
        distance = max(4 / T**0.5, abs(kink) / T)
        alpha = model.sigma + distance if sign > 0 else -distance
        value = tilted_integral(model, K, S, T, alpha=alpha, xi_max=9 / T**0.5, nodes=64)
        assert value == pytest.approx(exact(model, K, S, T, sign), rel=1e-10, abs=0)


def test_each_extra_node_divides_the_error_by_the_same_factor():
    for model, K, S, T in contracts(30, 1):
        grid = {"alpha": model.sigma + 0.5 / T**0.5, "xi_max": 9 / T**0.5}
        values = [tilted_integral(model, K, S, T, **grid, nodes=n) for n in range(40, 50)]
        errors = np.array(values) - exact(model, K, S, T, 1)
        assert errors[:-1] / errors[1:] == pytest.approx(np.exp(np.pi / 9), rel=0.1)


def test_a_tall_peak_adds_truncation_and_round_off_only_at_a_large_alpha():
    """The spike beside σ is taller than the peak at α = 1.5, and does neither harm."""
    case, call = (MODEL, 100, 100, 10), price(MODEL, Call(100), 100, 10)
    alphas = np.array([0.1501, best_alpha(MODEL, Call(100), 100, 10), 1.5])
    peaks, tails = (abs(tilted_integrand(*case, alpha=alphas, xi=xi)) for xi in (0, 2))
    assert peaks[0] > peaks[2] > 1000 * peaks[1]
    assert tails[0] < tails[1] < tails[2] / 1000
    spike = tilted_integral(*case, alpha=alphas[0], xi_max=3.5, nodes=300_000)
    assert abs(spike - call) < 1e-16 * peaks[0] / 100


def test_at_a_large_variance_the_puts_error_is_the_alias_of_its_left_tail():
    for sigma, K, T in [(2, 50, 10), (2.5, 100, 10), (1, 80, 30)]:
        model, L = BlackScholes(rate=0.03, sigma=sigma), 2 * np.pi * 64 * T**0.5 / 9
        alpha = best_alpha(model, Put(K), 100, T)
        value = tilted_integral(model, K, 100, T, alpha=alpha, xi_max=9 / T**0.5, nodes=64)
        alias = K * np.exp(-0.03 * T + alpha * L)
        assert value - price(model, Put(K), 100, T) == pytest.approx(-alias, rel=0.01)


@pytest.mark.parametrize("deviations", [0.01, 20])
def test_out_of_the_money_the_best_alpha_is_clear_of_the_strips_edge(deviations):
    for model, K, S, T in contracts(200, deviations):
        is_call = S * np.exp(model.rate * T) <= K
        alpha = best_alpha(model, (Call if is_call else Put)(K), S, T)
        assert (alpha - model.sigma if is_call else -alpha) > 0.7 / T**0.5
    assert round(best_alpha(MODEL, Put(50), 100, 0.1)) == -47


def test_raising_alpha_moves_the_hump_to_the_left_and_makes_it_huge():
    for model, K, S, T in contracts(30, 1):
        y = np.linspace(-10, 10, 201) * T**0.5
        alphas = model.sigma + np.array([[3], [4], [7]]) / T**0.5
        damped = np.exp(-alphas * y) * price(model, Call(K), S * np.exp(model.sigma * y), T)
        assert (np.diff(damped.argmax(axis=1)) < 0).all()
        assert damped[2].max() > 1e4 * damped[0].max()


@pytest.mark.parametrize(("K", "T"), [(80, 1 / 52), (80, 1 / 365), (90, 1 / 100)])
def test_fatter_tails_need_more_nodes_at_the_same_cut_off(K, T):
    """A put under Merton's jumps, whose strip has no second edge, in the log price."""

    def exponent(z):
        return (0.15 * z) ** 2 / 2 + 0.5 * (np.exp(-0.1 * z + (0.15 * z) ** 2 / 2) - 1)

    def integrand(z):
        return K * (100 / K) ** z * np.exp(T * (exponent(z) - z * exponent(1))) / (z * (z - 1))

    def put(alpha, n):
        step = 9 / (0.15 * T**0.5) / n
        return step / np.pi * integrand(alpha - 1j * (np.arange(n) + 0.5) * step).real.sum()

    alphas, reference = np.arange(-20, -1, 0.1), put(-3, 20_000)
    best = alphas[integrand(alphas).argmin()]
    assert abs(put(best, 64) / reference - 1) > 0.01
    assert put(best, 2048) == pytest.approx(reference, rel=1e-8)
