"""What every engine behind `price` returns."""

from typing import NamedTuple

from helpers._arrays import Array


class Estimate(NamedTuple):
    """Prices, and for each an estimate of its absolute error."""

    value: Array
    error: Array
