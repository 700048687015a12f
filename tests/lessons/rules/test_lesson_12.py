"""Lesson 12's rules and named causes, away from its own examples."""

from dataclasses import replace

import numpy as np
import pytest

from helpers import Bates, Call, Heston, Put, price
from helpers.methods.heston_conv import heston_conv, heston_conv_grid
from helpers.methods.heston_transition import heston_kernel, variance_quantiles, variance_rule
from helpers.methods.richardson import richardson, richardson_weights
from tests.lessons.rules.lesson_functions import namespace_of


@pytest.fixture(scope="module")
def lesson():
    return namespace_of("12")


def corrected(gain):
    """max(gain, 0) along each row, with the kink correction of the lesson's optional note."""
    result = np.maximum(gain, 0)
    row, j = np.nonzero((gain[:, :-1] > 0) != (gain[:, 1:] > 0))
    before, after = gain[row, j], gain[row, j + 1]
    t = before / (before - after)
    E = abs(after - before) * (t * (1 - t) / 2 - 1 / 12)
    result[row, j] -= (1 - t) * E
    result[row, j + 1] -= t * E
    return result


def test_the_two_node_correction_turns_second_order_into_third():
    kinks = np.random.default_rng(0).uniform(-1, 1, (200, 1))
    errors = {}
    for dx in 0.1, 0.05, 0.001:
        x = np.arange(-8, 8, dx)
        gain, wave = np.exp(kinks) - np.exp(x), dx * np.exp(2j * x - x**2)
        errors[dx] = np.array([np.maximum(gain, 0) @ wave, corrected(gain) @ wave])
    coarse, fine = (abs(errors[dx] - errors[0.001][1]).max(axis=1) for dx in (0.1, 0.05))
    assert coarse / fine == pytest.approx([4, 8], rel=0.25)


@pytest.mark.parametrize(("seed", "sizes"), [(0, range(30, 39, 2)), (1, range(20, 69, 12))])
def test_a_large_fixed_n_removes_the_irregular_error(lesson, seed, sizes):
    model, K, T = lesson["random_put"](np.random.default_rng(seed), 1)
    sizes, ends, x_max = np.array(sizes), lesson["v_range"](model, T), 10 * np.sqrt(model.theta * T)
    values = []
    for G in sizes:
        H = lesson["matrices"](model, T / 4, variance_rule("trapezoid", G, ends), x_max, 32)
        values.append(
            [lesson["bermudan_put"](H[: N // 2 + 1], K, 10, 4, N, x_max) for N in (G, 4096)]
        )
    moving, fixed = abs(richardson(1 / sizes, values) - price(model, Put(K), 10, T, 4))
    assert fixed < moving / 30


def test_no_start_point_rescues_the_labs_closest_grids():
    model = Heston(rate=0.1, v0=0.25, kappa=5, theta=0.16, vol_of_vol=0.9, rho=0.1)
    sizes = np.arange(12, 45, 2)
    values = [heston_conv(model, Put(10), 10, 0.25, dates=4, n=G, x_max=2, nodes=G) for G in sizes]
    limits = np.array([richardson(1 / sizes[k : k + 5], values[k : k + 5]) for k in range(13)])
    assert min(abs(limits - 0.7884)) > 0.7884


@pytest.mark.parametrize("seed", range(3))
def test_the_boundary_falls_as_the_variance_rises(lesson, seed):
    model, K, T = lesson["random_put"](np.random.default_rng(seed), 1)
    settings = {"n": 512, "x_max": 3, "nodes": 24, "frequencies": 100, "rule": "gauss_sqrt"}
    grid = heston_conv_grid(model, Put(K), 10, T, dates=4, **settings)
    S = grid.spots[150:280]
    boundary = [np.interp(0, row - (K - S), S) for row in grid.values[:12, 150:280]]
    assert np.all(np.diff(boundary) < 0)


@pytest.mark.parametrize("eta", [-0.25, -0.65, -0.8, -0.9])
def test_probability_is_lost_at_the_stated_rate_and_gauss_jacobi_keeps_it(eta):
    rng = np.random.default_rng(2)
    for kappa, theta, step in rng.uniform([0.5, 0.02, 0.05], [4, 0.1, 0.5], (4, 3)):
        model = Heston(v0=theta, kappa=kappa, theta=theta, vol_of_vol=1, rho=-0.7)
        model = replace(model, vol_of_vol=np.sqrt(2 * kappa * theta / (1 + eta)))
        v_range = 0, variance_quantiles(model, step, dates=1, tail=1e-13)[1]
        lost = []
        for rule, J in ("gauss_sqrt", 64), ("gauss_sqrt", 128), ("gauss_jacobi", 64):
            v, w = variance_rule(rule, J, v_range, eta=eta)
            lost.append(1 - heston_kernel(model, 0, theta, v, step).real @ w)
        assert lost[0] / lost[1] == pytest.approx(2 ** (4 * (1 + eta)), rel=0.05)
        assert abs(lost[2]) < 1e-9
        assert eta > -0.5 or lost[0] > 0


def test_gauss_jacobi_needs_more_nodes_as_the_dates_close_up():
    model = Heston(rate=0.03, v0=0.04, kappa=1.5, theta=0.04, vol_of_vol=0.8, rho=-0.7)
    grid = {"n": 512, "x_max": 2.5, "frequencies": 128, "rule": "gauss_jacobi"}
    coarse, fine = (
        np.array([heston_conv(model, Put(100), 100, 1, dates=M, nodes=J, **grid) for M in (12, 50)])
        for J in (16, 32)
    )
    few, many = abs(coarse - fine)
    assert few < 0.01 < many


def test_the_second_and_third_grids_spoil_bermudan_i_by_missing_the_density():
    model = Heston(rate=0.1, v0=0.029, kappa=0.136, theta=0.144, vol_of_vol=0.19, rho=-0.834)
    case, sizes = (model, Put(10), 10, 0.25), np.array([20, 52, 84, 116, 148])
    known, grid = price(*case, 4, tolerance=1e-4), {"dates": 4, "x_max": 10 * np.sqrt(0.036)}
    errors = np.array([heston_conv(*case, n=G, nodes=G, **grid) for G in sizes[:3]]) - known
    first, *others = richardson_weights(1 / sizes)[:3] * errors
    assert abs(first) < 0.01
    assert sum(others) == pytest.approx(-1.7, abs=0.05)
    assert heston_conv(*case, n=52, nodes=52, v_range=(0, 0.15), **grid) == pytest.approx(
        known, abs=0.02
    )
    assert richardson(1 / sizes, [*errors + known, known, known]) < 0
    top = variance_quantiles(model, 0.25, dates=4, tail=1e-7)[1]
    grid |= {"n": 1024, "frequencies": 64, "v_range": (0, top), "correct_kinks": True}
    assert top == pytest.approx(0.174, abs=2e-3)
    assert heston_conv(*case, nodes=60, **grid) == pytest.approx(0.2570, abs=2e-4)


def test_bermudan_iii_is_the_european_call(lesson):
    model = Heston(rate=0.06, v0=0.083, kappa=1.136, theta=0.232, vol_of_vol=0.69, rho=0.375)
    case = model, Call(100), 100, 1
    grid = {"dates": 10, "n": 128, "x_max": 4, "alpha": 1, "correct_kinks": True}
    ends = lesson["v_range"](model, 1, 10)
    assert price(*case) == pytest.approx(16.9601, abs=5e-5)
    assert heston_conv(*case, nodes=32, rule="gauss_sqrt", v_range=ends, **grid) == (
        pytest.approx(16.9601, abs=0.02)
    )


@pytest.mark.parametrize(("seed", "eta"), [(0, 0.1), (1, 0.6), (2, 0.95), (3, 2.6)])
def test_the_race_on_other_puts(lesson, seed, eta):
    model, K, T = case = lesson["random_put"](np.random.default_rng(seed), eta)
    known = price(model, Put(K), 10, T, 4)
    one, five = abs(np.array(lesson["one_and_five"](*case)) - known)
    assert five < one / 10 if eta < 1 else one < 2e-5
    gauss = lesson["put_with"](variance_rule("gauss_sqrt", 24, lesson["v_range"](model, T)), *case)
    assert [gauss, lesson["finished_put"](*case, 4, 24, 48)] == pytest.approx([known] * 2, abs=2e-5)
    assert abs(lesson["two_in_root"](*case) - known) < max(five, 2e-5)


@pytest.mark.parametrize(("v0", "theta"), [(0.25, 0.02), (0.36, 0.04), (0.04, 0.2)])
def test_the_grid_is_wide_enough_whichever_variance_is_larger(lesson, v0, theta):
    model = Heston(rate=0.03, v0=v0, kappa=1.5, theta=theta, vol_of_vol=0.5, rho=-0.7)
    ends, eta = lesson["v_range"](model, 0.25), lesson["eta_of"](model)
    H = lesson["matrices"](model, 1 / 16, variance_rule("gauss_jacobi", 24, ends, eta=eta), 6, 256)
    wide = lesson["bermudan_put"](H, 10, 10, 4, 16384, 6)
    assert lesson["finished_put"](model, 10, 0.25, 4, 24, 96) == pytest.approx(wide, abs=2e-5)


@pytest.mark.parametrize(("nu", "theta"), [(0.1, 0.09), (0.05, 0.04)])
def test_a_small_vol_of_vol_needs_a_range_that_starts_above_zero(lesson, nu, theta):
    model = Heston(rate=0.03, v0=theta, kappa=2, theta=theta, vol_of_vol=nu, rho=-0.5)
    known = price(model, Put(10), 10, 0.5, 4)
    rule = variance_rule("gauss_sqrt", 24, variance_quantiles(model, 0.5, dates=4, tail=1e-7))
    trimmed = abs(lesson["put_with"](rule, model, 10, 0.5) - known)
    assert trimmed < 2e-5
    assert abs(lesson["finished_put"](model, 10, 0.5, 4, 24, 48) - known) > 10 * trimmed


@pytest.mark.parametrize("seed", range(2))
def test_with_the_strike_on_a_node_only_early_exercise_makes_the_error_swing(lesson, seed):
    model, _, T = lesson["random_put"](np.random.default_rng(seed), 1)
    rule, sizes = variance_rule("gauss_sqrt", 16, lesson["v_range"](model, T)), range(128, 300, 8)
    swings = []
    for dates in 1, 4:
        H = lesson["matrices"](model, T / dates, rule, 2, 48)
        *values, fine = (lesson["bermudan_put"](H, 10, 10, dates, N, 2) for N in (*sizes, 8192))
        swings.append(np.ptp((np.array(values) - fine) * np.square(sizes)))
    assert swings[0] < swings[1] / 10


@pytest.mark.parametrize(("seed", "eta"), [(1, -0.15), (2, -0.3), (0, -0.8)])
def test_five_grids_survive_only_a_mild_breach_of_the_feller_condition(lesson, seed, eta):
    case = lesson["random_put"](np.random.default_rng(seed), eta)
    known = lesson["finished_put"](*case, 4, 24, 96)
    one, five = abs(np.array(lesson["one_and_five"](*case)) - known)
    assert (one / five > 5) == (eta > -0.5)


@pytest.mark.parametrize(("nu", "T"), [(0.15, 0.25), (0.5, 0.02)])
def test_extrapolation_harms_when_the_density_slips_between_the_nodes(lesson, nu, T):
    model = Heston(rate=0.05, v0=0.06, kappa=2, theta=0.09, vol_of_vol=nu, rho=-0.5)
    counts, known = 12 * np.arange(1, 6), price(model, Put(10), 10, T, 4)
    rules = [variance_rule("trapezoid", J, (0, 1)) for J in counts]
    errors = np.array([lesson["put_with"](rule, model, 10, T) for rule in rules]) - known
    for shift in 0, lesson["eta_of"](model):
        assert abs(richardson(1 / (counts - 1), errors, shift + np.arange(1, 5))) > abs(errors[-1])


def test_extrapolating_in_the_dates_gives_the_american_put(lesson):
    model = Heston(rate=0.1, v0=0.25, kappa=5, theta=0.16, vol_of_vol=0.9, rho=0.1)
    rule = variance_rule("gauss_sqrt", 24, lesson["v_range"](model, 0.25, 8))
    kernels = {M: lesson["matrices"](model, 0.25 / M, rule, 2, 64) for M in (2, 4, 8)}
    values = [lesson["bermudan_put"](H, 10, 10, M, 16384, 2) for M, H in kernels.items()]
    found = [*values, richardson([4, 2, 1], values), price(model, Put(10), 10, 0.25, "american")]
    assert found == pytest.approx([0.7821, 0.7884, 0.7920, 0.7961, 0.7960], abs=5e-5)


@pytest.mark.parametrize("eta", [0.1, 0.35, 0.7])
def test_each_change_of_rule_doubles_the_order(lesson, eta):
    model = Heston(v0=0.05, kappa=2, theta=0.08, vol_of_vol=np.sqrt(0.32 / (1 + eta)), rho=0)

    def lost(J, name):
        v, w = lesson["three_rules"](J, 3)[name]
        return 1 - lesson["kernel"](model, 0, 0.05, v[v > 0], 0.5).real @ w[v > 0]

    rules = {"trapezoid in v": 2000, "trapezoid in √v": 200, "Gauss-Legendre in √v": 40}
    orders = [np.log2(lost(J, name) / lost(2 * J, name)) for name, J in rules.items()]
    assert orders == pytest.approx(np.array([1, 2, 4]) * (1 + eta), rel=0.05)


def test_the_formula_for_the_weights():
    for start, step in (20, 32), (30, 2), (7, 5):
        sizes = start + step * np.arange(5)
        weights = (sizes / step) ** 4 / [24, -6, 4, -6, 24]
        assert weights == pytest.approx(richardson_weights(1 / sizes))


def test_the_kernel_follows_its_angle_on_long_steps(lesson):
    rng, xi = np.random.default_rng(1), np.linspace(0, 40, 21)
    for kappa, nu, rho, dt in rng.uniform([2, 0.3, -0.95, 0.5], [5, 0.6, -0.6, 3], (10, 4)):
        model = Heston(rate=0.03, v0=0.06, kappa=kappa, theta=0.1, vol_of_vol=nu, rho=rho)
        v, w = variance_rule("gauss_sqrt", 100, (0, 3))
        found = lesson["kernel"](model, xi[:, None], model.v0, v, dt) @ w
        assert found == pytest.approx(model.characteristic_function(xi, dt), abs=1e-7)


@pytest.mark.parametrize(("x_max", "kept", "sprung"), [(8, 64, 1.822), (16, 400, 1.884)])
def test_the_ten_year_put_springs_the_trap(lesson, x_max, kept, sprung):
    model = Heston(rate=0.03, v0=0.04, kappa=4, theta=0.0625, vol_of_vol=1, rho=-0.9)
    H = lesson["matrices"](model, 2.5, variance_rule("gauss_sqrt", 32, (0, 3)), x_max, kept)
    u = np.pi / x_max * np.arange(kept)
    gamma = np.sqrt((4 + 0.9j * u) ** 2 + u * (u + 1j))
    principal = np.angle(gamma / np.sinh(1.25 * gamma))
    turn = np.exp(-0.5j * (np.unwrap(principal) - principal))[:, None, None]
    found = [lesson["bermudan_put"](k, 10, 10, 4, 16384, x_max) for k in (H, H / turn)]
    assert found == pytest.approx([1.888, sprung], abs=6e-4)
    assert found[0] == pytest.approx(price(model, Put(10), 10, 10, 4), abs=2e-4)


@pytest.mark.parametrize("K", [10, 7])
def test_jumps_only_multiply_the_kernel(lesson, K):
    heston = {"rate": 0.1, "v0": 0.25, "kappa": 5, "theta": 0.16, "vol_of_vol": 0.9, "rho": 0.1}
    bates = Bates(**heston, jump_intensity=0.5, jump_mean=-0.2, jump_std=0.15)
    H = lesson["matrices"](Heston(**heston), 1 / 16, variance_rule("gauss_sqrt", 24), 2, 64)
    u = np.pi / 2 * np.arange(64)[:, None, None]
    jumps = np.exp(-0.2j * u - (0.15 * u) ** 2 / 2) - 1 - 1j * u * np.expm1(-0.2 + 0.15**2 / 2)
    found = lesson["bermudan_put"](H * np.exp(0.5 / 16 * jumps), K, 10, 4, 16384, 2)
    assert found == pytest.approx(price(bates, Put(K), 10, 0.25, 4), abs=2e-6)
