from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import stats
from scipy.linalg import lapack

from fourier_course.exercises import CourseExercise
from fourier_course.exercises._shared import Named, as_numbers, closed_form, mixture
from helpers import Heston, Put, SchobelZhu, smile
from helpers._arrays import Array

# S2.1: extrapolate a solver whose orders are unknown.

_BUDGET, _PRICE_TOLERANCE = 400_000, 2e-4


@dataclass(repr=False)
class _Solver:
    """A put with S = K by finite differences, which keeps a record of its runs.

    Crank-Nicolson with Rannacher's start is second order in time. An `upwind` difference for the
    drift is first order in space.
    """

    name: str
    K: float
    r: float
    sigma: float
    T: float
    crank_nicolson: bool
    upwind: bool

    def __post_init__(self) -> None:
        self._spent, self._prices = 0, list[float]()

    def __repr__(self) -> str:
        return self.name

    def __deepcopy__(self, memo: Any) -> "_Solver":
        """`check` copies a case before each trial, which starts a clean record."""
        self.__post_init__()
        return self

    def __call__(self, N: int, M: int) -> float:
        for name, count in ("N", N), ("M", M):
            if count != int(count) or count < 4:
                raise ValueError(f"{name} must be a whole number of at least 4; got {count!r}")
        self._spent += int(N) * int(M)
        if self._spent > _BUDGET:
            return np.nan
        self._prices.append(self._price(int(N), int(M)))
        return self._prices[-1]

    def _price(self, N: int, M: int) -> float:
        K, r, sigma, T = self.K, self.r, self.sigma, self.T
        dx, mu = (r * T + 5 * sigma * np.sqrt(T)) / M, r - sigma**2 / 2
        diffusion = (sigma**2 + self.upwind * abs(mu) * dx) / (2 * dx**2)
        stencil = np.array(
            [diffusion - mu / (2 * dx), -2 * diffusion - r, diffusion + mu / (2 * dx)]
        )
        h = T / N / (1 + self.crank_nicolson)
        a, b, c = [0, 1, 0] - h * stencil
        ones = np.ones(2 * M - 1)
        factors = lapack.dgttrf(a * ones[1:], b * ones, c * ones[1:])[:-1]
        spots = K * np.exp(dx * np.arange(-M, M + 1))
        values = np.maximum(K - spots, 0)
        ends = [0.5, 1, 1.5, 2, *range(3, N + 1)] if self.crank_nicolson else range(1, N + 1)
        for n in ends:
            known = values[1:-1].copy()
            if self.crank_nicolson and n > 2:
                known += h * np.correlate(values, stencil)
            values[0] = K * np.exp(-r * T * n / N) - spots[0]
            known[0] -= a * values[0]
            values[1:-1] = lapack.dgttrs(*factors, known)[0]
        return float(values[M])


def _judge_limit(answer: Any, solve: _Solver) -> str | None:
    if solve._spent > _BUDGET:
        return f"your runs cost {solve._spent:,} together, and the budget is {_BUDGET:,}."
    if (value := as_numbers(answer, ())) is None:
        return "your result must be one finite number."
    exact = closed_form(Put(solve.K), solve.K, solve.r, solve.sigma, solve.T)
    if abs(value - exact) <= _PRICE_TOLERANCE:
        return None
    fault = f"your result is off by more than {_PRICE_TOLERANCE}."
    if float(value) in solve._prices:
        return f"{fault} Hint: that is the price of one run. Extrapolate from several."
    return (
        f"{fault} Hint: measure this solver's order in time and its order in space, weight each "
        "correction by 2^p/(2^p − 1), and use most of the budget."
    )


# S2.2: the cut-off and the step for a distribution that is not normal.


_mixture = partial(mixture, stats.norm.sf)
_GAMMA_LAW = Named(
    "a skewed Φ",
    lambda u: np.exp(1.2j * u) * (1 + 0.1j * u) ** -12,
    lambda k: stats.gamma.cdf(1.2 - k, 12, scale=0.1),
)


def _running_errors(cf: Named, k_max: float, step: float, nodes: int) -> Array:
    """The largest error over the log strikes after 1, 2, … nodes."""
    k, phi = np.linspace(-k_max, k_max, 41), (np.arange(nodes) + 0.5) * step
    sums = np.cumsum((np.exp(-1j * np.outer(phi, k)) * (cf(phi) / phi)[:, None]).imag, axis=0)
    return np.asarray(np.abs(0.5 + step / np.pi * sums - cf._fact(k)).max(axis=1))


@cache
def _fewest(cf: Named, k_max: float, delta: float) -> tuple[int, float]:
    """The fewest nodes that do, and their step, among steps 2% apart."""
    phi = np.geomspace(1, 1e4, 200)
    enough = phi[np.argmax(np.abs(cf(phi)) < delta / 10)]  # no cut-off need be larger
    best = 1000, 0.0
    for step in enough / 1.02 ** np.arange(350):
        good = np.flatnonzero(_running_errors(cf, k_max, step, int(enough / step) + 1) <= delta)
        if good.size and good[0] < best[0]:
            best = int(good[0]) + 1, step
        if best[1] > 1.5 * step:
            break
    return best


def _judge_grid(answer: Any, cf: Named, k_max: float, delta: float) -> str | None:
    pair = as_numbers(answer, (2,))
    if pair is None or pair[0] <= 0 or pair[1] < 1 or pair[1] % 1:
        return "return a positive cut-off and a whole number of nodes, in that order."
    cut, nodes = pair[0], int(pair[1])
    fewest, step = _fewest(cf, k_max, delta)
    if nodes > 2 * fewest:
        waste = (
            "cut-off is larger" if cut / (fewest * step) > step * nodes / cut else "step is finer"
        )
        return (
            f"your {nodes:,} nodes are more than twice the fewest that do. "
            f"Hint: your {waste} than it need be."
        )
    error = _running_errors(cf, k_max, cut / nodes, nodes)[-1]
    if error <= delta:
        return None
    if _running_errors(cf, k_max, cut / nodes, 20 * fewest)[-1] <= delta:
        cause = "that is truncation. How large is |Φ| at your cut-off?"
    else:
        cause = "a larger cut-off would not cure it, so there is aliasing. Look at the tails."
    return f"your grid's largest error is {error:.1e}. Hint: {cause}"


# S2.3: a model from three implied volatilities.

_VOL_TOLERANCE = 2e-4


def _vols(k: Array, T: float, kappa: float, level: float, nu: float, rho: float) -> Array:
    model = SchobelZhu(vol0=level, kappa=kappa, theta=level, vol_of_vol=nu, rho=rho)
    return np.asarray(smile(model, 100 * np.exp(k), 100, T))


def _judge_smile(answer: Any, vols: Array, h: float, T: float, kappa: float) -> str | None:
    found = as_numbers(answer, (3,))
    if found is None or not (0 < found[0] < 2 and 0 < found[1] < 5 and abs(found[2]) < 1):
        return "return (level, nu, rho), with 0 < level < 2, 0 < nu < 5 and −1 < rho < 1."
    yours = _vols(np.array([-h, 0, h]), T, kappa, *found)
    gap = yours - vols
    if not np.isfinite(gap).all():
        return "your model gives one of these options too small a price to have a volatility."
    if np.abs(gap).max() <= _VOL_TOLERANCE:
        return None
    fault = f"your model's smile is {yours.round(4).tolist()}, and the quotes are {vols.tolist()}."
    if (yours[2] - yours[0]) * (vols[2] - vols[0]) < 0:
        return f"{fault} Hint: it leans the wrong way. Which sign of ρ makes low strikes dear?"
    height, skew, bend = gap[1], (gap[2] - gap[0]) / 2, (gap[2] + gap[0]) / 2 - gap[1]
    hints = {
        "its middle is at the wrong height. Remember that ν lifts it above the level.": height,
        "its skew is wrong, which depends mostly on the product ρν.": skew,
        "its bend is wrong, which depends mostly on ν.": bend,
    }
    return f"{fault} Hint: {max(hints, key=lambda hint: abs(hints[hint]))}"


# S2.4: what is wrong with a Heston price.

_FAULTS = {
    "explosion": "compare T with the explosion time for this α, ρ included.",
    "trap": "look for jumps in cf along the line of the integral. A whole power leaves none.",
    "truncation": "a larger cut-off must both change the price and be all that it needs.",
    "aliasing": (
        "an integrand with a jump also reacts to the step, so rule out other faults first. Look "
        "for jumps along u = −ξ − iα, in the complex values: the trap leaves |Φ| unchanged."
    ),
    "none": "a price that is steady on finer grids can still be wrong. Test for all four faults.",
}


def _in_the_original_form(model: Heston, T: float, u: Any) -> Any:
    """Heston's Φ with the principal logarithm of 1993, by counting the turns that it loses.

    Typed as published, the formula would also overflow at high frequencies.
    """
    nu = model.vol_of_vol
    beta = model.kappa - 1j * model.rho * nu * u
    gamma = np.sqrt(beta**2 + nu**2 * (u**2 + 1j * u))
    G = (beta - gamma) / (beta + gamma)
    angle = (gamma * T + np.log((1 - G * np.exp(-gamma * T)) / (1 - G))).imag
    turns = np.round(angle / (2 * np.pi))
    return _safe_form(model, T, u) * np.exp(4j * np.pi * model.kappa * model.theta / nu**2 * turns)


def _safe_form(model: Heston, T: float, u: Any) -> Any:
    """Lesson 07's formula, which returns numbers outside its strip too."""
    nu = model.vol_of_vol
    beta = model.kappa - 1j * model.rho * nu * u
    gamma = np.sqrt(beta**2 + nu**2 * (u**2 + 1j * u))
    G, decay = (beta - gamma) / (beta + gamma), np.exp(-gamma * T)
    D = (beta - gamma) * (1 - decay) / (1 - G * decay)
    C = model.kappa * model.theta * ((beta - gamma) * T - 2 * np.log((1 - G * decay) / (1 - G)))
    return np.exp((D * model.v0 + C) / nu**2)


def _report(
    fault: str,
    form: Callable[..., Any],
    parameters: tuple[float, ...],
    T: float,
    *settings: float,
) -> tuple[Any, ...]:
    v0, kappa, theta, nu, rho = parameters
    model = Heston(v0=v0, kappa=kappa, theta=theta, vol_of_vol=nu, rho=rho)
    return (
        Named("a colleague's Φ", partial(form, model, T), (fault, model)),
        T,
        kappa,
        nu,
        rho,
        *settings,
    )


def _judge_diagnosis(answer: Any, cf: Named, *_: float) -> str | None:
    if not isinstance(answer, str) or answer not in _FAULTS:
        return f"return one of the strings {', '.join(map(repr, _FAULTS))}."
    return (
        None
        if answer == cf._fact[0]
        else f"{answer!r} is not the diagnosis. Hint: {_FAULTS[answer]}"
    )


EXERCISES = {
    "S2.1": CourseExercise(
        arguments="solve",
        cases=[
            (_Solver("the first solver", 100, 0.03, 0.3, 2, crank_nicolson=False, upwind=False),),
            (_Solver("the second solver", 10, 0.08, 0.15, 1, crank_nicolson=True, upwind=True),),
            (_Solver("the third solver", 900, 0.02, 0.4, 5, crank_nicolson=True, upwind=False),),
            (_Solver("the fourth solver", 5, 0.1, 0.2, 2, crank_nicolson=False, upwind=True),),
        ],
        judge=_judge_limit,
        may_use="You may use NumPy, SciPy and the solver that you are given.",
    ),
    "S2.2": CourseExercise(
        arguments="cf, k_max, delta",
        cases=[
            (_mixture("a normal Φ", (1, -0.02, 0.2)), 0.4, 1e-8),
            (_mixture("a Φ with a rare crash", (0.999, 0, 0.03), (0.001, -0.8, 0.2)), 0.1, 1e-7),
            (_mixture("a Φ with calm spells", (0.1, 0, 0.02), (0.9, -0.05, 0.3)), 0.3, 1e-6),
            (_mixture("a thirty-year Φ", (0.5, 1.5, 0.8), (0.5, -1, 2)), 2.0, 1e-10),
            (_mixture("a one-day Φ", (1, 0, 0.006)), 0.05, 1e-5),
            (_GAMMA_LAW, 0.5, 1e-7),
        ],
        judge=_judge_grid,
        may_use="You may use NumPy, SciPy and the sheet's probability.",
    ),
    "S2.3": CourseExercise(
        arguments="vols, h, T, kappa",
        cases=[
            (np.array([0.2784, 0.2354, 0.2042]), 0.15, 0.5, 2),
            (np.array([0.1210, 0.1254, 0.1457]), 0.05, 0.1, 1),
            (np.array([0.4344, 0.4007, 0.3874]), 0.4, 2, 1.5),
            (np.array([0.5127, 0.4667, 0.4184]), 0.1, 0.25, 4),
        ],
        judge=_judge_smile,
        allowed=("price", "implied_vol", "smile"),
    ),
    "S2.4": CourseExercise(
        arguments="cf, T, kappa, nu, rho, alpha, xi_max, step",
        cases=[
            _report("aliasing", _safe_form, (0.04, 2, 0.05, 0.5, -0.6), 1, 1.2, 200, 0.5),
            _report("trap", _in_the_original_form, (0.05, 2.5, 0.045, 0.55, -0.7), 7, 1.5, 60, 0.1),
            _report("none", _safe_form, (0.03, 1, 0.05, 0.9, -0.8), 12, 2.5, 100, 0.1),
            _report("explosion", _safe_form, (0.04, 1.5, 0.24, 0.6, 0.3), 3, 4, 60, 0.1),
            _report("truncation", _safe_form, (0.02, 3, 0.04, 0.7, -0.7), 0.05, 2, 40, 0.1),
            _report("none", _in_the_original_form, (0.06, 2, 0.0625, 0.5, -0.7), 10, 2, 40, 0.1),
            _report("explosion", _safe_form, (0.09, 1, 0.07, 0.8, -0.2), 6, 3.5, 80, 0.05),
            _report("trap", _in_the_original_form, (0.04, 2, 0.09, 0.37, -0.5), 15, 1.5, 30, 0.1),
            _report("aliasing", _safe_form, (0.04, 1.5, 0.06, 0.6, 0.3), 2, 3.9, 120, 0.3),
            _report("truncation", _safe_form, (0.01, 0.5, 0.02, 1, -0.9), 3, 2, 25, 0.1),
            _report("none", _safe_form, (0.04, 1.5, 0.06, 0.6, 0.3), 1, 4, 200, 0.1),
            _report("trap", _in_the_original_form, (0.08, 1.6, 0.1, 0.7, 0.3), 5, 1.5, 90, 0.1),
            _report("explosion", _safe_form, (0.05, 2, 0.05, 0.5, 0.6), 8, 3.6, 50, 0.1),
            _report("none", _in_the_original_form, (0.05, 1.2, 0.07, 0.55, -0.6), 2, 2, 150, 0.1),
        ],
        judge=_judge_diagnosis,
        refused=("moment_bounds", "characteristic_function"),
        may_use="You may use NumPy, SciPy and the sheet's damped_call.",
    ),
}
