"""Early exercise under Heston by QuantLib's finite differences."""

import math
from dataclasses import replace

import QuantLib as ql

from helpers import Call, Heston, Put
from tools.oracles import quantlib


def finite_differences(
    model: Heston,
    payoff: Call | Put,
    spot: float,
    maturity: float,
    exercise: str | int,
    grid: tuple[int, int, int],
) -> float:
    """`FdHestonVanillaEngine` on a `grid` of time steps × spots × variances.

    QuantLib counts whole days, so time is stretched until each date falls on one. Every parameter
    that is measured per year shrinks to match, which leaves the price unchanged.
    """
    periods = exercise if isinstance(exercise, int) else 1
    stretched = math.ceil(360 * maturity / periods) * periods / 360
    per_year = "rate", "dividend", "v0", "kappa", "theta", "vol_of_vol"
    slow = replace(
        model, **{name: getattr(model, name) * maturity / stretched for name in per_year}
    )
    engine = ql.FdHestonVanillaEngine(quantlib.heston_model(slow, spot), *grid)
    return quantlib.value(engine, payoff, stretched, exercise)


def refined(
    model: Heston,
    payoff: Call | Put,
    spot: float,
    maturity: float,
    dates: int,
    grid: tuple[int, int, int],
) -> float:
    """A Bermudan price from `grid` and one twice as fine, with the second-order error cancelled."""
    doubled = 2 * grid[0], 2 * grid[1], 2 * grid[2]
    coarse, fine = (
        finite_differences(model, payoff, spot, maturity, dates, each) for each in (grid, doubled)
    )
    return fine + (fine - coarse) / 3
