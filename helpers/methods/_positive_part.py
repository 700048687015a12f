"""max(f, 0) on a grid, adjusted so that sums over the grid integrate its kinks to high order."""

import numpy as np
from numpy.polynomial import polynomial

from helpers._arrays import Array
from helpers.methods._six_points import INTEGRAL, LAGRANGE, STENCIL

# Around a sign change between points 0 and 1, f is read as the polynomial through six points.
_POWERS = np.arange(7)
_VALUE, _SLOPE = LAGRANGE.T, polynomial.polyder(LAGRANGE).T

# Each point's weight in an integral from t to ∞, less that in the plain sum: a polynomial in t.
_EXTRA = -INTEGRAL
_EXTRA[0] += STENCIL <= 0


def positive_part(f: Array) -> Array:
    """max(f, 0) for each row of smooth samples, corrected next to each change of sign.

    A plain maximum leaves an error of order Δx² in an FFT, which jumps about as the kink moves
    between grid points. The correction integrates from the root instead of from a grid point.
    """
    positive = f > 0
    result = f * positive
    row, cell = np.divmod(np.flatnonzero(positive[:, 2:-3] != positive[:, 3:-2]), f.shape[1] - 5)
    around = row[:, None], cell[:, None] + 2 + STENCIL
    near = f[around]
    rise = near[:, 3] - near[:, 2]
    root = -near[:, 2] / rise
    powers = root[:, None] ** _POWERS
    value, slope = np.vecdot(near @ _VALUE, powers[:, :6]), np.vecdot(near @ _SLOPE, powers[:, :5])
    root = np.clip(root - value / np.where(slope / rise > 0.1, slope, rise), 0, 1)  # Newton's step
    np.add.at(result, around, np.sign(rise)[:, None] * (root[:, None] ** _POWERS @ _EXTRA) * near)
    return result
