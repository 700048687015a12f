"""Backward induction for several assets, on a grid of independent Brownian motions.

The recursion is that of CONV: convolve with the transition density, then take the maximum with
the payoff. Three changes let it reach five digits in four dimensions.

- The axes are independent Brownian motions w, so a singular correlation needs no special care and
  the density is a product. The convolution is then one small matrix per axis. Unlike an FFT's,
  its weights are positive: nothing wraps around, and a huge payoff needs no damping.
- Each date has a grid of its own, just wide enough for the paths that start from today's spot.
- The axes are turned at random. A kink along a grid line meets every cell at the same place, and
  the cells' errors add up. A kink at an odd angle meets each somewhere else, and they cancel.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from helpers._arrays import Array
from helpers._progress import progress
from helpers.payoffs import Call, Put

_SLAB = 2**16  # points handled at a time: few enough to stay in a core's cache
_THREADS = min(os.cpu_count() or 1, 4)


@dataclass(frozen=True)
class Lognormals:
    """Prices S(t) = spot × exp(drift t + loadings w(t)), with time t in units of the maturity."""

    rate: float
    spot: Array
    drift: Array
    loadings: Array  # a row per asset, a column per Brownian motion


class RotatedGrid:
    """The nodes for each date. At maturity they are `spacing` standard deviations apart.

    They reach `width` standard deviations beyond the paths that carry the option's value.
    """

    def __init__(
        self, assets: Lognormals, payoff: Call | Put, dates: int, spacing: float, width: float
    ) -> None:
        self.assets, self.payoff, self.dates = assets, payoff, dates
        rank = assets.loadings.shape[1]
        random = np.random.default_rng(round(1e9 * spacing))  # a new angle for each spacing
        self.loadings = assets.loadings @ np.linalg.qr(random.normal(size=(rank, rank))).Q
        # A payoff that grows like an asset draws its value from where w(t) = its loadings × t.
        grows = isinstance(payoff, Call) or payoff.on == "spread"
        centres = np.vstack([np.zeros(rank), grows * self.loadings])
        t = np.arange(dates + 1)[:, None] / dates
        self.low = centres.min(axis=0) * t - width * np.sqrt(t)
        self.high = centres.max(axis=0) * t + width * np.sqrt(t)
        self.shapes = np.ones((dates + 1, rank))
        self.shapes[1:] += np.ceil((self.high - self.low)[1:] / (spacing * t[1:] ** 0.25))

    @property
    def work(self) -> float:
        """The cost of `value`, in units of one payoff evaluation."""
        points = self.shapes[1:].prod(axis=1)
        return float(np.sum(points * (1 + self.shapes[:-1].sum(axis=1) / 200) + 50_000))

    @property
    def memory(self) -> float:
        """The bytes that `value` needs at most: for grids, each thread's slabs, and matrices."""
        last, before = self.shapes[-1], self.shapes[-2]
        grid, slab, matrix = last[0] * before[1:].prod(), last[1:].prod(), (last * before).max()
        return float(8 * (3 * grid + 10 * _THREADS * slab + 4 * matrix))

    def value(self) -> float:
        """Today's price. It is not finite if the prices on the grid overflow."""
        holding = None
        with ThreadPoolExecutor(_THREADS) as pool:
            for date in progress(range(self.dates, 0, -1), "Exercise dates"):
                holding = self._step_back(date, holding, pool.map)
        assert holding is not None
        return float(holding.item())

    def _axes(self, date: int) -> list[Array]:
        sizes = self.shapes[date].astype(int)
        return list(map(np.linspace, self.low[date], self.high[date], sizes))

    @np.errstate(all="ignore")
    def _step_back(self, date: int, holding: Array | None, share_out: Callable) -> Array:
        """From the value of holding on at `date` to the value of holding on a date earlier."""
        axes, step = self._axes(date), 1 / self.dates
        first, *others = map(partial(_transition, step), self._axes(date - 1), axes)
        # Each price is a factor that varies along the first axis, times one for the other axes.
        levels = self.assets.spot * np.exp(self.assets.drift * date * step)
        along = levels[:, None] * np.exp(np.outer(self.loadings[:, 0], axes[0]))
        across = [
            reduce(np.multiply.outer, [np.exp(a * w) for a, w in zip(row[1:], axes[1:])])
            for row in self.loadings
        ]
        result = np.empty([len(axes[0]), *map(len, others)])

        @np.errstate(all="ignore")
        def exercise_and_convolve(rows: slice) -> None:
            prices = [np.multiply.outer(a[rows], b) for a, b in zip(along, across)]
            values = np.asarray(self.payoff(prices))
            if holding is not None:
                np.maximum(values, holding[rows], out=values)
            values = values @ others[-1].T
            for axis, matrix in enumerate(others[:-1], start=1):
                values = (matrix @ values.swapaxes(axis, -2)).swapaxes(axis, -2)
            result[rows] = values

        size = max(1, _SLAB // across[0].size)
        slabs = [slice(start, start + size) for start in range(0, len(result), size)]
        list(share_out(exercise_and_convolve, slabs))
        return np.tensordot(np.exp(-self.assets.rate * step) * first, result, axes=1)


def _transition(step: float, start: Array, end: Array) -> Array:
    """The chance that a Brownian motion moves from each node of `start` to each node of `end`."""
    density = np.exp(-(np.subtract.outer(start, end) ** 2) / (2 * step))
    return density / density.sum(axis=1, keepdims=True)
