"""Lesson 09's rules, away from its examples."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from helpers import BlackScholes, Kou, Merton, Put, implied_vol, price
from helpers.classroom import check
from helpers.methods.time_stepping import fourier_time_stepping
from tests.lessons.rules.lesson_functions import functions_of
from tools.oracles.american import american_by_differences

LESSON = functions_of(
    "09", "grid", "multiply_waves", "by_maximum", "by_penalty", "read", "european", "exponent"
)


def discounted_exponent(model):
    return lambda xi: model.characteristic_exponent(xi) - model.rate


def random_case(seed):
    u = np.random.default_rng(seed).uniform
    base = {"rate": u(0, 0.08), "dividend": u(0, 0.03), "sigma": u(0.1, 0.4)}
    models = [
        BlackScholes(**base),
        Merton(**base, jump_intensity=u(0.1, 1), jump_mean=u(-0.4, 0.3), jump_std=u(0.05, 0.3)),
        Kou(**base, jump_intensity=u(0.1, 2), p_up=u(0.2, 0.5), eta_up=u(4, 25), eta_down=u(4, 15)),
    ]
    return models[seed % 3], Put(u(70, 140)), 100, np.exp(u(np.log(1 / 12), np.log(10)))


def random_american(seed):
    u = np.random.default_rng(seed).uniform
    model, T = BlackScholes(rate=u(0.03, 0.1), sigma=u(0.2, 0.4)), u(0.25, 2)
    return model, Put(u(90, 110)), T, 7 * model.sigma * np.sqrt(T) + 0.3


def errors_at_the_first_and_the_settled_width(*job):
    """Start from the rule, and double the width and the nodes until four decimals stand still."""
    model, put, S, T = job
    exponent = T * model.characteristic_exponent(1e-3)
    spread = 10 * np.sqrt(-2 * exponent.real) / 1e-3
    if isinstance(model, Merton):
        spread = max(spread, abs(model.jump_mean) + 3 * model.jump_std)
    x_max = abs(np.log(S / put.strike)) + abs(exponent.imag) / 1e-3 + spread

    def value(k):
        solution = LESSON.european(discounted_exponent(model), put, T, 4096 * k, x_max * k)
        return LESSON.read(*solution, S, put.strike)

    values = [value(1), value(2)]
    while abs(values[-1] - values[-2]) > 1e-4:
        values.append(value(2 ** len(values)))
    return abs(np.array([values[0], values[-1]]) - price(*job))


@pytest.mark.parametrize("seed", range(30))
def test_the_width_rule_for_puts(seed):
    assert errors_at_the_first_and_the_settled_width(*random_case(seed))[1] < 5e-4


@pytest.mark.parametrize(
    "intensity, mean, T", [(0.1, -1.08, 1), (0.1, -1.08, 0.25), (0.05, -2, 1), (0.05, -2, 0.25)]
)
def test_rare_jumps_need_the_doubling(intensity, mean, T):
    model = Merton(rate=0.05, sigma=0.15, jump_intensity=intensity, jump_mean=mean, jump_std=0.4)
    first, settled = errors_at_the_first_and_the_settled_width(model, Put(100), 100, T)
    assert settled < 1e-4 < 1e-3 < first


@pytest.mark.parametrize("intensity, mean", [(0.1, -1.08), (0.05, -2), (1, -0.2), (0.5, 0.3)])
def test_a_one_day_put_starts_wide_enough_for_one_jump(intensity, mean):
    model = Merton(rate=0.05, sigma=0.15, jump_intensity=intensity, jump_mean=mean, jump_std=0.3)
    assert errors_at_the_first_and_the_settled_width(model, Put(100), 100, 1 / 252).max() < 1e-3


def test_kous_jumps_need_only_their_characteristic_function():
    Psi = LESSON.exponent(0.05, 0, 0.16, 1, lambda u: 4 / (10 - 1j * u) + 3 / (5 + 1j * u))
    kou = Kou(rate=0.05, sigma=0.16, jump_intensity=1, p_up=0.4, eta_up=10, eta_down=5)
    stepped = LESSON.read(*LESSON.european(Psi, Put(100), 0.5, 32768, 7.5))
    assert stepped == pytest.approx(price(kou, Put(100), 100, 0.5), abs=1e-5)


@pytest.mark.parametrize("seed", range(15))
def test_half_a_deviation_resolves_every_wave_and_jumps_only_add_value(seed):
    job = model, _, _, T = random_case(seed)
    nyquist = np.pi / (model.sigma * np.sqrt(T) / 2)
    assert abs(model.characteristic_function(nyquist, T)) < 1e-8
    calm = BlackScholes(rate=model.rate, dividend=model.dividend, sigma=model.sigma)
    assert price(*job) >= price(calm, *job[1:]) - 1e-10


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("way, low, high", [("maximum", 0.9, 1.1), ("penalty", 1.1, 1.5)])
def test_orders_in_time(seed, way, low, high):
    model, put, T, x_max = random_american(seed)
    grid = {"n": 2048, "x_max": x_max, "early_exercise": way}
    values = [fourier_time_stepping(model, put, 100, T, steps=M, **grid) for M in (32, 64, 128)]
    first, second = np.diff(values)
    assert low < np.log2(first / second) < high


@pytest.mark.parametrize("seed", range(5))
def test_the_penalty_settles_below_the_payoff_or_not_at_all(seed):
    model, put, T, x_max = random_american(seed)
    K, dt = put.strike, T / 32

    def gap(theta_dt, passes):
        penalty = {"early_exercise": "penalty", "theta": theta_dt / dt, "iterations": passes}
        grid = {"n": 1024, "x_max": x_max + 2, "steps": 32}
        return fourier_time_stepping(model, put, K / 5, T, **grid, **penalty) - 0.8 * K

    assert gap(0.5, 20) == pytest.approx(gap(0.5, 21), abs=1e-5)
    assert gap(0.5, 20) == pytest.approx(-model.rate * K * dt / 0.5, rel=0.02)
    assert abs(gap(1.5, 20) - gap(1.5, 21)) > model.rate * K * dt
    assert abs(gap(1, 1)) < 0.01 * model.rate * K * dt


@pytest.mark.parametrize("seed", range(8))
def test_one_pass_is_closer_at_the_money_but_dips_below_the_payoff(seed):
    model, put, T, x_max = random_american(seed)
    job, K = (discounted_exponent(model), put, T, 2048, x_max), put.strike
    x, plain = LESSON.by_maximum(*job, 64)
    pushed = LESSON.by_penalty(*job, 32)[1]
    exact = price(model, put, K, T, "american")
    assert abs(LESSON.read(x, pushed) - exact) < abs(LESSON.read(x, plain) - exact)

    near = abs(x) < x_max / 2
    above_payoff = (pushed - put(K * np.exp(x)))[near]
    assert 0.07 < -above_payoff.min() / (model.rate * K * T / 32) < 0.15
    boundary = x[(x < 0) & (plain == put(K * np.exp(x)))].max()
    assert 0 < boundary - x[near][above_payoff.argmin()] < 2 * model.sigma * np.sqrt(T / 32)


@pytest.mark.parametrize("seed", range(8))
def test_for_equal_work_extrapolation_beats_the_penalty_with_or_without_its_dip(seed):
    model, put, T, x_max = random_american(seed)
    job = discounted_exponent(model), put, T, 2048, x_max
    coarse, fine = (LESSON.read(*LESSON.by_maximum(*job, M)) for M in (16, 32))

    exact = price(model, put, put.strike, T, "american")
    rivals = np.array(
        [LESSON.read(*LESSON.by_penalty(*job, 24, then_maximum=m)) for m in (False, True)]
    )
    assert abs(2 * fine - coarse - exact) < abs(rivals - exact).min()


@pytest.mark.parametrize("seed", range(8))
def test_just_above_the_boundary_the_repaired_penalty_beats_extrapolation(seed):
    model, put, T, x_max = random_american(seed)
    job = discounted_exponent(model), put, T, 2048, x_max
    (x, coarse), (_, fine) = (LESSON.by_maximum(*job, M) for M in (16, 32))
    penalty = LESSON.by_penalty(*job, 24, then_maximum=True)[1]

    spots = put.strike * np.exp(x[x < 0])
    exact = price(model, put, spots, T, "american")
    edge = spots[exact - put(spots) < 1e-6].max()
    near = (edge < spots) & (spots < edge * np.exp(model.sigma * np.sqrt(T / 16)))
    plain, extrapolated, repaired = (
        abs(values[x < 0] - exact)[near].max() for values in (fine, 2 * fine - coarse, penalty)
    )
    assert repaired < extrapolated
    assert extrapolated > plain / 2


def test_the_repaired_penaltys_order_drifts():
    job = discounted_exponent(BlackScholes(rate=0.05, sigma=0.3)), Put(100), 2, 4096, 3
    steps = 16, 32, 64, 128, 256
    changes = np.diff([LESSON.read(*LESSON.by_penalty(*job, M, then_maximum=True)) for M in steps])
    orders = np.log2(changes[:-1] / changes[1:])
    assert 1.3 < orders[0] < orders[-1] - 0.1


@pytest.mark.parametrize("steps", [128, 512])
def test_crashes_lower_the_funds_boundary_whatever_the_steps(steps):
    edges = []
    for intensity in 0, 0.1:
        jumps = {"jump_intensity": intensity, "jump_mean": -1.08, "jump_std": 0.4}
        Psi = discounted_exponent(Merton(rate=0.05, dividend=0.02, sigma=0.15, **jumps))
        x, values = LESSON.by_maximum(Psi, Put(100), 1, 8192, 5, steps)
        spots = 100 * np.exp(x)
        edges.append(spots[(x < 0) & (values == Put(100)(spots))].max())
    assert edges[0] - edges[1] == pytest.approx(4.5, abs=0.2)


@pytest.mark.parametrize(
    "intensity, mean, T",
    [
        (0.1, -1.08, 1),
        (1, -0.2, 1),
        (0.5, -0.3, 0.25),
        (0.2, -0.5, 2),
        (0.5, 0.3, 1),
        (1, 0.2, 0.5),
    ],
)
def test_a_matched_volatility_waits_too_long_unless_the_jumps_are_upwards(intensity, mean, T):
    market = {"rate": 0.05, "dividend": 0.02}
    model = Merton(**market, sigma=0.15, jump_intensity=intensity, jump_mean=mean, jump_std=0.2)
    sigma = implied_vol(price(model, Put(100), 100, T), Put(100), spot=100, maturity=T, **market)

    def boundary(model):
        x, values = LESSON.by_maximum(discounted_exponent(model), Put(100), T, 4096, 5, 64)
        return x[(x < 0) & (values == Put(100)(100 * np.exp(x)))].max()

    gap = boundary(BlackScholes(**market, sigma=float(sigma))) - boundary(model)
    assert np.sign(mean) * gap > 0.02


def test_extrapolating_the_penalty_with_a_measured_order_can_close_the_gap():
    job = discounted_exponent(BlackScholes(rate=0.1, sigma=0.2)), Put(100), 0.25, 8192, 2
    coarse, fine = (LESSON.read(*LESSON.by_penalty(*job, M, then_maximum=True)) for M in (16, 32))
    few, many = (LESSON.read(*LESSON.by_maximum(*job, M)) for M in (32, 64))
    penalty = (2**1.4 * fine - coarse) / (2**1.4 - 1)
    assert abs(penalty - 3.0701067) < abs(2 * many - few - 3.0701067)


def test_the_published_penalty_price():
    Psi = discounted_exponent(BlackScholes(rate=0.1, sigma=0.2))
    value = LESSON.read(*LESSON.by_penalty(Psi, Put(100), 0.25, 8192, 2, 128))
    assert value == pytest.approx(3.0697, abs=5e-5)


def test_the_funds_put():
    jumps = {"jump_intensity": 0.1, "jump_mean": -1.08, "jump_std": 0.4}
    model = Merton(rate=0.05, dividend=0.02, sigma=0.15, **jumps)
    value = LESSON.read(*LESSON.by_maximum(discounted_exponent(model), Put(100), 1, 8192, 5, 1024))
    (differences,) = american_by_differences(model, Put(100), np.array([100.0]), 1, 4, 2000, 100)
    assert [value, differences] == pytest.approx([8.055, 8.055], abs=1e-3)
    assert price(model, Put(100), 100, 1, "american") == pytest.approx(value, abs=1e-3)


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 7, 8, 10, 11])
def test_jumps_raise_the_american_put_and_lower_its_boundary(seed):
    model = replace(random_case(seed)[0], rate=0.06)
    boundaries, prices = [], []
    for market in replace(model, jump_intensity=0), model:
        x, values = LESSON.by_maximum(discounted_exponent(market), Put(100), 1, 8192, 6, 32)
        boundaries.append(x[(x < 0) & (values == Put(100)(100 * np.exp(x)))].max())
        prices.append(values[abs(x) < 1])
    assert boundaries[1] < boundaries[0]
    assert (prices[1] >= prices[0] - 1e-6).all()


def by_the_full_fft_about_the_spot(Psi, S, K, T):
    x = (np.arange(8192) - 4096) * 15 / 8192
    xi = 2 * np.pi * np.fft.fftfreq(8192, 15 / 8192)
    waves = np.fft.fft(np.maximum(K - S * np.exp(x), 0)) * np.exp(T * Psi(xi))
    return np.fft.ifft(waves * 1j * xi).real[4096] / S


def by_stepping_the_payoffs_slope(Psi, S, K, T):
    x = np.linspace(-7.5, 7.5, 8192)
    factors = np.exp(T * Psi(2 * np.pi * np.fft.rfftfreq(8192, x[1] - x[0])))
    slopes = np.fft.irfft(factors * np.fft.rfft(-K * np.exp(x) * (x < 0)))
    return CubicSpline(x, slopes)(np.log(S / K)) / S


@pytest.mark.parametrize("answer", [by_the_full_fft_about_the_spot, by_stepping_the_payoffs_slope])
def test_unusual_deltas_without_differencing_pass(answer):
    assert check("09.2", answer)
