"""Extrapolation from grids of G₀ + k·G_s points, by a Lagrange polynomial and root-finding."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import barycentric_interpolate
from scipy.optimize import brentq

from helpers import _checks
from helpers.methods.richardson import richardson_weights

__all__ = ["extrapolate_by_root", "grid_sizes"]


def grid_sizes(start: int, step: int, grids: int = 5) -> list[int]:
    """The sizes `start`, `start` + `step`, … of `grids` grids."""
    start, step = _checks.count("start", start, 2, 10**8), _checks.count("step", step, 1, 10**8)
    return [start + k * step for k in range(_checks.count("grids", grids, 2, 20))]


def extrapolate_by_root(sizes: ArrayLike, values: ArrayLike, target: float | None = None) -> float:
    """The value on a grid of `target` points, by default infinitely many, from coarser `values`.

    A guess at the answer and all values but the last define a polynomial in h = 1/size. The guess
    is adjusted until that polynomial also passes through the last value. The result is that of
    `richardson(1 / sizes, values)`, up to round-off.
    """
    h = 1 / _checks.numbers("sizes", sizes, 1)
    values = _checks.numbers("values", values)
    if h.ndim != 1 or not 2 <= h.size == np.unique(h).size or values.shape != h.shape:
        raise ValueError(
            "sizes must be two or more different numbers, with one of values for each; "
            f"got sizes {sizes!r} and values of shape {values.shape}"
        )
    goal = 0.0
    if target is not None:
        goal = 1 / _checks.number("target", target, 1 / h.min(), exclusive=True)
    shifts = values - values[-1]

    def mismatch(guess: float) -> float:
        return float(barycentric_interpolate([goal, *h[:-1]], [guess, *shifts[:-1]], h[-1]))

    reach = 2 * np.abs(richardson_weights(h - goal)) @ np.abs(shifts)
    shift = brentq(mismatch, -reach, reach, xtol=1e-16 * reach) if reach else 0.0
    return float(values[-1] + shift)
