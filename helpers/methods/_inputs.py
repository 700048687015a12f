"""The checks of their input that several methods share."""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from helpers import _checks
from helpers._arrays import Array, Values, joined, mask_of, unwrap
from helpers.models import BlackScholes, LevyModel, Model
from helpers.payoffs import Payoff, _require_one_asset

MAX_UPDATES = 10**10  # nodes × steps: a few minutes


def set_masks_aside(payoff: Any, spot: Any) -> tuple[Any, Any, Callable[[Any], Values]]:
    """The payoff and spot without masks, and a function that masks the prices found from them."""
    several = getattr(payoff, "on", None) and np.iterable(spot)  # a spot for each asset
    given = [getattr(payoff, "strike", None), *map(joined, spot if several else [spot])]
    if not any(map(np.ma.isMaskedArray, given)):
        return payoff, spot, unwrap

    def filled(value: Any) -> Any:
        """Any entry that is in use can stand in for the masked ones."""
        in_use = np.ma.masked_invalid(np.ma.ravel(value)).compressed()
        return np.ma.filled(value, in_use.max() if in_use.size else 1)

    strike, *spots = (filled(x) if np.ma.isMaskedArray(x) else x for x in given)
    if np.ma.isMaskedArray(given[0]):
        payoff = replace(payoff, **{fields(payoff)[0].name: strike})
    return payoff, spots if several else spots[0], lambda x: unwrap(x, mask_of(np.shape(x), *given))


def require_black_scholes(model: BlackScholes, payoff: Payoff) -> None:
    """Refuse all but one option under Black-Scholes."""
    _checks.instance("model", model, BlackScholes)
    _require_one_asset(payoff)
    _checks.number("strike", payoff.strike)


def fourier_inputs(
    model: Model, payoff: Payoff, spot: ArrayLike, maturity: float
) -> tuple[Callable[[Array], Array], Array, Array, Array, Callable[[Any], Values]]:
    """Φ_T as a function of u; S, K and ln(K/S), broadcast; and a function that masks prices."""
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

    payoff, spot, result = set_masks_aside(payoff, spot)
    _require_one_asset(payoff)
    spot, strike = _checks.broadcast(
        spot=_checks.numbers("spot", spot, 0, exclusive=True),
        strike=_checks.numbers("strike", payoff.strike, 0, exclusive=True),
    )
    return cf, spot, strike, np.log(strike) - np.log(spot), result


def require_grid(
    model: LevyModel, payoff: Payoff, n: int, steps: tuple[str, int], x_max: float, alpha: float
) -> tuple[int, int, float, float]:
    """The checked `n`, number of steps, `x_max` and `alpha`. `steps` comes with its name."""
    _checks.members("model", model, "rate", "dividend", "characteristic_exponent")
    _require_one_asset(payoff)
    _checks.positive("strike", payoff.strike)
    n = _checks.count("n", n, 4, 2**22)
    count = _checks.count(*steps, 1, min(10**6, MAX_UPDATES // n))
    x_max = _checks.number("x_max", x_max, 0, 300, exclusive=True)
    return n, count, x_max, _checks.number("alpha", alpha)
