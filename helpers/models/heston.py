"""Heston's model of random variance, and Bates's, which adds jumps."""

from dataclasses import dataclass

from helpers import _checks

__all__ = ["Bates", "Heston"]


@dataclass(frozen=True, kw_only=True)
class Heston:
    """dv = κ(θ − v) dt + ν √v dW, where ν is `vol_of_vol`; `v0` and `theta` are variances."""

    rate: float = 0.0
    dividend: float = 0.0
    v0: float
    kappa: float
    theta: float
    vol_of_vol: float
    rho: float

    def __post_init__(self) -> None:
        _checks.fields(
            self, rate=(), dividend=(), v0=(0,), kappa=(0,), theta=(0,), vol_of_vol=(0,), rho=(-1, 1)
        )


@dataclass(frozen=True, kw_only=True)
class Bates(Heston):
    """Heston's model plus Merton's jumps."""

    jump_intensity: float
    jump_mean: float
    jump_std: float

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.fields(self, jump_intensity=(0,), jump_mean=(), jump_std=(0,))
