"""Lesson 17's rules, tried with the lesson's own functions on other models and slider positions."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

from helpers import BlackScholes, Heston, Put, implied_vol, price
from helpers.methods.heston_transition import heston_kernel, variance_quantiles, variance_rule
from tests.lessons.rules.lesson_functions import namespace_of


@pytest.fixture(scope="module")
def lesson():
    return lesson_with(T=1)


def lesson_with(T):
    """The lesson's functions, with the constants of its opening cell."""
    variables = namespace_of("17")
    model = Heston(rate=0.03, v0=0.04, kappa=1.5, theta=0.04, vol_of_vol=0.8, rho=-0.7)
    variables.update(K=100, T=T, put=Put(100), model=model)
    return SimpleNamespace(**variables)


def random_model(seed, ratio=(0.15, 0.6)):
    uniform = np.random.default_rng(seed).uniform
    kappa, theta = uniform(1, 4), uniform(0.03, 0.08)
    noise = {"vol_of_vol": np.sqrt(2 * kappa * theta / uniform(*ratio)), "rho": uniform(-0.9, -0.4)}
    return Heston(rate=uniform(0.02, 0.08), v0=0.04, kappa=kappa, theta=theta, **noise)


def european(lesson, model, nodes, scheme, *settings):
    parts = lesson.operators(model, *nodes)
    return scheme(*parts, lesson.averaged_payoff(*nodes), *settings)


def test_the_quadrature_loses_probability_only_when_the_density_is_singular(lesson):
    for nu, low, high in [(0.8, 0.9, 0.999), (0.3, 1 - 1e-6, 1 + 1e-6)]:
        model = replace(lesson.model, vol_of_vol=nu)
        v, weights = variance_rule("gauss_sqrt", 64, variance_quantiles(model, 1, dates=12))
        assert low < heston_kernel(model, 0, 0.04, v, 1 / 12).real @ weights < high


@pytest.mark.parametrize("seed", range(3))
def test_second_order_in_space_and_moderate_crowding_is_best(lesson, seed):
    model, spots = random_model(seed), np.linspace(70, 140, 15)
    exact = price(model, lesson.put, spots, 1)

    def error(*sizes):
        nodes = lesson.grid(*sizes)
        values = european(lesson, model, nodes, lesson.craig_sneyd, 60)
        return abs(lesson.read(*nodes, values, spots) - exact).max()

    best = error(50, 25)
    assert error(72, 36) / error(144, 72) == pytest.approx(4, rel=0.2)
    assert error(50, 25, 1000, 0.01) > 5 * best and error(50, 25, 10, 10) > 5 * best
    assert error(50, 25, 0.1, 1e-5) > 2 * best


@pytest.mark.parametrize("rho", [-0.9, 0, 0.5])
@pytest.mark.parametrize("T", [1, 5])
def test_the_put_is_not_negative_on_the_far_edges(T, rho):
    lesson = lesson_with(T)
    model = replace(lesson.model, kappa=0.5, vol_of_vol=1, rho=rho)
    assert european(lesson, model, lesson.grid(80, 40), lesson.craig_sneyd, 40).min() > -0.01


def test_a_long_put_with_positive_correlation_needs_a_distant_edge_and_no_mixed_term_on_it():
    lesson = lesson_with(T=5)
    model = replace(lesson.model, kappa=0.5, vol_of_vol=1, rho=0.5)
    exact = price(model, lesson.put, 100, 5)
    assert exact == pytest.approx(5.3076, abs=1e-4)

    def limit(S_max, mixed_on_the_edges=False):
        prices = []
        for J in (30, 60):
            S, v = lesson.grid(2 * J, J, S_max=S_max)
            A0, A1, A2 = lesson.operators(model, S, v)
            if mixed_on_the_edges:
                slopes = (sparse.csr_array(x[:, None] * lesson.differences(x)[0]) for x in (v, S))
                A0 = model.rho * model.vol_of_vol * sparse.kron(*slopes, format="csr")
            values = lesson.craig_sneyd(A0, A1, A2, lesson.averaged_payoff(S, v), J)
            prices.append(lesson.read(S, v, values))
        return (4 * prices[1] - prices[0]) / 3 / exact - 1, values[-1]

    assert -0.015 < limit(800)[0] < -0.01
    assert abs(limit(8000)[0]) < 5e-4
    error, corner = limit(800, mixed_on_the_edges=True)
    assert -0.05 < error < -0.04 and corner < -1


@pytest.mark.parametrize("J", [20, 40])
@pytest.mark.parametrize(
    "ratio, low, high", [(2, -0.002, 0.002), (1, -0.025, -0.015), (0.19, -0.33, -0.27)]
)
def test_an_imposed_value_at_zero_matters_more_as_the_feller_ratio_falls(
    lesson, ratio, low, high, J
):
    model, (S, v) = replace(lesson.model, vol_of_vol=np.sqrt(0.12 / ratio)), lesson.grid(2 * J, J)
    A0, A1, A2 = lesson.operators(model, S, v)
    edge = sparse.diags_array(np.repeat(v == 0, S.size) * 1.0)
    full, imposed = (
        lesson.read(S, v, lesson.crank_nicolson(A, lesson.averaged_payoff(S, v), 20))
        for A in (A0 + A1 + A2, A0 + A1 + A2 - edge @ A2 - model.rate / 2 * edge)
    )
    assert low < imposed / full - 1 < high


@pytest.mark.parametrize(
    "ratio, J, upwind, low, high",
    [(4, 30, False, 2, 2.3), (4, 60, False, 2, 2.3), (4, 30, True, -1, 0), (1.5, 30, False, -1, 0)],
)
def test_central_differences_overshoot_beside_an_imposed_value(lesson, ratio, J, upwind, low, high):
    model, (S, v) = replace(lesson.model, vol_of_vol=np.sqrt(0.12 / ratio)), lesson.grid(60, J)
    A0, A1, A2 = lesson.operators(model, S, v)
    if upwind:
        change = np.diff(np.eye(J), axis=0, append=0) / np.diff(v, append=np.inf)[:, None]
        change -= lesson.differences(v)[0]
        drift = model.kappa * np.maximum(model.theta - v, 0)
        A2 = A2 + sparse.kron(drift[:, None] * change, sparse.eye_array(S.size), format="csr")
    edge = sparse.diags_array(np.repeat(v == 0, S.size) * 1.0)
    full, imposed = (
        lesson.read(S, v, lesson.crank_nicolson(A, lesson.averaged_payoff(S, v), 20), 100, v[1])
        for A in (A0 + A1 + A2, A0 + A1 + A2 - edge @ A2 - model.rate / 2 * edge)
    )
    assert low < imposed - full < high


@pytest.mark.parametrize("seed", range(2))
def test_only_correlation_costs_douglas_an_order(lesson, seed):
    model, nodes = random_model(seed), lesson.grid(24, 12)
    for scheme, rho, omega, order in [
        (lesson.douglas, 0, 1 / 2, 2),
        (lesson.douglas, model.rho, 1 / 2, 1),
        (lesson.craig_sneyd, model.rho, 1 / 3, 2),
        (lesson.craig_sneyd, model.rho, 1 / 2, 2),
    ]:
        trial = replace(model, rho=rho)
        values = [european(lesson, trial, nodes, scheme, M, omega) for M in (80, 160, 320)]
        prices = [lesson.read(*nodes, each, np.linspace(80, 120, 9)) for each in values]
        first, second = abs(np.diff(prices, axis=0)).max(axis=1)
        assert np.log2(first / second) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("rho", [-1, -0.5, 0, 1])
def test_the_least_stable_weights_for_diffusion(lesson, rho):
    along_S, along_v = (
        z.ravel() for z in np.meshgrid(*[np.r_[0, np.geomspace(0.01, 1e5, 30)]] * 2)
    )
    waves = 2 * rho * np.sqrt(along_S * along_v), -along_S, -along_v

    def growth(scheme, omega):
        return abs(scheme(*map(sparse.diags_array, waves), np.ones(along_S.size), 1, omega)).max()

    assert growth(lesson.douglas, 1 / 2) < 1 + 1e-9 < growth(lesson.douglas, 0.49)
    assert growth(lesson.craig_sneyd, 1 / 3) < 1 + 1e-9 < growth(lesson.craig_sneyd, 0.249)
    if rho == -1:
        assert growth(lesson.craig_sneyd, 0.3) > 1.01


@pytest.mark.parametrize("seed", range(4))
def test_the_multiplier_beats_projection_in_time(lesson, seed):
    model, nodes, spots = random_model(seed), lesson.grid(50, 25), np.linspace(90, 120, 7)
    limit, split, projected = (
        lesson.read(*nodes, lesson.american_put(model, *nodes, *settings), spots)
        for settings in [(800,), (50,), (50, True)]
    )
    assert abs(projected - limit).max() > 3 * abs(split - limit).max()


def american(lesson, nodes, *settings):
    model = Heston(rate=0.05, v0=0.04, kappa=2.5, theta=0.04, vol_of_vol=0.66, rho=-0.8)
    return lesson.read(*nodes, lesson.american_put(model, *nodes, *settings), 90)


@pytest.mark.parametrize("sizes, low, high", [((50, 25), 1.8, 2.2), ((400, 20), 0.5, 1.5)])
def test_the_multipliers_order_in_time_depends_on_the_grid(lesson, sizes, low, high):
    first, second = np.diff([american(lesson, lesson.grid(*sizes), M) for M in (100, 200, 400)])
    assert low < np.log2(first / second) < high


@pytest.mark.parametrize("J, sign", [(25, 1), (50, -1)])
def test_the_errors_of_time_and_grid_cancel_only_beyond_the_coarsest_grid(lesson, J, sign):
    ours, limit = (american(lesson, lesson.grid(2 * J, J), M) for M in (2 * J, 400))
    assert np.sign((ours - limit) * (limit - 10.3731)) == sign


def test_extrapolated_projection_is_as_good_as_the_multiplier(lesson):
    coarse, fine = (american(lesson, lesson.grid(100, 50), M, True) for M in (50, 100))
    assert 2 * fine - coarse - 10.3731 == pytest.approx(0.0009, abs=1e-4)


def test_the_full_factors_hold_about_eight_times_the_entries_when_well_ordered(lesson):
    A0, A1, A2 = lesson.operators(lesson.model, *lesson.grid(200, 100))

    def entries(B, *order):
        factors = lesson.factorise(B, 0.001, *order)
        return factors.L.nnz + factors.U.nnz

    whole = entries(A0 + A1 + A2)
    assert 7.5 < whole / (entries(A1, "NATURAL") + entries(A2, "NATURAL")) < 9
    assert whole < entries(A0 + A1 + A2, "COLAMD")


@pytest.mark.parametrize(
    "v0, nu, rho, low, high",
    [
        (0.06, 0.05, 0, -0.01, 0.01),  # neither cause
        (0.2, 0.05, 0, 0.03, 0.2),  # the variance comes early
        (0.01, 0.05, 0, -0.2, -0.015),  # it comes late
        (0.06, 1, -0.7, 0.03, 0.2),  # it rises when the share falls
    ],
)
def test_the_shortcut_misses_both_the_variances_timing_and_its_correlation(
    lesson, v0, nu, rho, low, high
):
    model = Heston(rate=0.04, v0=v0, kappa=6, theta=0.06, vol_of_vol=nu, rho=rho)
    nodes, fourier = lesson.grid(80, 30), price(model, lesson.put, 100, 1)
    held = european(lesson, model, nodes, lesson.craig_sneyd, 60)
    premium = lesson.read(*nodes, lesson.american_put(model, *nodes, 60) - held, 100, v0)
    flat = BlackScholes(rate=0.04, sigma=float(implied_vol(fourier, lesson.put, 100, 1, 0.04)))
    shortcut = price(flat, lesson.put, 100, 1, "american", tolerance=2e-3) - fourier
    assert low < premium - shortcut < high
