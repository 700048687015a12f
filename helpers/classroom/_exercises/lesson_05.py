from functools import partial

import numpy as np
from scipy import stats

from helpers import Merton, Put
from helpers.classroom._exercises import Exercise
from helpers.classroom._exercises._shared import Named
from helpers.methods.closed_form import merton_series


def _contract(S: float, K: float, r: float, q: float, T: float, jumps: float) -> tuple[object, ...]:
    model = Merton(
        rate=r, dividend=q, sigma=0.25, jump_intensity=jumps, jump_mean=-0.2, jump_std=0.1
    )
    name = "a Φ with crashes" if jumps else "the Black-Scholes Φ"
    return Named(name, partial(model.characteristic_function, maturity=T), model), S, K, r, q, T


_CONTRACTS = [
    _contract(200, 210, 0.03, 0.05, 0.75, jumps=0),
    _contract(100, 80, 0.06, 0.01, 3, jumps=0),
    _contract(50, 55, 0.02, 0.03, 0.5, jumps=0.6),
]


def _put(cf: Named, S: float, K: float, r: float, q: float, T: float) -> float:
    return float(merton_series(cf._fact, Put(K), S, T))


def _put_without_dividend(cf: Named, S: float, K: float, r: float, q: float, T: float) -> float:
    """The put with the share that is given up not reduced by e^(−qT). That share is −S ∂P/∂S."""
    up, down = (_put(cf, S * (1 + h), K, r, q, T) for h in (1e-5, -1e-5))
    return _put(cf, S, K, r, q, T) + float(np.expm1(q * T)) * (up - down) / 2e-5


def _gamma(cf: Named, S: float, K: float, r: float, q: float, T: float) -> float:
    h = S / 1000
    puts = merton_series(cf._fact, Put(K), S + h * np.arange(-2, 3), T)
    return float(np.dot([-1, 16, -30, 16, -1], puts) / (12 * h**2))


def _normal(mean: float, std: float) -> tuple[Named, float]:
    law = stats.norm(mean, std)
    return Named("a normal Φ", lambda u: np.exp(1j * u * mean - (std * u) ** 2 / 2), law), mean


_GAMMA_LAW = Named("a gamma Φ", lambda u: (1 - 0.1j * u) ** -12, stats.gamma(12, scale=0.1))


def _tail(cf: Named, mean: float, k: float, at_zero: float = 0) -> float:
    """P(X > k), plus what an error of `at_zero` in the first height would add."""
    return float(cf._fact.sf(k) + at_zero / (4 * np.pi))


EXERCISES = {
    "05.1": Exercise(
        arguments="cf, S, K, r, q, T",
        cases=_CONTRACTS,
        reference=_put,
        atol=1e-8,
        slips={
            "that is the call.": lambda cf, S, K, r, q, T: (
                _put(cf, S, K, r, q, T) + S * np.exp(-q * T) - K * np.exp(-r * T)
            ),
            "the share carries the factor e^(−qT).": _put_without_dividend,
        },
    ),
    "05.2": Exercise(
        arguments="cf, mean, k",
        cases=[(*_normal(0.1, 0.3), 0.4), (*_normal(-0.2, 0.15), -0.3), (_GAMMA_LAW, 1.2, 1)],
        reference=_tail,
        rtol=0,
        slips={
            "the height at φ = 0 is not zero.": lambda cf, mean, k: _tail(cf, mean, k, k - mean),
            "the node at 0 has half weight.": lambda cf, mean, k: _tail(cf, mean, k, mean - k),
            "the limit is the mean of X − k, not of X.": lambda cf, mean, k: _tail(cf, mean, k, k),
        },
    ),
    "05.3": Exercise(
        arguments="cf, S, K, r, q, T",
        cases=_CONTRACTS,
        reference=_gamma,
        atol=1e-8,
        slips={
            "the chain rule gives a factor 1/S.": lambda *case: _gamma(*case) * case[1],
            "delta carries the factor e^(−qT).": lambda *case: (
                _gamma(*case) * np.exp(case[4] * case[5])
            ),
        },
    ),
}
