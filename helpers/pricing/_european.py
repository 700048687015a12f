"""European prices for one asset."""

import numpy as np

from helpers._arrays import Array
from helpers.models import Model
from helpers.payoffs import Call, Digital, Payoff, Put
from helpers.pricing._estimate import Estimate
from helpers.pricing._lewis import Integrand
from helpers.pricing._trapezoid import trapezoid


def european(
    model: Model, payoff: Payoff, spot: Array, strike: Array, maturity: float, tolerance: Array
) -> Estimate:
    drift = (model.rate - model.dividend) * maturity
    discount = np.exp(-model.rate * maturity)
    share, cash = spot * np.exp(-model.dividend * maturity), strike * discount
    k = np.log(strike / spot) - drift
    digital = isinstance(payoff, Digital)
    unit = (discount if digital else cash) * np.exp(-k / 2)
    integrand = Integrand(
        lambda u: model.characteristic_function(u, maturity) * np.exp(-1j * u * drift), digital
    )
    with np.errstate(all="ignore"):
        found = trapezoid(integrand, k, max((tolerance / unit).min() / 100, 1e-17), 2**21)
    if found is None:
        return Estimate(0 * k, np.full(k.size, np.inf))
    value = unit * found.value
    if not digital:
        value = (
            share * (not isinstance(payoff, Put)) + cash * (not isinstance(payoff, Call)) - value
        )
    return Estimate(value, unit * found.error)
