"""The CONV method on several assets: one d-dimensional FFT and its inverse per exercise date."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from helpers import _checks
from helpers._arrays import Array, Values
from helpers._progress import progress
from helpers.models.correlated_assets import _one_or_each, _spots
from helpers.payoffs import Call, Payoff, Put

__all__ = ["multi_asset_conv"]

_BYTES_PER_POINT = 48  # payoff, multiplier, values, their spectrum, and the inverse FFT's two


def multi_asset_conv(
    model: Any,
    payoff: Callable[[list[Array]], Values],
    spot: ArrayLike,
    maturity: float,
    *,
    n: int,
    x_max: ArrayLike,
    dates: int = 1,
    alpha: ArrayLike = 0.0,
    workers: int | None = None,
) -> float:
    """The price of an option with `dates` equally spaced exercise dates; 1 makes it European.

    Each asset's x = ln(S / spot) gets `n` points, 2 `x_max` / `n` apart, with one at 0. Values are
    damped by exp(−α·x). `x_max` and `alpha` are one number for all assets or one for each.
    The FFTs use `workers` threads, by default one per core.

    `model` needs a `rate` and a joint `characteristic_function(u, maturity)` with independent,
    stationary increments. `payoff` is a function of a list of price grids, one per asset.
    """
    _checks.members("model", model, "rate", "characteristic_function")
    _require_joint_payoff(payoff)
    spot = _checks.numbers("spot", spot, 0)
    assets = np.size(getattr(model, "sigma", spot))
    if assets < 2:
        raise ValueError(f"model must be of 2 or more assets, with a spot for each; got {model!r}")
    spot = _spots(spot, assets)
    dates = _checks.count("dates", dates, 1, 10_000)
    step = _checks.number("maturity", maturity, 0) / dates
    n = _checks.count("n", n, 2, 10**6)
    spacing = 2 * _one_or_each("x_max", x_max, assets, 0, np.inf, True) / n
    alpha = _one_or_each("alpha", alpha, assets)
    workers = -1 if workers is None else _checks.count("workers", workers, 1, 1024)
    _checks.memory(f"a grid of {n:,}^{assets} points", _BYTES_PER_POINT * min(n**assets, 1e300))

    x = np.ix_(*np.outer(spacing, np.arange(n) - n // 2))  # x[j] varies along axis j alone
    cycles = [np.fft.fftfreq(n)] * (assets - 1) + [np.fft.rfftfreq(n)]
    xi = np.ix_(*(2 * np.pi * c / dx for c, dx in zip(cycles, spacing)))
    with np.errstate(all="ignore"), fft.set_workers(workers):
        exercise = np.exp(-sum(a * axis for a, axis in zip(alpha, x)))
        exercise *= payoff([s * np.exp(axis) for s, axis in zip(spot, x)])
        u = [axis - 1j * a for axis, a in zip(xi, alpha)]
        multiplier = np.exp(-model.rate * step) * model.characteristic_function(u, step)
        values = exercise
        for _ in progress(range(dates), "Exercise dates"):
            spectrum = fft.rfftn(np.maximum(values, exercise, out=values))
            spectrum *= multiplier
            values = fft.irfftn(spectrum, exercise.shape, overwrite_x=True)
    return float(values[(n // 2,) * assets])  # the damping factor is 1 at x = 0


def _require_joint_payoff(payoff: Any) -> None:
    on_one_asset = isinstance(payoff, Payoff) and getattr(payoff, "on", None) is None
    if on_one_asset or isinstance(payoff, type) or not callable(payoff):
        raise ValueError(
            "payoff must be a Call or Put with on=..., or a function of a list of prices; "
            f"got {payoff!r}"
        )
    if isinstance(payoff, Call | Put):
        _checks.number("strike", payoff.strike)
