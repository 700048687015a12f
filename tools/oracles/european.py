"""European prices and characteristic functions that share no numerics with `helpers`."""

from collections.abc import Callable, Iterable
from typing import Any

import mpmath as mp
import numpy as np
import QuantLib as ql
from scipy.integrate import solve_ivp

from helpers import Bates, Call, Heston, Kou, SchobelZhu
from tools.oracles import quantlib


def quantlib_engine(model: Heston | Bates, spot: float, precise: bool = False) -> Any:
    """QuantLib's analytic engine, at its defaults or with adaptive quadrature."""
    accuracy = (1e-13, 1_000_000) if precise else ()
    engine = ql.BatesEngine if isinstance(model, Bates) else ql.AnalyticHestonEngine
    return engine(quantlib.heston_model(model, spot), *accuracy)


def quantlib_calls(engine: Any, strikes: Iterable[float], maturity: float) -> Any:
    return np.array([quantlib.value(engine, Call(strike), maturity) for strike in strikes])


def ode_exponent(model: Heston | SchobelZhu, u: complex, maturity: float) -> complex:
    """ln Φ_T(u) from the model's differential equations, which have no branch to choose."""
    nu, pull, a = model.vol_of_vol, model.kappa * model.theta, u * (u + 1j)
    beta = model.kappa - 1j * model.rho * nu * u

    def slopes(_: float, state: Any) -> list[complex]:
        d, b, _ = state
        if isinstance(model, Heston):
            return [-a / 2 - beta * d + nu**2 * d**2 / 2, 0, pull * d]
        return [
            -a - 2 * beta * d + nu**2 * d**2,
            pull * d - beta * b + nu**2 * b * d,
            pull * b + nu**2 * (b**2 + d) / 2,
        ]

    path = solve_ivp(slopes, (0, maturity), np.zeros(3, complex), "DOP853", rtol=1e-12, atol=1e-14)
    if not path.success:
        return complex(np.inf)
    d, b, c = path.y[:, -1]
    start = d * model.v0 if isinstance(model, Heston) else d * model.vol0**2 / 2 + b * model.vol0
    return complex(1j * u * (model.rate - model.dividend) * maturity + start + c)


def _textbook(model: Heston | SchobelZhu | Kou, time: Any) -> tuple[Callable[[Any], Any], Any]:
    """ln φ of ln(S_T/F) as usually printed, and the slope that its phase tends to."""
    m = {name: mp.mpf(value) for name, value in vars(model).items()}
    if isinstance(model, Kou):

        def jump(u: Any) -> Any:
            up, down = (
                m["eta_up"] / (m["eta_up"] - 1j * u),
                m["eta_down"] / (m["eta_down"] + 1j * u),
            )
            return m["jump_intensity"] * time * (m["p_up"] * up + (1 - m["p_up"]) * down - 1)

        slope = -mp.re(jump(mp.mpc(0, -1)))
        variance = m["sigma"] ** 2 * time
        return lambda u: 1j * u * slope - variance * u * (u + 1j) / 2 + jump(u), slope

    kappa, nu, rho, pull = m["kappa"], m["vol_of_vol"], m["rho"], m["kappa"] * m["theta"]

    def exponent(u: Any) -> Any:
        a, beta = u * (u + 1j), kappa - 1j * rho * nu * u
        d = mp.sqrt(beta**2 + nu**2 * a)
        g, x = (beta - d) / (beta + d), d * time
        fade = mp.exp(-x if isinstance(model, Heston) else -2 * x)
        first = (beta - d) / nu**2 * (1 - fade) / (1 - g * fade)
        log = mp.log((1 - g * fade) / (1 - g))
        if isinstance(model, Heston):
            return m["v0"] * first + pull / nu**2 * ((beta - d) * time - 2 * log)
        sinh, cosh = mp.sinh(x), mp.cosh(x)
        y = cosh + beta * sinh / d
        b = -pull * a * (cosh - 1) / (d**2 * y)
        c = -(pull**2) * a / (2 * d**2) * (time - (sinh / d + 2 * beta * (cosh - 1) / d**2) / y)
        return first * m["vol0"] ** 2 / 2 + b * m["vol0"] + c + ((beta - d) * time - log) / 2

    if isinstance(model, Heston):
        return exponent, -rho * (m["v0"] + pull * time) / nu
    return exponent, -rho * (m["vol0"] ** 2 / nu + nu * time) / 2


def _along_ray(exponent: Callable[[Any], Any], k: Any, angle: Any) -> tuple[Any, Any] | None:
    """Lewis's integrals for min(S_T, K) and the digital, or None if they do not converge.

    This is the trapezoidal rule, in a variable that spreads out every scale of u.
    """
    ray, step, rows = mp.expj(angle), mp.mpf(1) / 32, []
    for index in range(-128, 3200):
        t = index * step
        u = ray * mp.exp(t - mp.exp(-t))
        wave = mp.exp(exponent(u - 0.5j) - 1j * u * k)
        if abs(wave) > 1e10:
            return None
        term = wave * u * (1 + mp.exp(-t)) * step / mp.pi
        rows.append((mp.re(term / (u * u + 0.25)), mp.re(term / (0.5 + 1j * u))))
        if t > 1 and abs(wave) < 1e-18:
            capped, above = zip(*rows)
            settled = abs(sum(above) - 2 * sum(above[::2])) < 1e-9  # halving the step squares it
            return (sum(capped), sum(above)) if settled else None
    return None


def mpmath_prices(
    model: Heston | SchobelZhu | Kou, spot: float, strike: float, maturity: float
) -> tuple[float, float]:
    """The call and the digital, with 30 digits to absorb the textbook formulas' cancellation.

    These models' singularities all lie on the imaginary axis, so the contour may leave it along a
    slanted ray on which the oscillation turns into decay. `vol_of_vol` must not be zero.
    """
    if isinstance(model, Bates):
        raise ValueError("model must not have normal jumps: they grow along a slanted contour")
    with mp.workdps(30):
        time = mp.mpf(maturity)
        exponent, slope = _textbook(model, time)
        k = mp.log(mp.mpf(strike) / spot) - (mp.mpf(model.rate) - model.dividend) * time
        for side in (mp.sign(slope - k), -mp.sign(slope - k), 0):
            if found := _along_ray(exponent, k, side * mp.pi / 8):
                unit = mp.exp(-model.rate * time - k / 2)
                call = spot * mp.exp(-model.dividend * time) - strike * unit * found[0]
                return float(call), float(unit * found[1])
    raise ArithmeticError("the integral converged on none of the contours")


def variance_gamma_prices(
    sigma: float, nu: float, theta: float, rate: float, strike: float, maturity: float
) -> tuple[float, float]:
    """The call and the digital at spot 1, as averages of Black-Scholes over the gamma clock."""
    with mp.workdps(20):
        shape = mp.mpf(maturity) / nu
        gap = rate * maturity + shape * mp.log(1 - theta * nu - sigma**2 * nu / 2) - mp.log(strike)

        def given(clock: Any) -> Any:
            """The call per unit of strike as the real part, the digital as the imaginary."""
            mean, deviation = gap + theta * clock, sigma * mp.sqrt(clock)
            d2 = max(min(mean / deviation, 100), -100) if clock else 100 * mp.sign(gap)
            call = mp.exp(mean + deviation**2 / 2) * mp.ncdf(d2 + deviation) - mp.ncdf(d2)
            return mp.mpc(call, mp.ncdf(d2))

        def weighted(y: Any) -> Any:
            return (given(nu * mp.exp(y)) - still) * mp.exp(shape * y - mp.exp(y))

        still = given(0)  # taken out, because the clock's density is infinite at 0
        total = still + mp.quad(weighted, [-60, -30, -20, -12, -8, -4, -2, 0, 2, 4, 6]) / mp.gamma(
            shape
        )
        total *= mp.exp(-rate * maturity)
        return float(strike * total.real), float(total.imag)
