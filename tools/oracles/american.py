"""Early-exercise prices under Lévy models, by methods that share no step with `price`'s own.

None of them uses put-call symmetry or a characteristic function for the early exercise.
"""

import math

import numpy as np
import QuantLib as ql
from numpy.polynomial import Polynomial
from scipy.interpolate import CubicSpline
from scipy.linalg import solve_banded
from scipy.signal import fftconvolve
from scipy.special import ndtr

from helpers import BlackScholes, Call, Kou, Merton, Put, price
from helpers._arrays import Array
from helpers.models import Model
from tools.oracles.quantlib import black_scholes_process, value


def quantlib_fixed_point(
    model: BlackScholes, payoff: Call | Put, spot: float, maturity: float, scheme: str = "high"
) -> float:
    """`QdFpAmericanEngine`, "high" in precision or "fast". It refuses two exercise boundaries."""
    kind = ql.QdFpAmericanEngine
    settings = {"high": kind.highPrecisionScheme, "fast": kind.fastScheme}[scheme]()
    return value(kind(black_scholes_process(model, spot), settings), payoff, maturity, "american")


def quantlib_grid(
    model: BlackScholes, payoff: Call | Put, spot: float, maturity: float, steps: int, nodes: int
) -> float:
    """An American price by `FdBlackScholesVanillaEngine`."""
    engine = ql.FdBlackScholesVanillaEngine(black_scholes_process(model, spot), steps, nodes)
    return value(engine, payoff, maturity, "american")


def bermudan_by_replication(
    model: Model,
    payoff: Call | Put,
    spots: Array,
    maturity: float,
    dates: int,
    width: float,
    nodes: int,
) -> Array:
    """At each date the value, joined by straight lines, is a portfolio of one-period Europeans.

    There are `nodes` nodes each side of the strike, out to ln(S/K) = ±`width`. The error is of
    second order, and is extrapolated away with a grid half as fine.
    """
    offsets = np.arange(-2 * nodes, 2 * nodes + 1) * width / nodes
    units = np.asarray(price(model, type(payoff)(1.0), np.exp(offsets), maturity / dates))
    is_call = isinstance(payoff, Call)

    def solve(stride: int) -> Array:
        shares = payoff.strike * np.exp(offsets[nodes : 3 * nodes + 1 : stride])
        kernel = (units / np.exp(offsets) if is_call else units)[::stride]
        held = np.zeros(shares.size)
        for _ in range(dates):
            slopes = np.diff(np.maximum(held, payoff(shares))) / np.diff(shares)
            amounts = np.pad(np.diff(slopes), 1) * (1 if is_call else shares)
            held = fftconvolve(kernel, amounts, "valid") * (shares if is_call else 1)
        return CubicSpline(shares, held)(spots)

    return (4 * solve(1) - solve(2)) / 3


def _jump_rates(model: BlackScholes | Merton | Kou, edges: Array) -> Array:
    """The intensity of log jumps between neighbouring edges."""
    if isinstance(model, Merton):
        return model.jump_intensity * np.diff(ndtr((edges - model.jump_mean) / model.jump_std))
    if isinstance(model, Kou):
        down = (1 - model.p_up) * np.exp(model.eta_down * np.minimum(edges, 0))
        up = model.p_up * np.exp(-model.eta_up * np.maximum(edges, 0))
        return model.jump_intensity * np.diff(down - up)
    return np.zeros(edges.size - 1)


def american_by_differences(
    model: BlackScholes | Merton | Kou,
    payoff: Call | Put,
    spots: Array,
    maturity: float,
    width: float,
    nodes: int,
    steps: int,
) -> Array:
    """Central differences, Crank-Nicolson after four implicit steps, and policy iteration."""
    h = width / nodes
    wide = payoff.strike * np.exp(h * np.arange(-2 * nodes, 2 * nodes + 1))
    inner = slice(nodes, 3 * nodes + 1)
    rates = _jump_rates(model, h * (np.arange(-nodes, nodes + 2) - 0.5))
    drift = model.rate - model.dividend - rates @ (wide[inner] / payoff.strike - 1)
    spread = model.sigma**2 / (2 * h * h)
    skew = (drift - spread * (2 * math.cosh(h) - 2)) / (2 * math.sinh(h))
    stencil = np.array([spread + skew, -2 * spread - model.rate - rates.sum(), spread - skew])

    def jumps(values: Array) -> Array | float:
        return fftconvolve(values, rates[::-1], "valid") if rates.any() else 0.0

    values = np.array(payoff(wide))
    gain = values[inner].copy()
    values[2 * nodes] = payoff.strike * h / 12  # makes up for sampling the kink
    times = maturity * np.linspace(0, 1, steps + 1) ** 2
    stop = gain < 0
    for step, (time, dt) in enumerate(zip(times[1:], np.diff(times))):
        implicit = dt if step < 4 else dt / 2
        change = np.convolve(values, stencil, "same")[inner] + jumps(values)
        known = values[inner] + (dt - implicit) * change
        forward = wide * math.exp((model.rate - model.dividend) * time)
        far = np.maximum(payoff(wide), math.exp(-model.rate * time) * payoff(forward))
        values[:nodes], values[-nodes:] = far[:nodes], far[-nodes:]
        for _ in range(200):
            bands = np.outer(np.array([0, 1, 0]) - implicit * stencil, np.ones(gain.size))
            bands[1] += 1e7 * stop
            right = known + implicit * jumps(values) + 1e7 * stop * gain
            right[[0, -1]] += implicit * stencil[[2, 0]] * values[[nodes - 1, -nodes]]
            new = solve_banded((1, 1), bands, right, check_finite=False)
            moved = np.max(np.abs(new - values[inner]) / np.maximum(new, payoff.strike))
            values[inner], stop = new, (new < gain) & (gain > 0)
            if moved < 1e-9:
                break
    return CubicSpline(wide[inner], values[inner])(spots)


def perpetual_kou_put(model: Kou, strike: float, spots: Array) -> tuple[Array, float]:
    """The prices and exercise boundary of a put that never expires (Kou and Wang, 2004)."""
    z, up, down = Polynomial([0, 1]), model.eta_up, model.eta_down
    intensity, p = model.jump_intensity, model.p_up
    mean_jump = p / (up - 1) - (1 - p) / (down + 1)
    drift = model.rate - model.dividend - model.sigma**2 / 2 - intensity * mean_jump
    local = model.sigma**2 / 2 * z**2 + drift * z - model.rate - intensity
    jumps = intensity * (p * up * (down + z) + (1 - p) * down * (up - z))
    roots = (local * (up - z) * (down + z) + jumps).roots().real
    decays = -roots[roots < 0]
    boundary = strike * (down + 1) / down * float(np.prod(decays / (1 + decays)))
    waiting = np.zeros(spots.size)
    for decay in decays:
        others = decays[decays != decay]
        weight = (1 - decay / down) * np.prod(others / (others - decay)) / (1 + decay)
        waiting += strike * weight * (boundary / np.maximum(spots, boundary)) ** decay
    return np.where(spots > boundary, waiting, strike - spots), boundary
