"""Poisson probabilities that neither underflow nor stop short, however many jumps are expected."""

import math

import numpy as np

from helpers._arrays import Array

MAX_MEAN = 1e9


def likely_counts(mean: float) -> tuple[Array, Array]:
    """The counts that hold all but 1e-20 of the probability, and their probabilities.

    The usual start, e^{−mean}, is 0.0 beyond a mean of 745. So start at the most likely count,
    walk both ways by the ratio of neighbours, and scale the total to 1.
    """
    mode, reach = int(mean), int(10 * math.sqrt(mean)) + 30
    below = np.arange(mode, max(mode - reach, 0), -1)
    above = np.arange(mode + 1, mode + reach)
    weights = np.concatenate([np.cumprod(below / mean)[::-1], [1.0], np.cumprod(mean / above)])
    counts = np.arange(mode - below.size, mode + reach)
    likely = weights > 1e-22
    return counts[likely], weights[likely] / weights.sum()
