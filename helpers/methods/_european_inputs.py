"""The checked inputs of a method that inverts the characteristic function in the log strike."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from helpers import _checks
from helpers._arrays import Array
from helpers.models.protocols import Model
from helpers.payoffs import Payoff, _require_one_asset


def transform_of(model: Model, maturity: float) -> Callable[[Array], Array]:
    """Φ_T as a function of u alone."""
    _checks.members("model", model, "rate", "dividend", "characteristic_function")
    _checks.number("rate", model.rate)
    _checks.number("dividend", model.dividend)
    maturity = _checks.positive("maturity", maturity)

    def cf(u: Array) -> Array:
        values = np.asarray(model.characteristic_function(u.astype(complex), maturity))
        if values.shape != u.shape:
            raise ValueError(
                "model.characteristic_function(u, maturity) must return one value for each u, "
                f"shape {u.shape}; got shape {values.shape}"
            )
        return values

    return cf


def log_strikes(payoff: Payoff, spot: ArrayLike) -> tuple[Array, Array, Array]:
    """S, K and ln(K/S), broadcast together."""
    _require_one_asset(payoff)
    spot, strike = _checks.broadcast(
        spot=_checks.numbers("spot", spot, 0, exclusive=True),
        strike=_checks.numbers("strike", payoff.strike, 0, exclusive=True),
    )
    return spot, strike, np.log(strike) - np.log(spot)
