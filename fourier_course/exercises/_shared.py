"""Pieces that several lessons and sheets use."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from helpers import BlackScholes, price
from helpers._arrays import Array
from helpers.payoffs import Payoff

UNDISCOUNTED = "the expectation must be discounted."


@dataclass(frozen=True, repr=False)
class Named:
    """A function to hand to a student, with a name for messages and what `check` knows of it."""

    name: str
    function: Callable[..., Any]
    _fact: Any = None

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)

    def __repr__(self) -> str:
        return self.name


def closed_form(payoff: Payoff, S: Any, r: float, sigma: float, T: float, q: float = 0) -> Any:
    return price(BlackScholes(rate=r, dividend=q, sigma=sigma), payoff, S, T)


def mixture(law: Callable[..., Any], name: str, *humps: tuple[float, float, float]) -> Named:
    """The Φ of normal humps, each (weight, mean, std). It carries their `law`, as in `norm.pdf`."""

    def cf(u: Any) -> Any:
        return sum(weight * np.exp(1j * u * m - (s * u) ** 2 / 2) for weight, m, s in humps)

    return Named(name, cf, lambda x: sum(weight * law(x, m, s) for weight, m, s in humps))


def as_numbers(answer: Any, shape: tuple[int, ...]) -> Array | None:
    """The answer as finite real numbers of this shape, if it is that."""
    try:
        array = np.asarray(answer)
    except ValueError:  # its parts differ in length
        return None
    fits = array.dtype.kind in "iuf" and array.shape == shape and np.isfinite(array).all()
    return array.astype(float) if fits else None
