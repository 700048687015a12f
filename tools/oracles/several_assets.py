"""Independent prices of options on several assets: QuantLib's engines, and quasi-Monte Carlo."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import QuantLib as ql
from scipy.special import ndtri
from scipy.stats import qmc

from helpers import BlackScholes, Call, CorrelatedAssets, Put
from tools.oracles.quantlib import black_scholes_process, plain_payoff, schedule

_PAYOFFS = {
    "max": ql.MaxBasketPayoff,
    "min": ql.MinBasketPayoff,
    "spread": ql.SpreadBasketPayoff,
}

Contract = tuple[CorrelatedAssets, Call | Put, Sequence[float], float]


def _processes(model: CorrelatedAssets, spot: Sequence[float]) -> list[Any]:
    return [
        black_scholes_process(BlackScholes(rate=model.rate, dividend=q, sigma=sigma), s)
        for q, sigma, s in zip(model.dividend, model.sigma, spot)
    ]


def _value(engine: Any, contract: Contract, exercise: str | int = "european") -> float:
    _, payoff, spot, maturity = contract
    if payoff.on == "mean":
        basket = ql.AverageBasketPayoff(plain_payoff(payoff), len(spot))
    else:
        basket = _PAYOFFS[str(payoff.on)](plain_payoff(payoff))
    option = ql.BasketOption(basket, schedule(maturity, exercise))
    option.setPricingEngine(engine)
    return float(option.NPV())


def quantlib_stulz(contract: Contract) -> float:
    """A European option on the maximum or minimum of two assets."""
    model, _, spot, _ = contract
    return _value(ql.StulzEngine(*_processes(model, spot), model.correlation[0][1]), contract)


def quantlib_choi(contract: Contract) -> float:
    """A European option on the mean or the spread, by Choi's quadrature."""
    model, _, spot, _ = contract
    matrix = ql.Matrix([list(row) for row in model.correlation])
    return _value(ql.ChoiBasketEngine(_processes(model, spot), matrix, 40.0), contract)


def quantlib_finite_differences(contract: Contract, dates: int, nodes: int, steps: int) -> float:
    """A Bermudan option on two assets, on a grid of `nodes` × `nodes` × `steps`."""
    model, _, spot, _ = contract
    grid = nodes, nodes, steps
    engine = ql.Fd2dBlackScholesVanillaEngine(
        *_processes(model, spot), model.correlation[0][1], *grid
    )
    return _value(engine, contract, dates)


def quasi_monte_carlo(contract: Contract, points: int, batches: int = 8) -> tuple[float, float]:
    """A European price and its standard error, from batches of scrambled Sobol points."""
    model, payoff, spot, maturity = contract
    sigma, dividend = np.array(model.sigma), np.array(model.dividend)
    variances, directions = np.linalg.eigh(np.outer(sigma, sigma) * model.correlation * maturity)
    root = (directions * np.sqrt(variances.clip(0)))[:, ::-1]  # the main direction first
    centre = np.array(spot) * np.exp((model.rate - dividend - sigma**2 / 2) * maturity)
    means = []
    for seed in range(batches):
        normals = ndtri(qmc.Sobol(len(spot), seed=seed).random(points) + 2.0**-31)
        means.append(np.mean(payoff(centre[:, None] * np.exp(root @ normals.T))))
    prices = np.exp(-model.rate * maturity) * np.array(means)
    return float(prices.mean()), float(prices.std(ddof=1) / np.sqrt(batches))
