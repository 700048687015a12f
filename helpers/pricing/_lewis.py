"""The one integral behind every European price (Lewis, 2001).

Let X = ln(S_T/F) have the characteristic function φ, and let k = ln(K/F). Then

    I(k) = (1/π) ∫₀^∞ Re[e^{−iuk} φ(u − i/2) ĝ(u)] du

is e^{−k/2} E[min(e^X, e^k)] for ĝ = 1/(u² + 1/4), and e^{k/2} P(X > k) for ĝ = 1/(1/2 + iu).
The line Im u = −1/2 needs only the moment of order 1/2, which every model has.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from helpers._arrays import Array

EPSILON = float(np.finfo(float).eps)


class Integrand(NamedTuple):
    """φ(u − i/2) ĝ(u)/π, and what is known about it."""

    phi: Callable[[Array], Array]
    digital: bool
    moment_bounds: tuple[float, float] = (0.0, 1.0)
    ceiling: Callable[[Array], Array] | None = None  # a falling bound on |φ|, if |φ| can rise

    def payoff_transform(self, u: Array) -> Array:
        return 1 / (np.pi * (0.5 + 1j * u if self.digital else u * u + 0.25))

    def __call__(self, u: Array) -> Array:
        return self.phi(u - 0.5j) * self.payoff_transform(u)

    def tails(self, u: Array, modulus: Array) -> Array:
        """For each of the rising `u`, a bound on the integral beyond it, given |φ| at them all."""
        height = np.maximum.accumulate(modulus[::-1])[::-1]
        # Past the last point a digital's 1/u has no integral: allow it thirty more e-folds.
        widths = np.log(u[1:] / u[:-1]) if self.digital else 1 / u[:-1] - 1 / u[1:]
        pieces = height * np.append(widths, 30 if self.digital else 1 / u[-1])
        return np.cumsum(pieces[::-1])[::-1] / np.pi
