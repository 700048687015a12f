"""The rules of lesson 04, on contracts other than the lesson's own."""

from functools import partial

import numpy as np
import pytest

from fourier_course.exercises.lesson_04 import _rannacher
from helpers import BlackScholes, Put, UnitLinked, price
from helpers.methods.finite_differences import finite_differences
from helpers.methods.tree import binomial_tree
from tests.lessons.rules.lesson_functions import functions_of


def contracts(count):
    rng = np.random.default_rng(4)
    for _ in range(count):
        model = BlackScholes(rate=rng.uniform(0, 0.08), sigma=rng.uniform(0.1, 0.6))
        yield model, rng.uniform(60, 160), 0.1 * 200 ** rng.random()


def width(model, K, T):
    return abs(np.log(K / 100)) + (model.rate + model.sigma**2 / 2) * T + 4 * model.sigma * T**0.5


def solve(model, payoff, T, N, M, x_max, scheme="implicit"):
    grid = {"steps": N, "half_nodes": M, "x_max": x_max, "scheme": scheme}
    return finite_differences(model, payoff, 100, T, **grid)


def price_on(model, K, T, x_max, N, M, scheme="implicit"):
    return solve(model, UnitLinked(K), T, N, M, x_max, scheme).price


@pytest.mark.parametrize("kind", [UnitLinked, Put])
def test_a_grid_wider_than_the_rule_changes_nothing(kind):
    for model, K, T in [*contracts(30), (BlackScholes(rate=0.08, sigma=0.6), 100, 20)]:
        x_max = width(model, K, T)
        ruled, doubled = (solve(model, kind(K), T, 100, 100 * j, x_max * j).price for j in (1, 2))
        assert abs(ruled - doubled) < 1e-4


def test_three_runs_predict_the_error_of_another_grid():
    for model, _, T in contracts(15):
        base, more_time, more_space, other = (
            solve(model, UnitLinked(100), T, N, M, width(model, 100, T)).price
            for N, M in [(128, 128), (256, 128), (128, 256), (300, 90)]
        )
        A, B = 2 * 128 * (more_time - base), 4 / 3 * 128**2 * (more_space - base)
        error = other - price(model, UnitLinked(100), 100, T)
        assert abs(error + A / 300 + B / 90**2) < 0.05 * (abs(A) / 300 + abs(B) / 90**2)


def test_the_explicit_scheme_fails_beyond_its_limit_and_the_implicit_does_not():
    for model, K, T in contracts(10):
        x_max, exact = width(model, K, T), price(model, Put(K), 100, T)
        limit = model.sigma**2 * T / (x_max / 80) ** 2
        for share, scheme, stable in [
            (1.05, "explicit", 1),
            (0.7, "explicit", 0),
            (0.7, "implicit", 1),
        ]:
            value = solve(model, Put(K), T, round(share * limit), 80, x_max, scheme).price
            assert (abs(value - exact) < 0.2) == stable


def test_neither_the_tree_nor_the_implicit_grid_always_wins():
    tree_wins = set()
    for model, K, T in contracts(10):
        policy, x_max = UnitLinked(K), width(model, K, T)
        exact = price(model, policy, 100, T)
        by_grid = solve(model, policy, T, 700, 142, x_max).price
        by_tree = binomial_tree(model, policy, 100, T, steps=630)
        tree_wins.add(abs(by_tree - exact) < abs(by_grid - exact))
    assert tree_wins == {True, False}


def test_the_race_with_the_tree():
    model, policies = (
        BlackScholes(rate=0.01, sigma=0.15),
        np.random.default_rng(4).uniform(70, 140, 12),
    )
    exact = price(model, UnitLinked(policies), 100, 10)

    def typical(pricer):
        return np.sqrt(np.mean((np.array([pricer(K) for K in policies]) - exact) ** 2))

    def best(x_max):
        return min(
            (
                typical(
                    lambda K, N=N: solve(model, UnitLinked(K), 10, N, 10**5 // N, x_max(K)).price
                ),
                N,
            )
            for N in (400, 700, 1000, 1400)
        )

    assert best(lambda K: np.log(420)) == pytest.approx((0.0048, 400), abs=5e-5)
    assert best(lambda K: width(model, K, 10)) == pytest.approx((0.0022, 1000), abs=5e-5)
    by_tree = typical(lambda K: binomial_tree(model, UnitLinked(K), 100, 10, steps=630))
    assert by_tree == pytest.approx(0.0039, abs=5e-5)


def policy_error(scheme, N, M):
    model = BlackScholes(rate=0.01, sigma=0.15)
    value = solve(model, UnitLinked(100), 10, N, M, width(model, 100, 10), scheme).price
    return value - price(model, UnitLinked(100), 100, 10)


def test_a_zigzag_spoils_extrapolation_for_crank_nicolson_but_not_for_the_implicit_scheme():
    extrapolate = functions_of("04", "extrapolate").extrapolate
    for N, M in (100, 200), (70, 285):
        error = partial(policy_error, "crank-nicolson")
        assert extrapolate(error, N, M, 2) / error(N, M) == pytest.approx(6, abs=0.1)
        assert abs(extrapolate(partial(policy_error, "implicit"), N, M)) < 2e-5


def test_the_explicit_schemes_errors_in_time_and_space_have_opposite_signs():
    base, more_time, more_space = (
        policy_error("explicit", N, M) for N, M in [(440, 45), (880, 45), (440, 90)]
    )
    assert more_time < base < more_space


def lesson_for(model, T):
    """The lesson's functions, with another model and maturity in place of its own."""
    names = "width", "extrapolate", "rannacher_grid", "cell_averages", "policy_price"
    lesson = functions_of("04", *names)
    lesson.width.__globals__.update(model=model, S=100, r=model.rate, sigma=model.sigma, T=T)
    return lesson


def test_the_two_joined_runs_are_rannachers_scheme():
    for model, K, T in contracts(3):
        x_max = width(model, K, T)
        joined = lesson_for(model, T).rannacher_grid(12, 40, x_max, K).values
        dense = _rannacher(100, K, model.rate, model.sigma, T, 12, 40, x_max)
        assert joined == pytest.approx(dense, rel=1e-9)


def test_extrapolation_helps_every_scheme_and_crank_nicolson_stays_ahead():
    errors = []
    for model, _, T in contracts(8):
        lesson, exact = lesson_for(model, T), price(model, UnitLinked(100), 100, T)
        grid = partial(price_on, model, 100, T, width(model, 100, T))
        for P, order, one, three in [
            (grid, 1, (680, 147), (141, 141)),
            (partial(grid, scheme="explicit"), 1, (900, 111), (500, 40)),
            (partial(lesson.policy_price, 100, False), 2, (200, 500), (200, 100)),
        ]:
            errors.append([P(*one) - exact, lesson.extrapolate(P, *three, order) - exact])
    plain, extrapolated = np.median(np.abs(errors).reshape(-1, 3, 2), axis=0).T
    assert min(plain / extrapolated) > 30
    assert plain.argmin() == extrapolated.argmin() == 2


def test_between_nodes_extrapolation_usually_harms_and_cell_averages_repair_it():
    errors = []
    for model, strike, T in contracts(10):
        lesson = lesson_for(model, T)
        for K in strike, 101:
            plain, averaged = (partial(lesson.policy_price, K, flag) for flag in (False, True))
            values = [lesson.extrapolate(P, 200, 100, 2) for P in (plain, averaged)]
            values = np.array([plain(200, 500), *values])
            errors.append(abs(values - price(model, UnitLinked(K), 100, T)))
    one_run, between_nodes, from_averages = np.median(errors, axis=0)
    assert between_nodes > 2 * one_run > 20 * from_averages
    assert all(repaired < min(broken / 10, 2e-5) for _, broken, repaired in errors)


def test_refining_does_not_remove_the_error_of_narrow_boundaries():
    extrapolate = functions_of("04", "extrapolate").extrapolate
    for model, _, T in contracts(4):
        exact, x_max = price(model, UnitLinked(100), 100, T), 1.5 * model.sigma * T**0.5
        P = partial(price_on, model, 100, T, x_max)
        coarse, fine = (extrapolate(P, n, n) - exact for n in (150, 300))
        assert fine == pytest.approx(coarse, rel=0.05)


def test_extrapolation_needs_the_kink_on_a_node():
    extrapolate, gains = functions_of("04", "extrapolate").extrapolate, []
    for model, K, T in contracts(20):
        x_max, distance = width(model, K, T), abs(np.log(K / 100))
        if (steps := int(distance / (x_max / 141))) == 0:
            continue
        exact = price(model, UnitLinked(K), 100, T)
        loose, aligned = (
            abs(extrapolate(partial(price_on, model, K, T, x), 141, 141) - exact)
            for x in (x_max, 141 * distance / steps)
        )
        plain = abs(price_on(model, K, T, x_max, 680, 147) - exact)
        gains.append((plain / aligned, loose / aligned))
    over_plain, over_loose = np.median(gains, axis=0)
    assert over_plain > 50
    assert over_loose > 5
    assert np.mean(np.array(gains) > 1, axis=0).min() > 0.8  # elsewhere the rival is lucky


@pytest.mark.parametrize("scheme", ["explicit", "implicit", "crank-nicolson"])
@pytest.mark.parametrize("beta", [0.4, 1.2, 25])
def test_a_step_multiplies_each_wave_by_its_factor(scheme, beta):
    class Wave(Put):
        def __call__(self, spots):
            return np.cos(omega * np.log(spots / 100) / dx)

    model, dx = BlackScholes(rate=0.03, sigma=0.3), 0.001
    for omega in (0.3, 1.5, np.pi):
        lam = 2 * beta * np.sin(omega / 2) ** 2
        factors = {
            "explicit": 1 - lam,
            "implicit": 1 / (1 + lam),
            "crank-nicolson": (2 - lam) / (2 + lam),
        }
        value = solve(model, Wave(100), beta * dx**2 / 0.3**2, 1, 200, 200 * dx, scheme).price
        assert value == pytest.approx(factors[scheme], abs=1e-4)


def test_an_undiscounted_boundary_beats_the_right_one_by_luck():
    model = BlackScholes(rate=0.01, sigma=0.15)
    exact = price(model, UnitLinked(100), 100, 10)

    class Undiscounted(UnitLinked):
        def __call__(self, spots):
            values = np.maximum(spots, 100)
            if values.ndim == 2:  # the edges, a row for each step, which the solver then discounts
                values[:, 0] *= np.exp(0.01 * np.linspace(0.05, 10, 200))
            return values

    for x_max, slip_wins in (1.25, True), (0.75, False):
        right, slip = (
            abs(solve(model, kind(100), 10, 200, 100, x_max).price - exact)
            for kind in (UnitLinked, Undiscounted)
        )
        assert (slip < right) == slip_wins


@pytest.mark.parametrize(("rate", "sign"), [(0.01, 1), (0.05, -1)])
@pytest.mark.parametrize("x_max", [2.5, np.log(420)])
def test_the_constants_change_sign_with_the_rate(rate, sign, x_max):
    base, more_time, more_space = (
        solve(BlackScholes(rate=rate, sigma=0.15), UnitLinked(100), 10, N, M, x_max).price
        for N, M in [(256, 256), (512, 256), (256, 512)]
    )
    assert np.sign(more_time - base) == np.sign(more_space - base) == sign


def test_a_tree_narrowed_by_the_rule_draws_level_with_the_narrow_grid():
    model, T, N = BlackScholes(rate=0.01, sigma=0.15), 10, 1240
    dx, discount = 0.15 * (T / N) ** 0.5, np.exp(-0.01 * T / N)
    p = (1 / discount - np.exp(-dx)) / (np.exp(dx) - np.exp(-dx))
    errors, nodes = [], []
    for K in np.random.default_rng(4).uniform(70, 140, 12):
        M = int(width(model, K, T) / dx)
        values = np.maximum(100 * np.exp(dx * np.arange(-M, M + 1)), K)
        for _ in range(N):
            values[1:-1] = discount * (p * values[2:] + (1 - p) * values[:-2])
            values[0] *= discount
        errors.append(values[M] - price(model, UnitLinked(K), 100, T))
        nodes.append(sum(min(n, M) + 1 for n in range(N + 1)))  # a tree uses every second node
    assert np.mean(nodes) == pytest.approx(200_000, rel=0.02)
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(0.0024, abs=5e-5)


def test_crank_nicolson_has_the_error_of_exercise_2_only_with_rannachers_start():
    model = BlackScholes(rate=0.01, sigma=0.15)
    exact, x_max = price(model, UnitLinked(100), 100, 10), width(model, 100, 10)
    grids = [(16, 64), (32, 128)]
    started = [_rannacher(100, 100, 0.01, 0.15, 10, N, M, x_max)[M] - exact for N, M in grids]
    assert started[0] / started[1] == pytest.approx(4, rel=0.05)
    grids = [(16, 256), (32, 512)]
    plain = [
        solve(model, UnitLinked(100), 10, N, M, x_max, "crank-nicolson").price - exact
        for N, M in grids
    ]
    assert plain[0] / plain[1] == pytest.approx(2, rel=0.05)
