"""What the methods ask of a model. Any object with these members will do."""

from typing import Protocol, runtime_checkable

from numpy.typing import ArrayLike

from helpers._arrays import Array

__all__ = ["LevyModel", "Model"]


@runtime_checkable
class Model(Protocol):
    """One asset under the risk-neutral measure.

    A model may also have `moment_bounds(maturity)`, which returns the ends of the open interval
    of p for which E[S_T^p] is finite. Without it, `price` relies on 0 <= p <= 1 alone.
    """

    @property
    def rate(self) -> float: ...

    @property
    def dividend(self) -> float: ...

    def characteristic_function(self, u: ArrayLike, maturity: float) -> Array:
        """Φ_T(u) = E[exp(iu ln(S_T / S_0))] for complex arrays u, drift included, undiscounted."""


@runtime_checkable
class LevyModel(Model, Protocol):
    """A model whose log price has independent, stationary increments."""

    def characteristic_exponent(self, u: ArrayLike) -> Array:
        """ψ(u), such that Φ_T(u) = exp(T ψ(u))."""
