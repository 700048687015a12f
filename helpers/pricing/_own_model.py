"""Lewis's integral for a model of which nothing is known but its characteristic function."""

import numpy as np

from helpers import _checks
from helpers._arrays import Array
from helpers.models import Model
from helpers.pricing._estimate import Estimate
from helpers.pricing._filon import filon
from helpers.pricing._lewis import EPSILON, Integrand
from helpers.pricing._trapezoid import trapezoid

_WIDTHS = 2 ** np.arange(-4, 30, 0.5)
_SCAN = np.arange(1, 2049)


def own_model(model: Model, maturity: float, digital: bool, k: Array, aim: float) -> Estimate:
    """I(k), with no assumption that |φ| keeps falling once it has fallen."""
    drift = (model.rate - model.dividend) * maturity

    def phi(u: Array) -> Array:
        values = np.asarray(model.characteristic_function(u, maturity))
        if values.shape != u.shape:
            raise ValueError(
                "characteristic_function(u, maturity) must return one number for each entry of u; "
                f"got shape {values.shape} for shape {u.shape}"
            )
        return values * np.exp(-1j * drift * u)

    defect = _martingale_defect(phi(np.array([0, -1j])), drift)
    integrand = Integrand(phi, digital, _moment_bounds(model, maturity), drift=drift)
    u, height = _scan(integrand)
    revived = np.flatnonzero((height[1:] > 2 * height[:-1]) & (height[1:] > 1e-16)) + 1
    if revived.size == 0:
        found = trapezoid(integrand, k, aim) or filon(integrand, k, aim)
        return Estimate(found.value, found.error + defect)

    # The scan may have missed a peak's very top, hence the 2. If peaks are still coming in its
    # second half, assume that they never stop.
    peaks = 2 * np.maximum.accumulate(height[::-1])[::-1]
    peaks = np.maximum(peaks, peaks[u.size // 2] if revived[-1] > u.size // 2 else 0)
    integrand = integrand._replace(ceiling=lambda at: np.interp(at, u, peaks))
    summed = trapezoid(integrand, k, aim, max_nodes=2**19)
    if summed is not None:
        return Estimate(summed.value, summed.error + defect)
    found = filon(integrand, k, aim, breaks=u[: revived[-1] + 8 : 2])
    unseen = integrand.tails(u, height)[-1] if revived[-1] > u.size // 2 else 0
    return Estimate(found.value, found.error + defect + unseen)


def _scan(integrand: Integrand) -> tuple[Array, Array]:
    """|φ| on an even grid, fine enough to meet each peak: none is narrower than the one at 0.

    Jumps of nearly one size make such peaks, long after the first has died away.
    """
    height = abs(integrand.phi(_WIDTHS - 0.5j))
    u = _WIDTHS[np.argmax(height < height[0] / 5)] * _SCAN
    height = abs(integrand.phi(u - 0.5j))
    return u, np.where(height < 2, height, 0)


def _martingale_defect(ones: Array, drift: float) -> float:
    """How far φ(0) and φ(−i) are from 1. A formula that is 0/0 there is given the benefit."""
    defect = np.nan_to_num(abs(ones - 1), nan=0, posinf=0)
    if defect.max() > 1e-6:
        raise ValueError(
            "characteristic_function must be 1 at u = 0 and exp((rate − dividend) × maturity) = "
            f"{np.exp(drift):.8g} at u = −i, or the model admits arbitrage; got "
            f"{ones[0]:.8g} and {ones[1] * np.exp(drift):.8g}. Check its drift."
        )
    return max(float(defect.max()) - 4 * EPSILON, 0)


def _moment_bounds(model: Model, maturity: float) -> tuple[float, float]:
    if not hasattr(model, "moment_bounds"):
        return 0.0, 1.0
    low, high = np.clip(model.moment_bounds(maturity), -1e300, 1e300)
    return (
        _checks.number("the lower of moment_bounds", low, high=0),
        _checks.number("the upper of moment_bounds", high, low=1),
    )
