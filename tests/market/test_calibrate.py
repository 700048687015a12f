"""`calibrate` on the DAX, on surfaces that a model made, and with a student's own models."""

import itertools
import math
from collections import namedtuple
from dataclasses import dataclass, fields, replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import least_squares

from helpers import (
    CGMY,
    NIG,
    AccuracyWarning,
    Bates,
    BlackScholes,
    Call,
    Heston,
    Kou,
    Merton,
    Quotes,
    SchobelZhu,
    _progress,
    calibrate,
    implied_vol,
    price,
    smile,
)
from helpers.market import _calibrate, _objective, dax_quotes
from tools.oracles.calibration import heston_fit

DAX = dax_quotes(whole_weeks=True)


@dataclass(frozen=True)
class VarianceGamma:
    """It has no checks, and `math.log` raises outside its range."""

    sigma: float
    nu: float
    skew: float
    rate: float = 0.0
    dividend: float = 0.0

    def characteristic_function(self, u, maturity):
        drift = self.rate - self.dividend
        drift += math.log(1 - self.nu * (self.skew + self.sigma**2 / 2)) / self.nu
        base = 1 - 1j * u * self.skew * self.nu + self.sigma**2 * self.nu * u**2 / 2
        return np.exp(1j * u * drift * maturity) * base ** (-maturity / self.nu)


@dataclass
class Capped:
    """Black-Scholes, but NaN above a volatility of 25%. Two of its fields are no parameters."""

    level: float
    name: str = "capped"
    terms: int = 3
    rate: float = 0.0
    dividend: float = 0.0

    def characteristic_function(self, u, maturity):
        phi = np.exp(-(self.level**2) * maturity * u * (u + 1j) / 2)
        return phi if self.level <= 0.25 else np.nan * phi


def build(kind, *values):
    names = [field.name for field in fields(kind) if field.name not in ("rate", "dividend")]
    return kind(**dict(zip(names, values, strict=True)))


def values(model):
    return [value for name, value in vars(model).items() if name not in ("rate", "dividend")]


def score(fit, quotes=DAX):
    return np.sum((100 * (fit.vols - quotes.vol)) ** 2)


def surface(model, times, spot=100.0, vol=0.2):
    times = np.array(times)[:, None]
    strikes = spot * np.exp(np.linspace(-2.5, 2, 9) * vol * np.sqrt(times))
    yields = {"rate": 0.04, "dividend": 0.025}
    vols = smile(replace(model, **yields), strikes, spot, times)
    return {"spot": spot, "strike": strikes, "maturity": times, "vol": vols, **yields}


HESTON = build(Heston, 0.1, 1, 0.1, 0.5, -0.5)
BATES = build(Bates, *values(HESTON), 1.1, -0.12, 0.17)


@pytest.mark.parametrize(
    ("start", "weeks", "best", "parameters"),
    [
        (HESTON, True, 177.2333, [0.19566, 15.6627, 0.07459, 3.36192, -0.51149]),
        (HESTON, False, 181.5147, [0.19122, 15.5619, 0.07459, 3.29523, -0.51202]),
        (
            BATES,
            True,
            38.8319,
            [0.13955, 9.5144, 0.03112, 0.86778, -0.53667, 0.29904, -0.27097, 0.27349],
        ),
        (
            BATES,
            False,
            41.6396,
            [0.14148, 9.2303, 0.03746, 1.02758, -0.52523, 0.21296, -0.30493, 0.29214],
        ),
    ],
)
def test_the_four_dax_fits(start, weeks, best, parameters):
    quotes = dax_quotes(whole_weeks=weeks)
    fit = calibrate(start, quotes)
    assert fit.converged
    assert score(fit, quotes) == pytest.approx(best, abs=1e-4)
    assert values(fit.model) == pytest.approx(parameters, rel=3e-4)
    assert fit.rmse == pytest.approx(math.sqrt(best / 104) / 100, rel=1e-5)
    for i in 0, 50, 103:  # each quote is priced at its own rate
        terms = Call(quotes.strike[i]), quotes.spot[i], quotes.maturity[i]
        value = price(replace(fit.model, rate=quotes.rate[i]), *terms)
        assert fit.vols[i] == pytest.approx(implied_vol(value, *terms, quotes.rate[i]), abs=1e-7)


def test_quantlib_reaches_the_same_fit():
    assert score(calibrate(HESTON, DAX)) == pytest.approx(heston_fit(HESTON, DAX)(), abs=1e-5)


def test_twenty_seeded_starts_and_three_awkward_ones_reach_the_same_fit():
    rng = np.random.default_rng(0)
    scales = np.exp(rng.uniform(*np.log([[0.005, 0.1, 0.005, 0.05], [0.6, 30, 0.6, 5]]), (20, 4)))
    seeded = np.column_stack([scales, rng.uniform(-0.95, 0.95, 20)])
    for start in [*seeded, (0.01, 1, 0.01, 0.2, 0), (0, 0, 0, 0, 0), (2, 50, 2, 10, 1)]:
        fit = calibrate(build(Heston, *start), DAX)
        assert fit.converged
        assert score(fit) == pytest.approx(177.2333, abs=1e-4), start


@pytest.mark.parametrize("jumps", [(0, 0, 0), (5, 0.2, 0.01)])
def test_bates_leaves_a_start_with_no_jumps_or_the_wrong_ones(jumps):
    fit = calibrate(build(Bates, *values(HESTON), *jumps), DAX)
    assert score(fit) == pytest.approx(38.8319, abs=1e-4)


LONG, SHORT = [3 / 365, 0.1, 1, 10], [0.1, 0.5, 2]


@pytest.mark.parametrize(
    ("kind", "true", "start", "times", "spot", "vol"),
    [
        (BlackScholes, [0.07], [0.6], LONG, 1, 0.07),
        (Heston, [0.04, 1.5, 0.06, 0.6, -0.7], values(HESTON), LONG, 50_000, 0.2),
        (Heston, [0.0016, 0.8, 0.0025, 0.08, 0.3], values(HESTON), LONG, 1, 0.04),
        (Bates, [0.04, 2, 0.05, 0.4, -0.6, 0.3, -0.2, 0.15], values(BATES), LONG, 100, 0.2),
        (Merton, [0.15, 0.8, -0.15, 0.2], [0.3, 0.1, 0.1, 0.05], LONG, 100, 0.2),
        (Kou, [0.15, 2, 0.3, 20, 8], [0.3, 0.5, 0.5, 5, 25], SHORT, 100, 0.2),
        (SchobelZhu, [0.2, 2, 0.25, 0.3, -0.6], [0.3, 1, 0.1, 0.1, 0], SHORT, 100, 0.2),
        (NIG, [6, -5.5, 0.1], [15, 5, 0.5], SHORT, 100, 0.2),
        (CGMY, [0.1, 3, 12, 1.2], [1, 5, 10, 0.5], SHORT, 100, 0.25),
        (VarianceGamma, [0.15, 0.4, -0.2], [0.3, 1.5, 0], [7 / 365, 1], 100, 0.2),
    ],
)
def test_parameters_are_recovered(kind, true, start, times, spot, vol):
    quotes = Quotes(**surface(build(kind, *true), times, spot, vol))
    fit = calibrate(build(kind, *start), quotes)
    assert fit.converged
    assert fit.rmse < 1e-6
    assert values(fit.model) == pytest.approx(true, rel=1e-3)
    assert (fit.model.rate, fit.model.dividend) == (0.04, 0.025)
    assert fit.vols.shape == quotes.vol.shape


def test_quotes_worth_far_less_than_round_off_are_fitted():
    true, strikes, times = [0.04, 1.5, 0.06, 0.6, -0.7], [70, 90, 100, 120, 150], [[0.01], [1]]
    vols = smile(build(Heston, *true), strikes, 100, times)
    fit = calibrate(HESTON, Quotes(spot=100, strike=strikes, maturity=times, vol=vols))
    assert values(fit.model) == pytest.approx(true, rel=1e-4)


def test_weights_and_order_against_plain_least_squares():
    rng = np.random.default_rng(1)
    true = [0.15, 0.8, -0.15, 0.2]
    made = Quotes(**surface(build(Merton, *true), [0.25, 1]))
    order = rng.permutation(18)
    columns = {field.name: getattr(made, field.name).ravel()[order] for field in fields(made)}
    columns["vol"] = columns["vol"] + rng.normal(0, 0.004, 18)
    columns["weight"] = rng.uniform(0.1, 9, 18)
    columns["vol"][3], columns["weight"][3] = 2.0, 0
    quotes = Quotes(**columns)

    def vols(x):
        return smile(build(Merton, *x), quotes.strike, quotes.forward, quotes.maturity)

    shares = np.sqrt(quotes.weight / quotes.weight.sum())
    plain = least_squares(lambda x: shares * (vols(x) - quotes.vol), true, gtol=1e-13)
    fit = calibrate(build(Merton, 0.3, 0.1, 0.1, 0.05), quotes)
    assert fit.rmse == pytest.approx(np.linalg.norm(plain.fun), rel=1e-6)
    assert fit.vols == pytest.approx(vols(plain.x), abs=1e-5)


def test_one_maturity_is_fitted_though_it_leaves_parameters_open():
    fit = calibrate(HESTON, Quotes(**surface(build(Heston, 0.04, 1.5, 0.06, 0.6, -0.7), [0.5])))
    assert fit.converged
    assert fit.rmse < 1e-6


def test_fixed_parameters_stay():
    fit = calibrate(HESTON, DAX, fixed=["kappa", "rho"])
    assert (fit.model.kappa, fit.model.rho, fit.converged) == (1, -0.5, True)
    assert calibrate(BlackScholes(sigma=0.3), DAX, fixed="sigma").model.sigma == 0.3
    for name in "alpha", "beta":
        start = NIG(alpha=3, beta=-2, delta=0.5)
        fit = calibrate(start, DAX, fixed=[name])
        assert fit.converged
        assert getattr(fit.model, name) == getattr(start, name)


def test_an_own_model_stops_on_a_bound_that_it_never_declared():
    fit = calibrate(Capped(0.1), DAX)
    assert fit.converged
    assert (fit.model.level, fit.model.terms) == (pytest.approx(0.25, abs=1e-7), 3)


NINE = {"spot": 100, "strike": np.linspace(80, 120, 9), "maturity": 0.5}


def test_volatilities_in_percent_warn():
    vol = [4.89, 4.97, 5.12, 5.39, 5.595, 5.923]
    quotes = Quotes(spot=1.1, strike=np.linspace(1.05, 1.15, 6), maturity=0.25, vol=vol)
    with pytest.warns(UserWarning, match="vol=5.923 looks like a percentage"):
        calibrate(BlackScholes(sigma=0.2), quotes)


@pytest.mark.filterwarnings("error")
def test_a_remote_volatility_of_500_percent_does_not_warn():
    quotes = Quotes(spot=100, strike=[50, 100], maturity=1 / 365, vol=[5.5, 0.6])
    assert calibrate(BlackScholes(sigma=0.2), quotes).model.sigma == pytest.approx(3.05, abs=1e-4)


@pytest.mark.parametrize("placeholder", [1e-5, 1e-3])
def test_a_placeholder_volatility_is_named(placeholder):
    vol = np.where(np.arange(9) == 6, placeholder, 0.2)
    with pytest.raises(ValueError, match=f"placeholder .* got {placeholder:g} in row 6"):
        calibrate(HESTON, Quotes(**NINE, vol=vol))
    fit = calibrate(BlackScholes(sigma=0.3), Quotes(**NINE, vol=vol, weight=vol > 0.1))
    assert fit.model.sigma == pytest.approx(0.2)


def test_a_volatility_that_is_merely_far_too_low_is_fitted():
    vol = np.where(np.arange(9) == 8, 0.0039, 0.2)
    fit = calibrate(BlackScholes(sigma=0.3), Quotes(**NINE, vol=vol))
    assert fit.model.sigma == pytest.approx(vol.mean())


def test_remote_quotes_seldom_need_the_slow_engine(monkeypatch):
    """Under ρ = −0.95 the highest calls are worth far less than round-off."""
    true, calls = build(Heston, 0.02, 3, 0.04, 0.8, -0.95), []
    strike, maturity = np.linspace(80, 125, 16), [[0.05], [0.2], [1]]
    vol = smile(true, strike, 100, maturity) + np.random.default_rng(0).normal(0, 0.002, (3, 16))
    quotes, engine = (
        Quotes(spot=100, strike=strike, maturity=maturity, vol=vol),
        _objective.model_vols,
    )
    monkeypatch.setattr(
        _objective, "model_vols", lambda *a, **k: calls.append(a) or engine(*a, **k)
    )
    fit = calibrate(HESTON, quotes)
    assert fit.converged
    assert 1 <= len(calls) <= 2
    for name, factor in itertools.product(["v0", "vol_of_vol", "rho"], [0.999, 1.001]):
        moved = replace(fit.model, **{name: factor * getattr(fit.model, name)})
        assert np.mean((smile(moved, strike, 100, maturity) - vol) ** 2) > fit.rmse**2


def flat_phi(self, u, maturity):
    return np.exp(-(self.sigma**2) * maturity * u * (u + 1j) / 2)


class Plain:
    rate, dividend, characteristic_function = 0.0, 0.0, flat_phi

    def __init__(self, sigma):
        self.sigma = sigma


class Named(namedtuple("Named", "sigma rate dividend")):
    characteristic_function = flat_phi


class Renamed(BlackScholes):
    def __init__(self, level):
        super().__init__(sigma=level)


@pytest.mark.parametrize(
    "start",
    [
        Plain(0.2),
        Named(0.2, 0, 0),
        Renamed(0.2),
        dataclass(type("Bare", (Plain,), {}), init=False)(0.2),
    ],
)
def test_the_advice_for_a_model_of_another_form_can_be_followed(start):
    quotes = Quotes(**NINE, vol=0.25)
    with pytest.raises(ValueError, match="must be a dataclass") as caught:
        calibrate(start, quotes)
    code = str(caught.value).split("\n\n", 1)[1].replace("...", "flat_phi(self, u, maturity)")
    names = {"flat_phi": flat_phi, "__name__": __name__}
    exec(code, names)
    assert calibrate(names["MyModel"](sigma=0.2), quotes).model.sigma == pytest.approx(0.25)


def test_a_stall_is_never_called_converged(monkeypatch):
    def idle(function, x, jacobian, *bounds, **options):
        return SimpleNamespace(x=x, fun=function(x), jac=jacobian(x))

    monkeypatch.setattr(_calibrate, "least_squares", idle)
    with pytest.warns(AccuracyWarning, match="without reaching a minimum"):
        assert not calibrate(HESTON, DAX).converged


def test_a_fit_reports_its_progress(monkeypatch):
    seen = []

    def reporter(items, label):
        try:
            for item in items:
                seen.append(item)
                yield item
        finally:
            seen.append(label)

    monkeypatch.setattr(_progress, "reporter", reporter)
    calibrate(HESTON, DAX)
    assert seen[:3] == [0, 1, 2]
    assert seen[-1] == "Calibrating"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((Heston, DAX), "not the class"),
        ((HESTON, DAX.vol), "quotes must be a Quotes"),
        ((HESTON, DAX, ["nu"]), "fixed must name fields among .*vol_of_vol.*; got 'nu'"),
        ((Capped(0.3), DAX), "NaN"),
        (
            (
                SimpleNamespace(
                    rate=0, dividend=0, characteristic_function=HESTON.characteristic_function
                ),
                DAX,
            ),
            "must be a dataclass",
        ),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        calibrate(*arguments)
