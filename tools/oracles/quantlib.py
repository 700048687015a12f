"""The course's models and contracts as QuantLib objects.

QuantLib counts whole days. With a 360-day year, a maturity and its exercise dates are exact when
they are multiples of 1/360, and anything else is refused.
"""

from typing import Any

import QuantLib as ql

from helpers import Bates, BlackScholes, Call, Heston, Put

TODAY = ql.Date(1, 1, 2025)
DAY_COUNT = ql.Actual360()
ql.Settings.instance().evaluationDate = TODAY


def date_after(years: float) -> Any:
    days = round(360 * years)
    if abs(days - 360 * years) > 1e-9:
        raise ValueError(f"years must be a multiple of 1/360; got {years}")
    return TODAY + days


def curve(rate: float) -> Any:
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, float(rate), DAY_COUNT))


def quote(spot: float) -> Any:
    return ql.QuoteHandle(ql.SimpleQuote(float(spot)))


def black_scholes_process(model: BlackScholes, spot: float) -> Any:
    flat = ql.BlackConstantVol(TODAY, ql.NullCalendar(), model.sigma, DAY_COUNT)
    return ql.BlackScholesMertonProcess(
        quote(spot), curve(model.dividend), curve(model.rate), ql.BlackVolTermStructureHandle(flat)
    )


def heston_model(model: Heston | Bates, spot: float) -> Any:
    """A `HestonModel`, or a `BatesModel` if `model` has jumps."""
    market = curve(model.rate), curve(model.dividend), quote(spot)
    variance = model.v0, model.kappa, model.theta, model.vol_of_vol, model.rho
    if isinstance(model, Bates):
        jumps = model.jump_intensity, model.jump_mean, model.jump_std
        return ql.BatesModel(ql.BatesProcess(*market, *variance, *jumps))
    return ql.HestonModel(ql.HestonProcess(*market, *variance))


def plain_payoff(payoff: Call | Put) -> Any:
    kind = ql.Option.Call if isinstance(payoff, Call) else ql.Option.Put
    return ql.PlainVanillaPayoff(kind, float(payoff.strike))


def schedule(maturity: float, exercise: str | int = "european") -> Any:
    if isinstance(exercise, int):
        times = [maturity * step / exercise for step in range(1, exercise + 1)]
        return ql.BermudanExercise([date_after(time) for time in times])
    if exercise == "american":
        return ql.AmericanExercise(TODAY, date_after(maturity))
    return ql.EuropeanExercise(date_after(maturity))


def value(
    engine: Any, payoff: Call | Put, maturity: float, exercise: str | int = "european"
) -> float:
    """The price of a one-asset option by a QuantLib engine."""
    option = ql.VanillaOption(plain_payoff(payoff), schedule(maturity, exercise))
    option.setPricingEngine(engine)
    return float(option.NPV())
