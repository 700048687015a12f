"""European prices from a cosine series of the density (Fang and Oosterlee, 2008; lesson 14)."""

import numpy as np
from numpy.typing import ArrayLike

from helpers import _checks
from helpers._arrays import Array, Values, in_blocks
from helpers.methods._inputs import fourier_inputs
from helpers.models.protocols import Model
from helpers.payoffs import Call, Digital, Payoff, Put

__all__ = ["cos_method"]

_HORNER_FROM = 100  # strikes; for fewer, a loop over the cosines costs more than it saves


def cos_method(
    model: Model, payoff: Payoff, spot: ArrayLike, maturity: float, *, n: int, x_max: float
) -> Values:
    """The European price from `n` cosines on −`x_max` <= ln(S_T / S) <= `x_max`.

    The series prices what is paid below the strike, which is bounded. Parity gives the rest.
    """
    cf, spot, strike, k, result = fourier_inputs(model, payoff, spot, maturity)
    n = _checks.count("n", n, 1, 5 * 10**6)
    x_max = _checks.number("x_max", x_max, 0, 300, exclusive=True)
    xi = np.arange(n) * np.pi / (2 * x_max)
    coefficients = (cf(xi) * np.exp(1j * xi * x_max)).real / x_max
    coefficients[0] /= 2
    for_chance = np.append(0, coefficients[1:] / xi[1:])
    for_growth = coefficients / (1 + 1j * xi)

    def below(block: Array) -> Array:
        """The integrals of the density, and of e^x times it, from −x_max to each log strike."""
        top = np.clip(block, -x_max, x_max)
        if top.size < _HORNER_FROM:
            sums = np.stack([for_chance, for_growth]) @ np.exp(1j * np.outer(xi, top + x_max))
        else:  # each wave is a power of the first, so the sums are polynomials in it
            first = np.exp(0.5j * np.pi * (top / x_max + 1))
            sums = np.stack([np.polyval(terms[::-1], first) for terms in (for_chance, for_growth)])
        chance = coefficients[0] * (top + x_max) + sums[0].imag
        growth = np.exp(top) * sums[1].real - np.exp(-x_max) * for_growth.real.sum()
        return np.stack([chance, growth])

    width = n if k.size < _HORNER_FROM else 4
    chance, growth = in_blocks(below, k.ravel(), width=width).reshape(2, *k.shape)
    discount = np.exp(-model.rate * maturity)
    if isinstance(payoff, Digital):
        return result(discount * (1 - chance))
    put = discount * (strike * chance - spot * growth)
    if isinstance(payoff, Put):
        return result(put)
    unit_linked = put + spot * np.exp(-model.dividend * maturity)
    return result(unit_linked - strike * discount if isinstance(payoff, Call) else unit_linked)
