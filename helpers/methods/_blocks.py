"""Work through many strikes a block at a time, so that memory grows only with their number."""

from collections.abc import Callable

import numpy as np

from helpers._arrays import Array

_ENTRIES = 2**15  # small enough to stay in the processor's cache


def in_blocks(function: Callable[[Array], Array], points: Array, width: int) -> Array:
    """`function(points)`, for a function that holds `width` numbers per point while it works."""
    size = max(_ENTRIES // width, 1)
    starts = range(0, max(points.size, 1), size)
    return np.concatenate([function(points[start : start + size]) for start in starts], axis=-1)
