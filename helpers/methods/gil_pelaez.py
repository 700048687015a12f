"""European prices from two probabilities, each by Gil-Pelaez's inversion (lessons 05 to 07)."""

import numpy as np
from numpy.typing import ArrayLike

from helpers import _checks
from helpers._arrays import Array, Values, in_blocks
from helpers.methods._inputs import fourier_inputs
from helpers.models.protocols import Model
from helpers.payoffs import Call, Digital, Payoff, Put

__all__ = ["gil_pelaez"]


def gil_pelaez(
    model: Model, payoff: Payoff, spot: ArrayLike, maturity: float, *, phi_max: float, nodes: int
) -> Values:
    """The European price, by the midpoint rule with `nodes` steps from 0 to `phi_max`.

    A call is S e^(−qT) F₁ − K e^(−rT) F₂, where F_j = 1/2 + (1/π) ∫ Im[e^(−iφk) f_j(φ)]/φ dφ,
    k = ln(K/S), f₁(φ) = Φ_T(φ − i) e^(−(r − q)T) and f₂ = Φ_T.
    """
    cf, spot, strike, k, result = fourier_inputs(model, payoff, spot, maturity)
    nodes = _checks.count("nodes", nodes, 1, 5 * 10**6)
    step = _checks.positive("phi_max", phi_max) / nodes
    phi = (np.arange(nodes) + 0.5) * step
    growth = np.exp((model.rate - model.dividend) * maturity)
    weights = np.stack([cf(phi - 1j) / growth, cf(phi)]) * (step / phi / np.pi)

    def chances(block: Array) -> Array:
        return 0.5 + (weights @ np.exp(-1j * np.outer(phi, block))).imag

    F1, F2 = in_blocks(chances, k.ravel(), width=nodes).reshape(2, *k.shape)
    discount = np.exp(-model.rate * maturity)
    share, cash = spot * growth * discount, strike * discount
    if isinstance(payoff, Call):
        return result(share * F1 - cash * F2)
    if isinstance(payoff, Put):
        return result(cash * (1 - F2) - share * (1 - F1))
    if isinstance(payoff, Digital):
        return result(discount * F2)
    return result(share * F1 + cash * (1 - F2))
