"""A Lévy model as a student would write it: the protocol's members and nothing else."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class VarianceGamma:
    """σ = 0.12, ν = 0.2 and skew −0.14, with no `moment_bounds`."""

    rate: float = 0.1
    dividend: float = 0.0

    def characteristic_exponent(self, u):
        def uncompensated(u):
            return -np.log(1 + 0.2 * (0.14j * u + 0.12**2 * u**2 / 2)) / 0.2

        return uncompensated(u) + 1j * u * (self.rate - self.dividend - uncompensated(-1j))

    def characteristic_function(self, u, maturity):
        return np.exp(maturity * self.characteristic_exponent(u))
