from functools import cache
from typing import Any

import numpy as np

from fourier_course.exercises import CourseExercise
from fourier_course.exercises._shared import as_numbers
from helpers import BlackScholes, Call, Heston, Kou, Merton, Put, price
from helpers._arrays import Array
from helpers.methods.carr_madan import carr_madan
from helpers.methods.time_stepping import fourier_time_stepping


def _too_large(error: float, tolerance: float) -> str:
    if not np.isfinite(error):
        return "your settings give prices that are not finite."
    return f"your settings leave an error of {error / tolerance:.3g} times the tolerance."


def _judge_settings(
    answer: Any, model: Any, T: float, strikes: Array, tolerance: float, N: int
) -> str | None:
    if as_numbers(answer, (2,)) is None or answer[1] <= 0:
        return "your result must be two numbers, (alpha, step), with a positive step."
    alpha, step = map(float, answer)
    if not 0 < alpha < model.moment_bounds(T)[1] - 1:
        return f"your α = {alpha:.4g} is outside the strip. Hint: 0 < α < p* − 1."
    if abs(np.log(strikes / 100)).max() >= np.pi / step * (1 - 2 / N):
        return f"with your step {step:.4g}, the grid of log strikes does not reach every strike."
    exact: Any = price(model, Call(strikes), 100, T)

    def error(n: int) -> float:
        values = carr_madan(model, Call(strikes), 100, T, alpha=alpha, n=n, step=step)
        return float(np.max(abs(values - exact)))

    if error(N) <= tolerance:
        return None
    if 100 * np.exp(-model.dividend * T - 2 * np.pi * alpha / step) > tolerance:
        hint = "the low-strike alias alone is too large."
    elif error(64 * N) < max(tolerance, error(N) / 2):
        hint = "more points would help, so the cut-off is too low. Which α allows a larger step?"
    else:
        hint = "more points would not help. Look at the high-strike alias, and at round-off."
    return f"{_too_large(error(N), tolerance)} Hint: {hint}"


@cache
def _american(model: Any, S: float, K: float, T: float) -> tuple[float, float]:
    """The price, and the boundary. A boundary for dates Δt apart is about 0.58σ√Δt too high."""
    spots, steps = K * np.geomspace(0.2, 1, 2000), 256
    grid: dict[str, Any] = {"n": 8192, "x_max": 5, "steps": steps, "early_exercise": "maximum"}
    above_payoff = fourier_time_stepping(model, Put(K), spots, T, **grid) - (K - spots)
    boundary = spots[above_payoff < 1e-7 * K].max() * np.exp(
        -0.58 * model.sigma * (T / steps) ** 0.5
    )
    return float(price(model, Put(K), S, T, "american", tolerance=5e-7 * K)), float(boundary)


@cache
def _with_the_wrong_sign(model: Any, S: float, K: float, T: float) -> float:
    """Roughly the price from the factors at −ξ, which reverse every move of the log price."""
    x, steps = np.linspace(-5, 5, 2048), 64
    xi = 2 * np.pi * np.fft.rfftfreq(x.size, x[1] - x[0])
    growth = np.exp(T / steps * (model.characteristic_exponent(-xi) - model.rate))
    values = payoff = Put(K)(K * np.exp(x))
    for _ in range(steps):
        values = np.maximum(np.fft.irfft(growth * np.fft.rfft(values)), payoff)
    return float(np.interp(np.log(S / K), x, values))


def _judge_american(answer: Any, model: Any, S: float, K: float, T: float) -> str | None:
    if as_numbers(answer, (2,)) is None:
        return "your result must be two finite numbers, (price, boundary)."
    (value, boundary), (true_value, true_boundary) = answer, _american(model, S, K, T)
    if abs(value - true_value) > 2e-6 * K:
        if abs(value - price(model, Put(K), S, T)) <= 2e-5 * K:
            hint = "that is the European price. Let the holder choose after every step."
        elif abs(value - _with_the_wrong_sign(model, S, K, T)) < abs(value - true_value) / 10:
            hint = "check the sign of ξ. Entry k of NumPy's FFT takes the factor with Ψ(+ξ_k)."
        elif value < true_value:
            hint = "too few steps, or too little width, can make a price low. Vary one at a time."
        else:
            hint = "a coarse or narrow grid can make a price high. One jump goes a long way."
        side = "low" if value < true_value else "high"
        return f"your price {value:.7g} is too {side}. Hint: {hint}"
    if abs(boundary / true_boundary - 1) <= 0.02:
        return None
    if boundary >= K:
        hint = "far above the strike V and g are both next to zero. Look below the strike only."
    elif boundary < K / 20:
        hint = (
            "return the highest share price at which the holder exercises, and not its logarithm."
        )
    else:
        hint = "it converges more slowly than the price, and V − g is very small just above it."
    return f"your price is right, but your boundary {boundary:.4g} is not. Hint: {hint}"


def _judge_design(
    answer: Any, model: Any, payoff: Call | Put, spots: Array, T: float, tolerance: float, N: int
) -> str | None:
    if not (
        isinstance(answer, tuple | list | np.ndarray)
        and len(answer) == 3
        and as_numbers([answer[0], answer[2]], (2,)) is not None
        and answer[1] in ("left", "right", None)
    ):
        return (
            'your result must be (x_max, subtract, alpha), with subtract "left", "right" or None.'
        )
    x_max, subtract, alpha = float(answer[0]), answer[1], float(answer[2])
    if x_max < abs(np.log(spots / payoff.strike)).max():
        return f"with x_max = {x_max:.4g}, some spots are off the grid."
    lowest, highest = model.moment_bounds(T)
    if not lowest < alpha < highest:
        return f"your α = {alpha:.4g} is outside the strip. Hint: E[S_T^α] must be finite."
    exact: Any = price(model, payoff, spots, T)

    def error(n: int) -> float:
        grid = {"n": n, "x_max": x_max, "subtract": subtract, "alpha": alpha}
        return float(np.max(abs(fourier_time_stepping(model, payoff, spots, T, **grid) - exact)))

    if error(N) <= tolerance:
        return None
    if error(2 * N) < error(N) / 2:
        hint = "a finer grid would help, so this is discretisation. Could the grid be narrower?"
    else:
        hint = (
            "a finer grid would not help. Which edge can the share cross, and what is paid there?"
        )
    return f"{_too_large(error(N), tolerance)} Hint: {hint}"


def _heston(rho: float) -> Heston:
    return Heston(rate=0.03, v0=0.04, kappa=1.5, theta=0.06, vol_of_vol=0.6, rho=rho)


def _merton(r: float, q: float, sigma: float, intensity: float, mean: float, std: float) -> Merton:
    jumps = {"jump_intensity": intensity, "jump_mean": mean, "jump_std": std}
    return Merton(rate=r, dividend=q, sigma=sigma, **jumps)


def _kou(
    r: float, q: float, sigma: float, intensity: float, p: float, up: float, down: float
) -> Kou:
    jumps = {"jump_intensity": intensity, "p_up": p, "eta_up": up, "eta_down": down}
    return Kou(rate=r, dividend=q, sigma=sigma, **jumps)


def _between(low: float, high: float) -> Array:
    return np.geomspace(low, high, 21)


EXERCISES = {
    "S3.1": CourseExercise(
        arguments="model, T, strikes, tolerance, N",
        cases=[
            (_heston(0.4), 4, _between(60, 180), 1e-7, 4096),
            (_kou(0.02, 0.01, 0.2, 0.5, 0.3, 2, 4), 0.5, _between(70, 150), 1e-5, 4096),
            (BlackScholes(rate=0.04, sigma=0.7), 10, _between(20, 500), 1e-6, 1024),
            (_merton(0.05, 0, 0.15, 0.5, -0.2, 0.15), 0.25, _between(70, 120), 1e-5, 512),
            (_heston(-0.7), 0.08, _between(90, 110), 1e-6, 512),
        ],
        judge=_judge_settings,
        allowed=("carr_madan",),
    ),
    "S3.2": CourseExercise(
        arguments="model, S, K, T",
        cases=[
            (_merton(0.06, 0, 0.2, 0.2, -0.6, 0.3), 100, 100, 0.5),
            (_kou(0.05, 0.01, 0.15, 1, 0.6, 5, 6), 45, 50, 2),
            (_merton(0.02, 0.05, 0.25, 0.5, -0.2, 0.2), 80, 100, 1),
            (_kou(0.08, 0, 0.15, 2, 0.2, 12, 3), 205, 200, 0.08),
        ],
        judge=_judge_american,
    ),
    "S3.3": CourseExercise(
        arguments="model, payoff, spots, T, tolerance, N",
        cases=[
            (
                _merton(0.05, 0, 0.15, 0.1, -1.08, 0.4),
                Call(100),
                _between(0.1, 300),
                10,
                1e-4,
                4096,
            ),
            (_kou(0.03, 0, 0.2, 0.3, 0.2, 20, 0.5), Put(100), _between(1, 300), 5, 1e-4, 4096),
            (_kou(0.03, 0.02, 0.25, 0.1, 0.7, 1.3, 15), Call(50), _between(5, 500), 2, 1e-4, 4096),
            (_kou(0.02, 0, 0.2, 0.5, 0.4, 2.5, 2), Put(100), _between(20, 300), 1, 1e-4, 8192),
            (BlackScholes(rate=0.04, sigma=0.2), Call(100), _between(80, 125), 0.08, 1e-4, 2048),
        ],
        judge=_judge_design,
        allowed=("fourier_time_stepping",),
    ),
}
