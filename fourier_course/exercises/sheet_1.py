"""Sheet 1: diagnose an inversion, damp a new payoff, choose a grid, and split a policy."""

from functools import cache, partial
from typing import Any

import numpy as np
from scipy import stats
from scipy.integrate import quad

from fourier_course.exercises import CourseExercise
from fourier_course.exercises._shared import UNDISCOUNTED, Named, closed_form, mixture
from helpers import BlackScholes, Call, Merton, Put
from helpers.methods.closed_form import merton_series
from helpers.methods.tilting import tilted_integral, tilted_integrand

_HALF = "over ξ > 0 alone the factor is 1/π, not 1/2π."
_REAL_PART = "your result is complex. Take the real part of the integrand."


def _hint(value: float, slips: dict[str, float], otherwise: str = "") -> str:
    """The hint for the first slip that gives this value, ready to append."""
    matches = (hint for hint, slip in slips.items() if np.isclose(value, slip, 1e-4, 1e-7))
    hint = next(matches, otherwise)
    return f" Hint: {hint}" if hint else ""


# S1.1: which of the two errors spoils a density?

_CAUSES = {
    (False, False): "neither",
    (True, False): "truncation",
    (False, True): "aliasing",
    (True, True): "both",
}


_mixture = partial(mixture, stats.norm.pdf)


def _inverted(cf: Named, x: float, xi_max: float, step: float) -> float:
    xi = np.arange(step / 2, xi_max, step)
    return float((np.exp(-1j * xi * x) * cf(xi)).real.sum() * step / np.pi)


def _two_errors(cf: Named, x: float, xi_max: float, step: float) -> tuple[float, float]:
    """Truncation and aliasing. By Poisson's formula, the aliases come from the density alone."""
    m = np.arange(-50, 51)
    without_cut_off = (-1.0) ** m @ cf._fact(x + m * 2 * np.pi / step)
    return _inverted(cf, x, xi_max, step) - without_cut_off, without_cut_off - cf._fact(x)


def _judge_diagnosis(answer: Any, cf: Named, x: float, xi_max: float, step: float) -> str | None:
    if not isinstance(answer, tuple | list) or len(answer) != 2 or isinstance(answer[0], str):
        return "your result must be a pair: (density, cause)."
    value, cause = answer
    if cause not in _CAUSES.values():
        return f"the cause must be one of {', '.join(map(repr, _CAUSES.values()))}."
    if np.imag(value):
        return _REAL_PART
    value, exact = float(np.real(value)), cf._fact(x)
    truncation, aliasing = _two_errors(cf, x, xi_max, step)
    if not abs(value - exact) <= 1e-8:
        slips = {
            _HALF: exact / 2,
            "the inversion formula has exp(−iξx).": cf._fact(-x),
            "that is your colleague's value. Repair it.": exact + truncation + aliasing,
            "a higher cut-off does not move the aliases.": exact + aliasing,
        }
        slips = {hint: slip for hint, slip in slips.items() if not np.isclose(slip, exact)}
        hint = _hint(value, slips, "does it change if you improve both settings further?")
        return f"your density {value:.8g} is not within 1e-8.{hint}"
    right = _CAUSES[bool(abs(truncation) > 1e-6), bool(abs(aliasing) > 1e-6)]
    if cause == right:
        return None
    hint = "remove one error completely, and see what is left."
    if cause in ("both", "aliasing") and right == "truncation":
        hint = "with the cut-off too low, a new step changes the truncation error too."
    elif cause == "neither" and right == "truncation":
        hint = "|Φ| can be tiny at the cut-off, or well beyond it, and then rise again."
    return f"your density is right, but the cause is not {cause!r}. Hint: {hint}"


_YEAR = _mixture("a year's Φ", (0.8, 0.08, 0.14), (0.2, -0.25, 0.2))
_DAY = _mixture("a day's Φ", (0.9, 0.001, 0.004), (0.1, -0.01, 0.01))
_DECADES = _mixture("thirty years' Φ", (0.7, 1.5, 1.1), (0.3, -1.0, 1.8))
# Narrow humps at equal distances, so that |Φ| all but vanishes between its peaks.
_TREE = _mixture(
    "a Φ with many jumps of one size",
    *((float(stats.binom.pmf(k, 60, 0.5)), 0.05 * (k - 30), 0.02) for k in range(61)),
)

# S1.2: a power call, on a share that may get a takeover bid.


def _takeover(sigma: float, chance: float, limit: float, r: float, T: float) -> Named:
    """A normal log return, plus with this chance an exponential jump of mean 1 / limit."""
    std = sigma * np.sqrt(T)
    mean = r * T - std**2 / 2 - np.log(1 + chance / (limit - 1))

    def cf(u: Any) -> Any:
        jump = 1 - chance + chance * limit / (limit - 1j * u)
        return np.exp(1j * u * mean - (std * u) ** 2 / 2) * jump

    return Named("a Φ with takeover bids", cf, (mean, std, chance))


def _power_case(
    sigma: float, chance: float, limit: float, n: float, K: float, r: float, T: float
) -> tuple[Any, ...]:
    return _takeover(sigma, chance, limit, r, T), limit, n, 100, K, r, T


def _power_call(cf: Named, limit: float, n: float, S: float, K: float, r: float, T: float) -> float:
    """With no transform: the lognormal formula for each size of jump, averaged over the sizes."""
    if n >= limit:
        return np.inf
    mean, std, chance = cf._fact

    def weighted(jump: float) -> float:
        """The expected payoff over K, given the jump, times exp(−limit × jump)."""
        m = mean + jump - np.log(K / S)
        power = np.exp(n * m + (n * std) ** 2 / 2 - limit * jump)
        above = stats.norm.cdf([m / std + n * std, m / std])
        return float(power * above[0] - np.exp(-limit * jump) * above[1])

    with_a_bid = limit * quad(weighted, 0, np.inf, epsabs=1e-12, epsrel=1e-12)[0]
    return float(K * np.exp(-r * T) * ((1 - chance) * weighted(0) + chance * with_a_bid))


def _judge_power_call(
    answer: Any, cf: Named, limit: float, n: float, S: float, K: float, r: float, T: float
) -> str | None:
    if np.imag(answer):
        return _REAL_PART
    value, exact = float(np.real(answer)), _power_call(cf, limit, n, S, K, r, T)
    if np.isclose(value, exact, rtol=0, atol=1e-6):
        return None
    if np.isinf(exact):
        return f"your result {value:.8g} is wrong. Hint: which α suit both payoff and model?"
    power = np.exp(-r * T) * K * (S / K) ** n * cf(-1j * n).real
    slips = {
        UNDISCOUNTED: exact * np.exp(r * T),
        _HALF: exact / 2,
        "α is below the payoff's strip. How fast does this payoff grow in x?": exact - power,
        "α lies exactly on the edge of the payoff's strip.": exact - power / 2,
        "over a common denominator, the two fractions leave n on top.": exact / n,
    }
    general = "check the transform, that α is inside both ranges, and that cf is taken at −ξ − iα."
    return f"your price {value:.8g} is not within 1e-6.{_hint(value, slips, general)}"


# S1.3: the damping, the cut-off and the nodes for a tolerance.


def _estimates(
    alpha: Any, step: Any, xi_max: Any, S: float, K: float, r: float, sigma: float, T: float
) -> dict[str, Any]:
    """Lesson 02's estimates of the error's parts, each under its hint. The settings broadcast."""
    L = np.minimum(2 * np.pi / step, 600 / sigma)  # any further, and the spots overflow
    model = BlackScholes(rate=r, sigma=sigma)
    right, left = (closed_form(Call(K), S * np.exp(sigma * y), r, sigma, T) for y in (L, -L))
    at_cut_off, peak = (
        abs(tilted_integrand(model, K, S, T, alpha=alpha, xi=xi)) for xi in (xi_max, 0)
    )
    with np.errstate(all="ignore"):
        return {
            "the alias of the right tail": np.exp(np.log(right) - alpha * L),
            "the alias of the left tail": np.exp(np.log(left) + alpha * L),
            "truncation": at_cut_off / (np.pi * T * xi_max),
            "round-off": 1e-16 * peak,
        }


@cache
def _fewest_nodes(S: float, K: float, r: float, sigma: float, T: float, tolerance: float) -> int:
    """The fewest for which some α and cut-off hold each estimate to a third of the tolerance."""
    alpha = sigma + np.arange(0.1, 20, 0.1)[:, None] / np.sqrt(T)
    xi_max = np.arange(1, 10, 0.1) / np.sqrt(T)
    allowed = tolerance / 3 * closed_form(Call(K), S, r, sigma, T)

    def enough(nodes: int) -> bool:
        sizes = _estimates(alpha, xi_max / nodes, xi_max, S, K, r, sigma, T).values()
        return bool((np.max(np.broadcast_arrays(*sizes), axis=0) < allowed).any())

    return next(filter(enough, range(1, 200)))


def _judge_grid(
    answer: Any, S: float, K: float, r: float, sigma: float, T: float, tolerance: float
) -> str | None:
    if np.shape(answer) != (3,):
        return "your result must be three numbers: (alpha, xi_max, nodes)."
    alpha, xi_max, nodes = map(float, answer)
    if not nodes.is_integer() or nodes < 1 or not 0 < xi_max < np.inf:
        return "the cut-off must be positive, and the nodes a positive whole number."
    if not sigma < alpha < np.inf:
        return "α must be in the call's strip."
    if nodes > 2 * _fewest_nodes(S, K, r, sigma, T, tolerance):
        return (
            f"{nodes:.0f} nodes are more than twice what the estimates call for. Hint: neither α* "
            "nor the cut-off 9/√T knows the tolerance. Where is the tip of the V?"
        )
    model = BlackScholes(rate=r, sigma=sigma)
    value, *nearby = (
        tilted_integral(model, K, S, T, alpha=alpha, xi_max=xi_max * moved, nodes=int(nodes))
        for moved in (1, 0.99, 1.01)
    )
    exact = closed_form(Call(K), S, r, sigma, T)
    if abs(value / exact - 1) <= tolerance:
        if all(abs(other / exact - 1) <= 10 * tolerance for other in nearby):
            return None
        return (
            "moving your cut-off by 1% takes the error beyond ten times the tolerance. Hint: "
            "large errors happen to cancel at your settings. Make each of them small."
        )
    sizes = _estimates(alpha, xi_max / nodes, xi_max, S, K, r, sigma, T)
    hint = f"the largest part of it is {max(sizes, key=sizes.__getitem__)}."
    if abs(value - exact) <= tolerance:
        hint = "the tolerance is relative, so multiply it by the price."
    return f"your settings leave a relative error of {value / exact - 1:.1e}. Hint: {hint}"


# S1.4: a payoff of straight pieces, in a model that allows only the strip between the poles.


def _policy_case(
    levels: list[float], payments: list[float], slope: float, r: float, q: float, T: float
) -> tuple[Any, ...]:
    model = Merton(rate=r, dividend=q, sigma=0.2, jump_intensity=0.4, jump_mean=-0.2, jump_std=0.1)

    def cf(u: Any) -> Any:
        u = np.asarray(u, dtype=complex)
        allowed = abs(u.imag + 0.5) <= 0.5 + 1e-12
        return np.where(allowed, model.characteristic_function(u, T), np.nan)[()]

    given = np.array(levels, dtype=float), np.array(payments, dtype=float)
    return Named("the fund's Φ", cf, model), *given, slope, 100, r, T


def _judge_policy(
    answer: Any, cf: Named, levels: Any, payments: Any, slope: float, S: float, r: float, T: float
) -> str | None:
    if np.isnan(answer):
        return "your result is NaN. Hint: cf(−ξ − iα) exists only for 0 ≤ α ≤ 1."
    if np.imag(answer):
        return _REAL_PART
    slopes = np.append(np.diff(payments) / np.diff(levels), slope)
    bends, discount = np.diff(slopes), np.exp(-r * T)
    share = S * np.exp(-cf._fact.dividend * T)
    # From the right-hand end: the last straight piece, and a put for each bend.
    line = (payments[-1] - slope * levels[-1]) * discount + slope * share
    exact = line + bends @ merton_series(cf._fact, Put(levels[1:]), S, T)
    value = float(np.real(answer))
    if abs(value - exact) <= 1e-6:
        return None
    dividends = "the fund pays out dividends, so S_T is not worth S today. Ask cf what it is worth."
    slips = {
        "a sure amount is paid at maturity, so discount it.": exact + payments[0] * (1 - discount),
        "between the poles the integral is not the call.": exact - bends.sum() * share,
        dividends: exact + slope * (S - share),
        "the first straight piece needs shares, as well as a bond.": exact - slopes[0] * share,
    }
    slips = {hint: slip for hint, slip in slips.items() if not np.isclose(slip, exact)}
    general = "does your portfolio pay the given amount at every level, and beyond the last?"
    return f"your price {value:.8g} is not within 1e-6.{_hint(value, slips, general)}"


_OWN_INTEGRAL = "You need only NumPy and the given cf."

EXERCISES = {
    "S1.1": CourseExercise(
        arguments="cf, x, xi_max, step",
        cases=[
            (_YEAR, -0.3, 60, 6),
            (_YEAR, 0.4, 12, 2),
            (_DAY, -0.005, 2400, 20),
            (_DECADES, 2.0, 1.6, 0.8),
            (_TREE, 0.1, 40, 1),
            (_DAY, 0.002, 200, 20),
            (_DECADES, -1.0, 8, 1),
        ],
        judge=_judge_diagnosis,
        may_use=_OWN_INTEGRAL,
    ),
    "S1.2": CourseExercise(
        arguments="cf, limit, n, S, K, r, T",
        cases=[
            _power_case(0.2, 0.1, 8, 3, 110, 0.03, 1),
            _power_case(0.3, 0.05, 1.5, 0.5, 90, 0.05, 0.5),
            _power_case(0.15, 0.02, 2.5, 2, 100, 0.01, 2),
            _power_case(0.2, 0.1, 2.5, 3, 120, 0.02, 1),
            _power_case(0.25, 0.2, 4, 1, 130, 0.04, 0.25),
            _power_case(0.2, 0.05, 2, 2, 100, 0.03, 1),
        ],
        judge=_judge_power_call,
        may_use=_OWN_INTEGRAL,
    ),
    "S1.3": CourseExercise(
        arguments="S, K, r, sigma, T, tolerance",
        cases=[
            (100, 100, 0.01, 0.15, 10, 1e-8),
            (100, 105, 0.03, 0.2, 0.25, 1e-3),
            (100, 300, 0.01, 0.15, 0.5, 1e-6),
            (100, 50, 0.01, 0.15, 0.1, 1e-8),
            (50, 60, 0.05, 0.8, 9, 1e-5),
        ],
        judge=_judge_grid,
        allowed=("price", "black_scholes", "tilted_integral", "tilted_integrand", "best_alpha"),
        may_use="You may use price, tilted_integral, tilted_integrand and best_alpha.",
    ),
    "S1.4": CourseExercise(
        arguments="cf, levels, payments, slope, S, r, T",
        cases=[
            _policy_case([0, 100], [100, 100], 1, 0.01, 0, 10),
            _policy_case([0, 90, 150], [90, 90, 150], 0, 0.03, 0.02, 5),
            _policy_case([0, 60, 100, 130], [0, 100, 100, 145], 0.25, 0.04, 0.03, 2),
            _policy_case([0, 105], [105, 0], 1, 0.05, 0.01, 0.5),
        ],
        judge=_judge_policy,
        may_use=_OWN_INTEGRAL,
    ),
}
