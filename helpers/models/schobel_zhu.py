"""Schöbel and Zhu's model, in which the volatility is an Ornstein-Uhlenbeck process."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from helpers import _checks
from helpers._arrays import Array
from helpers.models import _riccati
from helpers.models._riccati import mean_decay
from helpers.models.levy import _check_scales

__all__ = ["SchobelZhu"]

_TAYLOR = [2 * n / math.factorial(2 * n + 1) for n in range(10, 0, -1)]


def _cubic_remainder(x: Array) -> Array:
    """e^{−x} (x cosh x − sinh x)/x³, by its Taylor series where the two terms cancel."""
    with np.errstate(all="ignore"):
        direct = ((1 + np.exp(-2 * x)) / 2 - mean_decay(2 * x)) / x**2
        return np.where(abs(x) < 1, np.exp(-x) * np.polyval(_TAYLOR, x**2), direct)


@dataclass(frozen=True, kw_only=True)
class SchobelZhu:
    """dv = κ(θ − v) dt + ν dW, where ν is `vol_of_vol` (Schöbel and Zhu, 1999).

    `vol0` and `theta` are volatilities, and v may be negative. Stein and Stein's model is ρ = 0.
    """

    rate: float = 0.0
    dividend: float = 0.0
    vol0: float
    kappa: float
    theta: float
    vol_of_vol: float
    rho: float

    def __post_init__(self) -> None:
        _checks.fields(self, rate=(), dividend=(), vol0=(-1e50, 1e50), rho=(-1, 1))
        _check_scales(self, "kappa", "theta", "vol_of_vol")

    def characteristic_function(self, u: ArrayLike, maturity: float) -> Array:
        """Φ_T(u) = exp(iu(r − q)T + D v²/2 + B v + C), for −Im u within `moment_bounds`.

        With β = κ − iρνu, the three coefficients start at zero and solve
        D' = −u(u + i) − 2βD + ν²D²,  B' = κθD − βB + ν²BD,  C' = κθB + ν²(B² + D)/2.
        """
        maturity = _checks.number("maturity", maturity, 0)
        u = np.asarray(u, dtype=complex)
        # D's equation is Heston's, run twice as fast.
        riccati = _riccati.solve(u, 2 * maturity, self.kappa, self.vol_of_vol, self.rho)
        x, pull = riccati.d * maturity, self.kappa * self.theta * maturity
        common = -u * (u + 1j) * maturity / (2 * riccati.denominator)
        b = common * pull * mean_decay(x) ** 2
        leverage = riccati.beta * maturity * mean_decay(x) * _cubic_remainder(x / 2) / 4
        c = common * pull**2 * (_cubic_remainder(x) + leverage)
        c += self.vol_of_vol**2 * riccati.integral / 4
        drift = 1j * (self.rate - self.dividend) * maturity * u
        return np.exp(drift + riccati.value * self.vol0**2 / 2 + b * self.vol0 + c)

    def moment_bounds(self, maturity: float) -> tuple[float, float]:
        """The ends of the open interval of p for which E[S_T^p] is finite."""
        maturity = _checks.number("maturity", maturity, 0)
        return _riccati.moment_bounds(2 * maturity, self.kappa, self.vol_of_vol, self.rho)
