"""Lesson 11's rules, away from its examples."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.stats import norm

from helpers import BlackScholes, Call, Digital, Kou, Merton, Put, price
from helpers.classroom import check
from helpers.methods.conv import conv
from helpers.methods.penalty import finite_difference_penalty
from helpers.methods.richardson import richardson
from tests.lessons.rules.lesson_functions import functions_of

LESSON = functions_of("11", "continuation", "nodes")
CALM = BlackScholes(rate=0.1, sigma=0.2)


def random_put(seed):
    u = np.random.default_rng(seed).uniform
    model, T = BlackScholes(rate=u(0.02, 0.1), sigma=u(0.2, 0.4)), u(0.25, 2)
    return (model, Put(u(85, 105)), 100, T), 7 * model.sigma * np.sqrt(T) + 0.3


@pytest.mark.parametrize("seed", range(20))
def test_the_kinks_error(seed):
    job, x_max = random_put(seed)
    (model, put, S, T), dx = job, 2 * x_max / 1024
    k, drift = np.log(put.strike / S), (model.rate - model.sigma**2 / 2) * T
    D = np.exp(-model.rate * T) * put.strike * norm.pdf(k, drift, model.sigma * np.sqrt(T))
    t = k / dx % 1
    error = conv(*job, n=1024, x_max=x_max, align=None).price - price(*job)
    assert error / (D * dx**2) == pytest.approx(t * (1 - t) / 2 - 1 / 12, abs=0.003)


@pytest.mark.parametrize("seed", range(10))
def test_an_aligned_grid_has_a_regular_error(seed):
    job, x_max = random_put(seed)
    first, second = np.diff(
        [conv(*job, n=n, x_max=x_max, dates=8).price for n in (1024, 2048, 4096)]
    )
    assert first / second == pytest.approx(4, abs=0.25)


def blend_and_best(job, x_max):
    prices = [conv(*job, n=4096, x_max=x_max, dates=M).price for M in (16, 32, 64, 128)]
    american = finite_difference_penalty(*job, steps=150, half_nodes=1000, x_max=x_max / 2).price
    return abs(richardson([8, 4, 2, 1], prices) - american), abs(prices[-1] - american)


@pytest.mark.parametrize("seed", range(6))
def test_the_blend_away_from_the_boundary(seed):
    blend, best = blend_and_best(*random_put(seed))
    assert blend < best / 10


def test_the_blend_near_the_boundary():
    blend, best = blend_and_best((CALM, Put(100), 90, 0.25), 0.7)
    assert best / 10 < blend < 2e-3


def test_the_first_wait_alone_spoils_the_blend_near_the_boundary():
    """Wait one step and then hold the American put, so that no boundary depends on the step."""

    def american(T):
        grid = {"steps": 100, "half_nodes": 1000, "x_max": 0.8}
        return CubicSpline(*finite_difference_penalty(CALM, Put(100), 100, T, **grid))

    x, steps = LESSON.nodes(4096, 0.7), 0.25 / np.array([16, 32, 64, 128])
    S, spots = 100 * np.exp(x), np.array([83, 90.2, 100])
    waited = [LESSON.continuation(american(0.25 - dt)(S), x, CALM, dt) for dt in steps]
    costs = american(0.25)(spots) - CubicSpline(S, waited, axis=1)(spots)
    below, near, above = costs.T / (CALM.rate * 100 * steps)
    assert below == pytest.approx(1, abs=0.01)
    assert above == pytest.approx(0, abs=0.01)
    assert near[0] > 1.4 * near[-1]
    below, near, above = abs(richardson(steps, costs))
    assert near > 1e-3 > 10 * max(below, above)


@pytest.mark.parametrize("seed", range(3))
def test_doubled_dates_do_as_well_on_a_fine_fixed_grid(seed):
    job, x_max = random_put(seed)

    def blend(n, align):
        prices = [conv(*job, n=n, x_max=x_max, dates=M, align=align).price for M in (8, 16, 32, 64)]
        return richardson([8, 4, 2, 1], prices)

    limit = blend(8192, "boundary")
    assert abs(blend(2048, None) - limit) < 2 * abs(blend(2048, "boundary") - limit)


def test_the_recipes_last_step_is_dependable_only_on_the_aligned_grid():
    gains = {"boundary": [], None: []}
    for job, x_max in map(random_put, range(4)):

        def blend(n, align, job=job, x_max=x_max):
            grid = {"n": n, "x_max": x_max, "align": align}
            prices = [conv(*job, **grid, dates=M).price for M in (16, 32, 64, 128)]
            return richardson([8, 4, 2, 1], prices)

        limit = (4 * blend(4096, "boundary") - blend(2048, "boundary")) / 3
        for align, found in gains.items():
            coarse, fine = blend(512, align) - limit, blend(1024, align) - limit
            found.append(abs(3 * fine / (4 * fine - coarse)))
    assert min(gains["boundary"]) > 8
    assert min(gains[None]) < 1


def test_a_step_is_the_trapezoidal_rule_for_the_convolution():
    x = LESSON.nodes(256, 2)
    values = Put(103)(100 * np.exp(x))
    direct = np.exp(-0.025) * (x[1] - x[0]) * values @ norm.pdf(x, 0.02, 0.1)
    assert LESSON.continuation(values, x, CALM, 0.25)[128] == pytest.approx(direct, abs=1e-10)


def test_damping_and_width():
    kou = Kou(rate=0.05, dividend=0.04, sigma=0.2, jump_intensity=1, p_up=0.3, eta_up=8, eta_down=4)
    exact = {kind: price(kou, kind(100), 100, 1, exercise=10) for kind in (Call, Put)}

    def error(kind, x_max, alpha):
        value = conv(kou, kind(100), 100, 1, n=1024, x_max=x_max, dates=10, alpha=alpha).price
        return abs(value - exact[kind])

    assert error(Call, 2, 0) == pytest.approx(0.56, abs=0.005)
    assert error(Call, 2, 3) == pytest.approx(0.0002, abs=0.00005)
    assert error(Put, 2, 0) < 10 * min(error(Put, 2, alpha) for alpha in (-3, -2, -1, 1, 2, 3))
    assert error(Put, 2, 3) > 100 * error(Put, 2, 0)
    assert error(Call, 10, 3) / error(Call, 5, 3) == pytest.approx(4, rel=0.15)
    assert error(Call, 6, 0) == pytest.approx(error(Call, 6, 3), rel=0.1)
    for kind, alpha in (Call, -2), (Put, 5):  # finite moments, but the wrong way for the payoff
        assert error(kind, 10, alpha) > 100 * error(kind, 4, alpha) > 1e3 * error(kind, 2, alpha)


def digital(model, dt, n, spectral_filter=None):
    """The overshoot and the worst error, with the jump midway between two nodes."""
    grid = {"n": n, "x_max": 3, "align": None, "spectral_filter": spectral_filter}
    S, values = conv(model, Digital(100), 100 * np.exp(3 / n), dt, **grid)
    near = abs(np.log(S / 100)) < 0.5
    errors = values[near] - price(model, Digital(100), S[near], dt)
    return values[near].max() - np.exp(-model.rate * dt), abs(errors).max()


def test_filters_confine_the_ripples_and_blur_the_jump():
    plain, cosine = (
        digital(CALM, 0.001, 256),
        digital(CALM, 0.001, 256, lambda s: np.cos(np.pi * s / 2) ** 2),
    )
    exponential = digital(CALM, 0.001, 256, lambda s: np.exp(-36 * s**8))
    assert 7 < plain[0] / cosine[0] < 15
    assert exponential[0] > plain[0]
    assert plain[1] == pytest.approx(0.02, abs=0.005)
    assert [cosine[1], exponential[1]] == pytest.approx([0.2, 0.2], abs=0.05)


@pytest.mark.parametrize("seed", range(10))
def test_half_a_deviation_removes_the_ripples(seed):
    u = np.random.default_rng(seed).uniform
    model = Merton(
        rate=0.05, sigma=u(0.1, 0.4), jump_intensity=u(0, 1), jump_mean=-0.1, jump_std=0.1
    )
    dt = u(0.001, 0.02)
    assert digital(model, dt, 2 * int(np.ceil(6 / (model.sigma * np.sqrt(dt)))))[0] < 1e-8


def test_a_finer_grid_does_not_pass_for_the_correction():
    def finer(model, S, K, T):
        x, xi = np.arange(-8192, 8192) / 4096, 2 * np.pi * np.fft.rfftfreq(16384, 1 / 4096)
        waves = np.fft.rfft(Put(K)(S * np.exp(x))) * model.characteristic_function(xi, T)
        return np.exp(-model.rate * T) * np.fft.irfft(waves)[8192]

    assert "keep to 512 nodes" in check("11.2", finer).message
