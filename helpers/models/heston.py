"""Heston's model of random variance, and Bates's, which adds jumps."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from helpers import _checks
from helpers._arrays import Array
from helpers.models import _riccati
from helpers.models.levy import _check_normal_jumps, _check_scales, _normal_jump_exponent

__all__ = ["Bates", "Heston"]


@dataclass(frozen=True, kw_only=True)
class Heston:
    """dv = κ(θ − v) dt + ν √v dW, where ν is `vol_of_vol`; `v0` and `theta` are variances."""

    rate: float = 0.0
    dividend: float = 0.0
    v0: float
    kappa: float
    theta: float
    vol_of_vol: float
    rho: float

    def __post_init__(self) -> None:
        _checks.fields(self, rate=(), dividend=(), rho=(-1, 1))
        _check_scales(self, "v0", "kappa", "theta", "vol_of_vol")

    def _exponent(self, u: Array, maturity: float) -> Array:
        """ln Φ_T(u) = iu(r − q)T + v0 D(T) + κθ ∫D dt."""
        riccati = _riccati.solve(u, maturity, self.kappa, self.vol_of_vol, self.rho)
        drift = 1j * (self.rate - self.dividend) * maturity * u
        return drift + self.v0 * riccati.value + self.kappa * self.theta * riccati.integral

    def characteristic_function(self, u: ArrayLike, maturity: float) -> Array:
        """Φ_T(u) = E[exp(iu ln(S_T / S_0))], for −Im u within `moment_bounds`."""
        maturity = _checks.number("maturity", maturity, 0)
        return np.exp(self._exponent(np.asarray(u, dtype=complex), maturity))

    def moment_bounds(self, maturity: float) -> tuple[float, float]:
        """The ends of the open interval of p for which E[S_T^p] is finite."""
        maturity = _checks.number("maturity", maturity, 0)
        if self.v0 == self.kappa * self.theta == 0:  # the variance never leaves zero
            return -math.inf, math.inf
        return _riccati.moment_bounds(maturity, self.kappa, self.vol_of_vol, self.rho)


@dataclass(frozen=True, kw_only=True)
class Bates(Heston):
    """Heston's model plus Merton's jumps (Bates, 1996)."""

    jump_intensity: float
    jump_mean: float
    jump_std: float

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_normal_jumps(self)

    def _exponent(self, u: Array, maturity: float) -> Array:
        jumps = _normal_jump_exponent(u, self.jump_intensity, self.jump_mean, self.jump_std)
        return super()._exponent(u, maturity) + maturity * jumps
