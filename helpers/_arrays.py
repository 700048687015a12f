"""Array types, and the rule that a scalar in gives a plain float out."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Values: TypeAlias = float | Array


def unwrap(values: Any) -> Values:
    """A float for a zero-dimensional result, otherwise the array."""
    array = np.asarray(values)
    return float(array) if array.ndim == 0 else array
