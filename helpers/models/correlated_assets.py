"""Several assets, each a geometric Brownian motion, driven by correlated noise."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from helpers import _checks
from helpers._arrays import Array

__all__ = ["CorrelatedAssets"]

_SLACK = 1e-12  # forgives the round-off in a computed correlation matrix


@dataclass(frozen=True, kw_only=True)
class CorrelatedAssets:
    """Black-Scholes for two or more assets.

    `sigma` has one entry per asset. `dividend` is one number for all or one per asset, and
    `correlation` one number for every pair or a matrix. All three are stored in full, as tuples.
    """

    rate: float = 0.0
    dividend: Any = 0.0
    sigma: Any
    correlation: Any

    def __post_init__(self) -> None:
        _checks.fields(self, rate=())
        sigma = _checks.numbers("sigma", self.sigma, 0, 1000)
        if sigma.ndim != 1 or sigma.size < 2:
            raise ValueError(
                f"sigma must be a list with one entry per asset, 2 or more; got {self.sigma!r}"
            )
        dividend = _one_or_each("dividend", self.dividend, sigma.size)
        correlation = _correlation_matrix(self.correlation, sigma.size)
        object.__setattr__(self, "sigma", tuple(sigma.tolist()))
        object.__setattr__(self, "dividend", tuple(dividend.tolist()))
        object.__setattr__(self, "correlation", tuple(map(tuple, correlation.tolist())))

    @property
    def covariance(self) -> Array:
        """Σ, the covariance of the log prices per year: Σ_jk = ρ_jk σ_j σ_k."""
        return np.outer(self.sigma, self.sigma) * self.correlation

    @property
    def drift(self) -> Array:
        """μ, the mean of the log prices' change per year: μ_j = r − q_j − σ_j² / 2."""
        return self.rate - np.array(self.dividend) - np.square(self.sigma) / 2

    def characteristic_function(self, u: Sequence[ArrayLike], maturity: float) -> Array:
        """Φ_T(u) = E[exp(i u·X_T)] = exp(T (i u·μ − u·Σu / 2)), where X_T = ln(S_T / S_0).

        `u` holds one number or array per asset, real or complex. The arrays broadcast.
        """
        maturity = _checks.number("maturity", maturity, 0)
        _require_each("u", u, len(self.sigma))
        v = [np.asarray(entry) for entry in u]
        mean, covariance = self.drift * maturity, self.covariance * maturity
        exponent: Any = 0
        for j in range(len(v)):  # in this order, only the last asset's terms fill the whole grid
            cross = sum(covariance[j, k] * v[k] for k in range(j))
            exponent = exponent + v[j] * (1j * mean[j] - covariance[j, j] * v[j] / 2 - cross)
        return np.exp(exponent)


def _require_each(name: str, value: Any, assets: int) -> None:
    """Refuse a `value` that is not a sequence of one entry per asset."""
    try:
        got: object = len(value)
    except TypeError:
        got = "a single number"
    if got != assets:
        raise ValueError(f"{name} must have {assets} entries, one per asset; got {got}")


def _spots(spot: Any, assets: int) -> Array:
    """`spot` as an array of one price per asset."""
    array = _checks.numbers("spot", spot, 0)
    _require_each("spot", array, assets)
    if array.ndim > 1:
        raise ValueError(f"spot must be {assets} numbers, one per asset; got shape {array.shape}")
    return array


def _one_or_each(name: str, value: Any, assets: int, *limits: Any) -> Array:
    """One number for each asset, from one for all or one for each."""
    array = _checks.numbers(name, value, *limits)
    if array.shape not in ((), (assets,)):
        raise ValueError(
            f"{name} must be one number, or {assets}, one per asset; got shape {array.shape}"
        )
    return np.broadcast_to(array, assets)


def _correlation_matrix(correlation: Any, assets: int) -> Array:
    matrix = _checks.numbers("correlation", correlation, -1 - _SLACK, 1 + _SLACK)
    hint = ""
    if matrix.ndim == 0:
        hint = f". One number for {assets} assets must be at least {-1 / (assets - 1):.6g}"
        matrix = np.where(np.eye(assets), 1.0, matrix)
    if matrix.shape != (assets, assets):
        raise ValueError(
            f"correlation must be a number or a {assets} × {assets} matrix, as sigma has "
            f"{assets} entries; got shape {matrix.shape}"
        )
    if np.abs(matrix.diagonal() - 1).max() > _SLACK:
        raise ValueError(f"correlation must have 1 on its diagonal; got {matrix.diagonal()}")
    j, k = np.unravel_index(np.abs(matrix - matrix.T).argmax(), matrix.shape)
    if abs(matrix[j, k] - matrix[k, j]) > _SLACK:
        raise ValueError(
            f"correlation must be symmetric; got {matrix[j, k]} at [{j}, {k}] "
            f"and {matrix[k, j]} at [{k}, {j}]"
        )
    matrix = np.where(np.eye(assets), 1.0, np.clip((matrix + matrix.T) / 2, -1, 1))
    lowest = np.linalg.eigvalsh(matrix)[0]
    if lowest < -_SLACK:
        raise ValueError(
            "correlation must be positive semi-definite, or some portfolio has a negative "
            f"variance; its lowest eigenvalue is {lowest:.3g}{hint}"
        )
    return matrix
