"""What time-stepping and CONV share: one periodic grid in log price, under a Lévy model."""

from helpers import _checks
from helpers._arrays import Array
from helpers.models.protocols import LevyModel
from helpers.payoffs import Payoff, _require_one_asset

MAX_UPDATES = 10**10  # nodes × steps: a few minutes


def require_grid(
    model: LevyModel, payoff: Payoff, n: int, steps: tuple[str, int], x_max: float, alpha: float
) -> tuple[int, int, float, float]:
    """The checked `n`, number of steps, `x_max` and `alpha`. `steps` comes with its name."""
    _checks.members("model", model, "rate", "dividend", "characteristic_exponent")
    _require_one_asset(payoff)
    _checks.positive("strike", payoff.strike)
    n = _checks.count("n", n, 4, 2**22)
    count = _checks.count(*steps, 1, min(10**6, MAX_UPDATES // n))
    x_max = _checks.number("x_max", x_max, 0, 300, exclusive=True)
    return n, count, x_max, _checks.number("alpha", alpha)


def discounted_exponent(model: LevyModel, xi: Array, alpha: float) -> Array:
    """Ψ(ξ − iα): the rate at which the wave e^(iξx) of a tilted value grows with time left."""
    return model.characteristic_exponent(xi - 1j * alpha) - model.rate
