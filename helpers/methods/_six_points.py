"""The polynomial through six grid points, for reading and integrating between points 0 and 1."""

import numpy as np
from numpy.polynomial import polynomial

STENCIL = np.arange(-2, 4)

# Row k turns the values at those points into the polynomial's coefficient of t^k.
LAGRANGE = np.linalg.inv(np.vander(STENCIL, increasing=True))

# The points' weights in the integral of the interpolant from −∞ to t, by power of t.
INTEGRAL = polynomial.polyint(LAGRANGE)
INTEGRAL[0] = 1 - np.cumsum(INTEGRAL.sum(axis=0))
