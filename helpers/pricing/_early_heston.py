"""Bermudan and American calls and puts under Heston and Bates.

One grid serves every spot and strike. Each of its knobs is turned down a notch to see how much the
price depends on it, and the knobs that matter are turned up until the changes fit the tolerance.
"""

import math
from functools import cache
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len

from helpers._arrays import Array
from helpers._progress import progress
from helpers.methods.richardson import richardson_weights
from helpers.models import Bates, Heston, Merton
from helpers.payoffs import Call, Payoff
from helpers.pricing._early_levy import early_levy
from helpers.pricing._estimate import Estimate
from helpers.pricing._european import european
from helpers.pricing._heston_grid import Stage, UnitPut, holding_values
from helpers.pricing._limits import forward_value

_MAX_WORK = 25.0  # in the units of `_work`, for all grids together
_MAX_KERNEL = 1e7  # complex entries; a few such arrays are alive at once
_TO_AMERICAN = richardson_weights([4, 2, 1], orders=[1, 1.5])
DEBUG = False


class _Knobs(NamedTuple):
    """How many notches each knob is turned up. The last two serve American options only."""

    space: int
    variance: int
    time: int = 0
    zoom: int = 0

    @property
    def frequencies(self) -> int:
        return next_fast_len(round(28 * 1.5**self.space), real=True)

    @property
    def nodes(self) -> int:
        return round(13 * 1.25**self.variance)

    def turned(self, notches: Array) -> "_Knobs":
        return _Knobs(*np.add(self, notches).tolist())


def early_heston(
    model: Heston,
    payoff: Payoff,
    spot: Array,
    strike: Array,
    maturity: float,
    dates: int | None,
    tolerance: Array,
) -> Estimate:
    """Prices with `dates` exercise dates, or American prices if that is None."""
    put = UnitPut(model, maturity, mirrored=isinstance(payoff, Call))
    cash, share = (spot, strike) if put.mirrored else (strike, spot)
    rate, dividend = put.rates
    growth = math.exp(max(-rate * maturity, 0))
    largest_premium = cash * growth * maturity * max(rate, rate - dividend, 0)
    if np.all(largest_premium <= tolerance / 100):
        held = european(model, payoff, spot, strike, maturity, tolerance - largest_premium)
        floor = forward_value(model, payoff, spot, strike, maturity, dates)
        return Estimate(np.maximum(held.value, floor), held.error + largest_premium)

    value = forward_value(model, payoff, spot, strike, maturity, dates)
    error = np.zeros(value.size)
    if model.v0 == model.kappa * model.theta == 0:  # the variance never leaves zero
        if isinstance(model, Bates) and model.jump_intensity:
            return early_levy(_jumps_only(model), payoff, spot, strike, maturity, dates, tolerance)
        return Estimate(value, error)

    x, unit_tolerance = np.log(share) - np.log(cash), tolerance / cash
    chance = np.clip(unit_tolerance.min() / 10 / growth, 1e-14, 1e-4)
    error += chance * growth * cash
    with np.errstate(all="ignore"):
        down, up = put.reach(chance)
        # Randomness matters only within reach of the strike, or of S/K = r/q where waiting stops
        # paying. Elsewhere the value is that of the forward.
        anchors = [0.0, math.log(rate / dividend)] if 0 < rate * dividend < dividend**2 else [0.0]
        pending = np.ones(x.size, bool)
        for anchor in anchors:
            near = pending & (x - down <= anchor) & (anchor <= x + up)
            pending &= ~near
            if near.any():
                found = _refine(put, x[near], (down, up), dates, 0.9 * unit_tolerance[near])
                value[near] = cash[near] * found.value
                error[near] += cash[near] * found.error
    return Estimate(value, error)


def _jumps_only(model: Bates) -> Merton:
    names = "rate", "dividend", "jump_intensity", "jump_mean", "jump_std"
    return Merton(sigma=0, **{name: getattr(model, name) for name in names})


def _stages(maturity: float, dates: int | None, knobs: _Knobs) -> list[Stage]:
    """Split the option's life so that each stage leaves a quarter of the time to the next.

    Closer to today the variance has had less time to move, so its nodes can be closer together. An
    American option's dates are closer there too, which keeps the extrapolation valid for spots
    next to the exercise boundary.
    """
    if dates is None:
        dates = 4 * 2**knobs.time
        horizons = [maturity / 4**zoom for zoom in range(knobs.zoom + 1)]
        early = [Stage(horizon, horizon / dates, 3 * dates // 4) for horizon in horizons[:-1]]
        return [*early, Stage(horizons[-1], horizons[-1] / dates, dates)]
    step, stages = maturity / dates, []
    while dates:
        later = dates // 4 if dates > (4 if stages else 16) else 0
        stages.append(Stage(dates * step, step, dates - later))
        dates = later
    return stages


def _work(maturity: float, dates: int | None, knobs: _Knobs) -> float:
    """The cost of one grid, in units of about a second. It is counted, so results repeat."""
    stages, size = _stages(maturity, dates, knobs), knobs.frequencies * knobs.nodes
    steps = sum(stage.count for stage in stages) * (1 if dates else 7)
    kernel = size * (3e-6 + 4e-9 * knobs.nodes**2)
    step = 1e-4 + size * (4e-8 + 1e-9 * knobs.nodes)
    return len(stages) * kernel + steps * step if size * knobs.nodes < _MAX_KERNEL else math.inf


def _refine(
    put: UnitPut, x: Array, reach: tuple[float, float], dates: int | None, tolerance: Array
) -> Estimate:
    """The unit put's value at `x`, from the first grid that is fine enough or the last affordable."""
    deviation = math.sqrt(put.variance_path(put.maturity)[0].mean() * put.maturity)
    # Two grids can agree at one spot by luck, so they are also compared on both sides of it.
    probes = (x + 0.1 * deviation * np.array([[0], [-1], [1]])).ravel()
    ends = probes.min() - reach[0], probes.max() + reach[1]
    work = 0.0

    @cache
    def values(knobs: _Knobs) -> Array:
        nonlocal work
        work += _work(put.maturity, dates, knobs)
        stages, levels = _stages(put.maturity, dates, knobs), 1 if dates else 3
        held = holding_values(put, probes, ends, knobs.frequencies, knobs.nodes, stages, levels)
        return held[0] if dates else np.maximum(_TO_AMERICAN @ held, -np.expm1(probes))

    notches = np.eye(4, dtype=int)[: 2 if dates else 4]

    def cost(knobs: _Knobs) -> float:
        return sum(_work(put.maturity, dates, knobs.turned(-n)) for n in [0, *notches])

    wanted = 3.5 * (ends[1] - ends[0]) / deviation * min(dates or 32, 32) ** 0.25
    knobs = _Knobs(int(np.clip(np.log(wanted / 28) / np.log(1.5) + 0.5, 2, 9)), 2)
    knobs = knobs if dates else knobs._replace(time=1, zoom=1)
    while knobs.space > 1 and cost(knobs) > _MAX_WORK / 2:
        knobs = knobs.turned(-notches[0])
    while True:
        value = values(knobs)
        coarser = [values(knobs.turned(-notch)) for notch in progress(notches, "Checking the grid")]
        changes = np.abs(value - coarser).reshape(len(notches), 3, -1).max(axis=1)
        changes = np.nan_to_num(changes, nan=np.inf)
        found = Estimate(value[: x.size], np.linalg.norm(changes, axis=0))
        misses = (changes / tolerance).max(axis=1)
        if DEBUG: print(knobs, knobs.frequencies, knobs.nodes, misses.round(2), round(work, 2), value[0])
        if np.all(found.error <= tolerance):
            return found
        # Noise from a coarse grid shows up in the changes in time too, so the grid goes first.
        needed = misses >= min(misses.max(), max(0.6, misses.max() / 10))
        needed[2:] &= misses[2:] >= misses[0]
        several = notches[needed].sum(axis=0)
        options = knobs.turned(several), knobs.turned(notches[misses.argmax()])
        affordable = [option for option in options if work + cost(option) <= _MAX_WORK]
        if not affordable:
            return found
        knobs = affordable[0]
