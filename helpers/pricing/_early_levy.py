"""Bermudan and American calls and puts under a Lévy model: the European price plus a premium.

A call is priced as a put with spot and strike swapped, so no payoff grows with the grid. One grid
in x = ln(S/K) serves every spot and strike, and is refined until the answer stops changing.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import polynomial
from scipy.ndimage import maximum_filter1d

from helpers._arrays import Array
from helpers.methods.closed_form import black_scholes
from helpers.models import BlackScholes, LevyModel
from helpers.payoffs import Call, Payoff
from helpers.pricing._early_grid import Grid, UnitPut
from helpers.pricing._early_steps import Solution, american, bermudan
from helpers.pricing._estimate import Estimate
from helpers.pricing._european import european
from helpers.pricing._limits import forward_value

# Work is counted in nodes × time steps.
_CHEAP, _MAX_WORK, _MAX_NODES = 2e6, 1.2e8, 2**21
_GAP = 4  # nodes next to an exercise boundary that carry its ripples
DEBUG = False


def early_levy(
    model: LevyModel,
    payoff: Payoff,
    spot: Array,
    strike: Array,
    maturity: float,
    dates: int | None,
    tolerance: Array,
) -> Estimate:
    """Prices with `dates` exercise dates, or American prices if that is None."""
    is_call = isinstance(payoff, Call)
    put = _as_put(model, is_call, maturity)
    cash, share = (spot, strike) if is_call else (strike, spot)
    x = np.log(share) - np.log(cash)
    accuracy = max(float(np.min(tolerance / np.maximum(spot, strike))), 1e-13)

    def held(spot: Array, strike: Array, tolerance: Array) -> Estimate:
        contract = type(payoff)(strike)
        if type(model) is BlackScholes:
            return Estimate(np.asarray(black_scholes(model, contract, spot, maturity)), 0 * spot)
        return european(model, contract, spot, strike, maturity, tolerance)

    def unit_european(x: Array) -> Array:
        pair = (np.ones(x.size), np.exp(x))[:: 1 if is_call else -1]
        return held(*pair, np.full(x.size, accuracy / 1000)).value

    base = held(spot, strike, np.minimum(tolerance / 10, 1e-10 * np.maximum(spot, strike)))
    if put.rate <= min(put.dividend, 0):  # waiting never costs anything
        return base
    with np.errstate(all="ignore"):
        premium, error = _premium(put, x, dates, accuracy, tolerance / cash, unit_european)
    floor = np.maximum(base.value, forward_value(model, payoff, spot, strike, maturity, dates))
    return Estimate(np.maximum(base.value + cash * premium, floor), base.error + cash * error)


def _as_put(model: LevyModel, is_call: bool, maturity: float) -> UnitPut:
    """The put itself, or the put that a call becomes with the share as the unit of account."""
    exponent, rate, dividend = model.characteristic_exponent, model.rate, model.dividend
    if is_call:
        return UnitPut(lambda u: exponent(-u - 1j) - rate + dividend, dividend, rate, maturity)
    return UnitPut(lambda u: exponent(u + 0j), rate, dividend, maturity)


def _premium(
    put: UnitPut,
    x: Array,
    dates: int | None,
    accuracy: float,
    tolerance: Array,
    exact_european: Callable[[Array], Array],
) -> Estimate:
    growth = math.exp(max(-put.rate * put.maturity, 0))
    chance = max(accuracy / 200 / growth, 1e-14)
    down, up = put.reach(chance)
    if not math.isfinite(down + up):
        return Estimate(np.zeros(x.size), np.full(x.size, np.inf))
    low = max(put.turning_point - up, math.log(chance))
    high = min(down, max(-math.log(chance), x.max()))
    inside = (low < x) & (x < high)
    left, right = low - down, high + up

    def solve(nodes: int, levels: int) -> Solution:
        grid = Grid(left, right, (right - left) / nodes)
        return bermudan(put, grid, dates) if dates else american(put, grid, levels)

    knobs = [256, 2]
    best = solve(*knobs)
    worst = [math.inf, 0.0 if dates else math.inf]
    errors = [np.where(inside, start, 0.0) for start in worst]
    before = list(errors)
    worst_before = list(worst)
    while True:
        work = knobs[0] * (dates or 3 * 2 ** knobs[1])
        misses = [np.max(error / tolerance) for error in errors]
        if work < _CHEAP:
            misses = [value / accuracy for value in worst]
        if sum(misses) < 0.9 or 2 * work > _MAX_WORK or not inside.any():
            break
        knob = int(misses[1] > misses[0] or misses[1] == math.inf)
        if knob == 0 and knobs[0] >= _MAX_NODES:
            break
        knobs[knob] += 1 if knob else knobs[0]
        coarse, best = best, solve(*knobs)
        probes = best.grid.x[(low - best.grid.step <= best.grid.x) & (best.grid.x <= high)]
        change = _change(coarse, best, probes)
        local = np.where(inside, np.interp(x, probes, change), 0.0)
        overall = np.max(change / np.maximum(1, np.exp(probes)))
        errors[knob], before[knob] = np.maximum(local, before[knob] / 8) / 2, local
        worst[knob], worst_before[knob] = max(overall, worst_before[knob] / 8) / 2, overall
        if DEBUG:
            print(
                knobs,
                knob,
                "%.1e %.1e" % (overall, local.max()),
                probes[change.argmax()],
                best.exercise,
            )
    premium = np.zeros(x.size)
    premium[inside] = _read(best, x[inside], exact_european)
    return Estimate(premium, errors[0] + errors[1] + 4 * chance * growth)


def _change(coarse: Solution, fine: Solution, x: Array) -> Array:
    """How far two solutions differ near each of the points x."""

    def european(x: Array) -> Array:
        return fine.grid.read(fine.european, x)

    floor = np.maximum(-np.expm1(x) - european(x), 0) if fine.exercise else 0
    old, new = (np.maximum(_read(each, x, european), floor) for each in (coarse, fine))
    return maximum_filter1d(np.nan_to_num(np.abs(new - old), nan=np.inf), 17)


def _read(solution: Solution, x: Array, european: Callable[[Array], Array]) -> Array:
    """The premium between the nodes, or 0 where the holder exercises today.

    Gamma jumps at an exercise boundary, so interpolating across it would ring. Instead, a cubic
    through the time value further out is followed inwards until it lands on zero.
    """
    grid = solution.grid
    premium = grid.read(solution.premium, x)
    if solution.exercise is None:
        return premium
    low, high = solution.exercise
    for edge, step in ((low, -grid.step), (high, grid.step)):
        distance = (x - edge) / step - _GAP
        side = (distance < 0) & ((x - (low + high) / 2) * step >= 0)
        near = side & (distance > -2 * _GAP)
        premium[side] = 0
        if near.any():
            anchors = edge + step * (_GAP + SPACING * np.arange(4))
            points = np.append(anchors, x[near])
            obstacle = -np.expm1(points) - european(points)
            time_value = grid.read(solution.premium, anchors) - obstacle[:4]
            landed = _land(time_value, distance[near])
            premium[near] = np.where(landed > 0, obstacle[4:] + landed, 0)
    return premium


SPACING = 1.5


def _land(time_value: Array, distance: Array) -> Array:
    cubic = np.linalg.solve(np.vander(SPACING * np.arange(4), increasing=True), time_value)
    path = np.linspace(0, -2 * _GAP, 257)[1:]
    heights = polynomial.polyval(path, cubic)
    end = np.argmax(np.append(np.diff(heights) > 0, True) | (heights <= 0))
    values = (
        polynomial.polyval(distance, cubic) - max(heights[end], 0) * (distance / path[end]) ** 2
    )
    return np.where(distance > path[end], values, 0)
