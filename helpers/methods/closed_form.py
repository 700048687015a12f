"""The Black-Scholes formula for the four payoffs."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from helpers import _checks
from helpers._arrays import Values, unwrap
from helpers.models.levy import BlackScholes
from helpers.payoffs import Call, Digital, Payoff, Put, _require_one_asset

__all__ = ["black_scholes"]


def black_scholes(model: BlackScholes, payoff: Payoff, spot: ArrayLike, maturity: float) -> Values:
    """The European price. With no variance left, it is the discounted payoff of the forward."""
    _checks.instance("model", model, BlackScholes)
    _require_one_asset(payoff)
    maturity = _checks.number("maturity", maturity, 0)
    spot, strike = _checks.broadcast(spot=_checks.numbers("spot", spot, 0), strike=payoff.strike)
    discount = np.exp(-model.rate * maturity)
    share, cash = spot * np.exp(-model.dividend * maturity), strike * discount
    deviation = model.sigma * np.sqrt(maturity)
    with np.errstate(all="ignore"):
        moneyness = (np.log(share) - np.log(cash)) / deviation
    moneyness = np.where(np.isnan(moneyness), -np.inf, moneyness)
    d1, d2 = moneyness + deviation / 2, moneyness - deviation / 2
    if isinstance(payoff, Call):
        return unwrap(np.maximum(share * ndtr(d1) - cash * ndtr(d2), 0))
    if isinstance(payoff, Put):
        return unwrap(np.maximum(cash * ndtr(-d2) - share * ndtr(-d1), 0))
    if isinstance(payoff, Digital):
        return unwrap(discount * ndtr(d2))
    return unwrap(share * ndtr(d1) + cash * ndtr(-d2))
