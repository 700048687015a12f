"""European prices at many strikes from one FFT (Carr and Madan, 1999; lesson 08)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline

from helpers import _checks
from helpers._arrays import Array, Values
from helpers.methods._inputs import fourier_inputs
from helpers.models.protocols import Model
from helpers.payoffs import Call, Digital, Payoff, Put

__all__ = ["carr_madan"]

_MARGIN = 50  # grid points; a spline does not feel those further away


def carr_madan(
    model: Model,
    payoff: Payoff,
    spot: ArrayLike,
    maturity: float,
    *,
    alpha: float,
    n: int,
    step: float,
    degree: int = 3,
) -> Values:
    """The European price, from the midpoint rule with `n` frequencies `step` apart.

    One FFT gives the call, damped by e^(αk), at the log strikes k = ln(K/S) that are multiples of
    λ = 2π/(`n` × `step`). A spline of the given `degree` reads between them. Puts and
    unit-linked contracts follow by parity. The price is right for α > 0 with E[S_T^(α + 1)]
    finite; a digital, which has a transform of its own, needs only E[S_T^α].

    Aliases 2π/`step` away on both sides leave an error that no `n` removes. The one from high
    strikes is large when α + 1 is close to the model's upper moment bound.
    """
    cf, spot, strike, k, result = fourier_inputs(model, payoff, spot, maturity)
    alpha, step = _checks.number("alpha", alpha), _checks.positive("step", step)
    degree = _checks.count("degree", degree, 1, 5)
    n = _checks.count("n", n, degree + 1, 2**22)
    m = np.arange(n) - n // 2
    spacing = 2 * np.pi / (n * step)
    _checks.numbers(
        f"ln(strike / spot), on the grid that step = {step:g} gives,", k, *m[[0, -1]] * spacing
    )

    xi = (np.arange(n) + 0.5) * step
    z = alpha + 1j * xi
    transform = cf(-1j * z) / z if isinstance(payoff, Digital) else cf(-1j * (z + 1)) / z / (z + 1)
    sums = np.fft.fftshift(np.fft.fft(transform)) * np.exp(-1j * np.pi * m / n)
    damped = _interpolate(step / np.pi * sums.real, k / spacing - m[0], degree)
    discount = np.exp(-model.rate * maturity)
    value = discount * np.exp(-alpha * k) * damped

    if isinstance(payoff, Digital):
        return result(value)
    if isinstance(payoff, Call):
        return result(spot * value)
    if isinstance(payoff, Put):
        return result(spot * (value - np.exp(-model.dividend * maturity)) + strike * discount)
    return result(spot * value + strike * discount)


def _interpolate(values: Array, positions: Array, degree: int) -> Array:
    """`values` at fractional indices, by a spline through the part of the grid that matters."""
    if positions.size == 0:
        return positions
    low, high = int(positions.min()) - _MARGIN, int(positions.max()) + _MARGIN
    near = np.arange(max(low, 0), min(high, values.size))
    return np.asarray(make_interp_spline(near, values[near], degree, check_finite=False)(positions))
