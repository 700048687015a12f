"""European prices for one asset."""

from helpers._arrays import Array
from helpers.models import Model
from helpers.payoffs import Payoff
from helpers.pricing._estimate import Estimate


def european(
    model: Model, payoff: Payoff, spot: Array, strike: Array, maturity: float, tolerance: Array
) -> Estimate:
    raise NotImplementedError
