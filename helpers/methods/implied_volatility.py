"""Implied volatility, by a Newton iteration that cannot overshoot.

Let s = σ√T and x = −|ln(F/K)|, and measure prices in units of √(FK) e^{−rT}. Vega is then
exp(−x²/2s² − s²/8)/√(2π). Its integral from 0 to s is the time value, and its integral from s to
infinity is the room left below the upper bound. The logarithm of either is concave in ln s, so
Newton's method closes in on the root from one side, however small vega is.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx

from helpers import _checks
from helpers._arrays import Array, Values, unwrap
from helpers.payoffs import Call, Put, _require_one_asset

__all__ = ["implied_vol"]

_LOG_ROOT_2PI = math.log(2 * math.pi) / 2
_ROUND_OFF = 4 * np.finfo(float).eps
_SMALLEST = math.ulp(0.0)
_MAX_STEPS = 50


def implied_vol(
    value: ArrayLike,
    payoff: Call | Put,
    spot: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike = 0.0,
    dividend: ArrayLike = 0.0,
) -> Values:
    """The σ at which Black-Scholes gives a European call or put the price `value`.

    All the numbers broadcast, the strike included. A price at its lower no-arbitrage bound gives
    0. One below it, or at or above the upper bound, raises a ValueError that names the bound.
    """
    _require_one_asset(payoff, (Call, Put))
    value, strike, spot, maturity, rate, dividend = _checks.broadcast(
        value=_checks.numbers("value", value),
        strike=_checks.numbers("strike", payoff.strike, 0, exclusive=True),
        spot=_checks.numbers("spot", spot, 0, exclusive=True),
        maturity=_checks.numbers("maturity", maturity, 0, exclusive=True),
        rate=_checks.numbers("rate", rate),
        dividend=_checks.numbers("dividend", dividend),
    )
    with np.errstate(over="ignore"):
        share, cash = spot * np.exp(-dividend * maturity), strike * np.exp(-rate * maturity)
    _checks.numbers("spot × exp(−dividend × maturity)", share, 0, exclusive=True)
    _checks.numbers("strike × exp(−rate × maturity)", cash, 0, exclusive=True)
    upper, paid = (share, cash) if isinstance(payoff, Call) else (cash, share)
    lower = np.maximum(upper - paid, 0)
    slack = np.where(lower > 0, _ROUND_OFF * upper, 0)  # the bound itself is rounded
    _refuse(value < lower - slack, value, strike, "at least its lower", lower)
    _refuse((value >= upper) & (value > lower), value, strike, "below its upper", upper)

    deviation = np.zeros(value.shape)
    alive = value > lower
    share, cash = share[alive], cash[alive]
    log_unit = (np.log(share) + np.log(cash)) / 2
    with np.errstate(over="ignore"):
        x = -np.log1p(abs(share - cash) / np.minimum(share, cash))  # exact near the money
    x = np.where(np.isfinite(x), x, -abs(np.log(share) - np.log(cash)))
    deviation[alive] = _solve(
        x, np.log((value - lower)[alive]) - log_unit, np.log((upper - value)[alive]) - log_unit
    )
    return unwrap(deviation / np.sqrt(maturity))


def _refuse(bad: Array, value: Array, strike: Array, rule: str, bound: Array) -> None:
    if bad.any():
        given, limit = float(value[bad][0]), float(bound[bad][0])
        shown = f"{limit:.6g}" if abs(given - limit) > 1e-5 * limit else repr(limit)
        where = f" ({bad.sum()} of {bad.size} values break this bound)" if bad.size > 1 else ""
        raise ValueError(
            f"value must be {rule} bound, {shown}, to have an implied volatility; "
            f"got {given!r} at strike {strike[bad][0]:g}{where}"
        )


def _mills(z: Array) -> Array:
    """𝒩(z)/𝒩'(z), which does not underflow in the left tail."""
    return math.sqrt(math.pi / 2) * erfcx(-z / math.sqrt(2))


def _time_value_ratio(h: Array, s: Array) -> Array:
    """Time value over s × vega, where h = x/s. For small s, a Taylor series avoids cancellation."""
    mills = _mills(h)
    first = 1 + h * mills
    third = 2 * first + h * (mills + h * first)
    return np.where(
        s < 2e-3, first + third * s**2 / 24, (_mills(h + s / 2) - _mills(h - s / 2)) / s
    )


def _solve(x: Array, log_time_value: Array, log_room: Array) -> Array:
    """s, from whichever of the time value and the room is smaller, and so has more digits."""
    low = log_time_value < log_room
    target = np.where(low, log_time_value, log_room)
    with np.errstate(all="ignore"):
        # Time value <= s/√(2π) and <= exp(−x²/2s²); room <= exp(−s²/8).
        too_small = np.maximum(np.exp(target + _LOG_ROOT_2PI), -x / np.sqrt(-2 * target))
        s = np.where(low, np.maximum(too_small, _SMALLEST), np.sqrt(-8 * target))
        for _ in range(_MAX_STEPS):
            h = x / s
            room_ratio = (_mills(-h - s / 2) + _mills(h - s / 2)) / s
            ratio = np.where(low, _time_value_ratio(h, s), room_ratio)
            reached = np.log(ratio) + np.log(s) - h**2 / 2 - s**2 / 8 - _LOG_ROOT_2PI
            step = (target - reached) * np.where(low, ratio, -ratio)
            s = np.maximum(s * np.exp(step), _SMALLEST)
            if np.all(abs(step) < 1e-9):
                break
    return s
