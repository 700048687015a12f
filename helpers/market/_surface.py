"""A whole surface of prices at once, by Lewis's formula on fixed nodes (Lewis, 2001).

With k = ln(K/F), and undiscounted prices in units of √(FK), a model's price exceeds Black-Scholes's
by (1/π) ∫₀^∞ Re[e^{−iuk} (φ_BS − φ)(u − i/2)] / (u² + 1/4) du, for a call and a put alike. The
difference has no poles at u = ±i/2, so the midpoint rule may take long steps. Only φ depends on
the model: a maturity's prices are a fixed matrix times its values. For the same reason the path
may be moved to Im u = 1/2 − p, where a remote option's tiny price keeps its digits.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expm1, log1p, ndtr

from helpers._arrays import Array, Values
from helpers.models import Bates, Heston, Model
from helpers.models.levy import _normal_jump_exponent
from helpers.pricing._cumulants import driftless
from helpers.pricing._european.wings import best_orders
from helpers.pricing._inputs import by_maturity
from helpers.pricing._smile import log_vega

_MAX_NODES = 2048  # for one maturity
_PROBES = np.array([-1j, -0.5j])


def black(k: Array, deviation: Array | float) -> Array:
    """Black-Scholes's out-of-the-money price for σ√T = `deviation`, in units of √(FK)."""
    d = -abs(k) / deviation + deviation / 2
    return np.exp(-abs(k) / 2) * ndtr(d) - np.exp(abs(k) / 2) * ndtr(d - deviation)


def invert_black(k: Array, price: Array, guess: Array) -> Array:
    """The σ√T that gives `price`, or NaN. From a fair guess it is quicker than `implied_vol`.

    ln(price) is concave in ln(σ√T), so Newton's method in those variables converges.
    """
    deviation = np.where(price > 1e-290, guess, np.nan)
    for _ in range(30):
        value = np.maximum(black(k, deviation), 1e-300)
        step = np.log(price / value) * np.exp(np.log(value) - log_vega(k, deviation)) / deviation
        deviation = deviation * np.exp(np.maximum(np.minimum(step, 0.5), -0.5))
        if not (abs(step) > 1e-7).any():
            break
    return np.where(abs(step) <= 1e-7, deviation, np.nan)


def wing_orders(model: Model, k: Array, maturity: Array) -> Array:
    """A p for each remote option, short of the best by as much as costs about five digits.

    That leaves the model room to change before its moment of order p is infinite.
    """
    orders = np.empty(k.size)
    for signed_time, rows in by_maturity(np.copysign(maturity, k)):
        side = 1 if signed_time > 0 else -1
        best, log_price = best_orders(model, abs(signed_time), k[rows], side)
        reach = abs(best - 0.5) * (1 - np.sqrt(12 / np.maximum(-log_price, 48)))
        orders[rows] = 0.5 + side * 1.25 ** np.floor(np.log(reach) / np.log(1.25))  # few, to share
    return orders


class _Slice(NamedTuple):
    """The quotes of one maturity, and the midpoint rule for them."""

    maturity: float
    rows: Array
    deviation: float  # of the Black-Scholes model that is subtracted
    step: float
    nodes: int
    order: float  # p

    def points(self) -> Array:
        return self.step * (np.arange(self.nodes) + 0.5) + 1j * (0.5 - self.order)


class Surface:
    """Out-of-the-money prices at fixed strikes and maturities, for one model after another."""

    def __init__(self, k: Array, maturity: Array, vol: Array, order: Values = 0.5) -> None:
        """The first nodes suit the volatilities `vol`. `refine` suits them to a model."""
        self.k = k
        slices, order = [], np.broadcast_to(order, k.shape)
        for _, rows in by_maturity(maturity + 1j * order):  # a slice for each pair of the two
            time = float(maturity[rows[0]])
            deviation = vol[rows] * math.sqrt(time)
            step = 2 * math.pi / (2 * abs(k[rows]).max() + 12 * deviation.max())
            nodes = min(math.ceil(9 / deviation.min() / step), _MAX_NODES // 4)
            slices.append(
                _Slice(time, rows, float(np.median(deviation)), step, nodes, order[rows[0]])
            )
        self._use(slices)

    def _use(self, slices: list[_Slice]) -> None:
        self._slices = slices
        # As pairs of floats, since Re(mφ) is a dot product. And a row at a time: a larger product
        # would start NumPy's threads, which compete with SciPy's and double the time of a fit.
        self._rules = [(v, m.conj().view(float)[:, None]) for v, m in map(self._rule, slices)]
        self._nodes = _Nodes(slices)

    def _rule(self, piece: _Slice) -> tuple[Array, Array]:
        """The vector and the matrix for which the prices are vector − Re(matrix @ φ)."""
        u, k = piece.points(), self.k[piece.rows]
        # Each wave is a coarse one times a fine one, as products are far cheaper than exponentials.
        coarse, fine = (np.exp(-1j * np.outer(k, at)) for at in (u[::32], u[:32] - u[0]))
        matrix = (coarse[:, :, None] * fine[:, None]).reshape(k.size, -1)[:, : u.size]
        matrix *= piece.step / np.pi / (u * u + 0.25)
        control = np.exp(-(piece.deviation**2) * (u * u + 0.25) / 2)
        return black(k, piece.deviation) + (matrix @ control).real, matrix

    def prices(self, models: list[Any]) -> Array:
        """A column of prices for each model. It is NaN for None, or if φ is not a martingale's."""
        prices = np.empty((self.k.size, len(models)))
        for piece, (vector, rows), phi in zip(self._slices, self._rules, self._nodes.phi(models)):
            prices[piece.rows] = vector[:, None] - (rows @ phi.T.view(float).T)[:, 0]
        return prices

    def refine(self, model: Model, tolerance: Array) -> Array:
        """Shorten steps and add nodes until the prices are within `tolerance`; return their errors.

        Halving the step measures the aliasing, and doubling the cut-off the truncation.
        """
        slices, errors = list(self._slices), np.zeros(self.k.size)
        pending = list(range(len(slices)))
        while pending:
            finer = [
                slices[i]._replace(step=slices[i].step / 2, nodes=4 * slices[i].nodes)
                for i in pending
            ]
            both = _Nodes([slices[i] for i in pending] + finer)
            values = [phi[:, 0] for phi in both.phi([model])]
            unsettled = []
            for i, fine, phi, fine_phi in zip(pending, finer, values, values[len(finer) :]):
                piece, half = slices[i], fine.nodes // 2
                (vector, matrix), (fine_vector, fine_matrix) = self._rule(piece), self._rule(fine)
                tail = abs(fine_matrix[:, half:] @ fine_phi[half:])
                near = fine_vector - (fine_matrix[:, :half] @ fine_phi[:half]).real
                aliasing = abs(vector - (matrix @ phi).real - near)
                errors[piece.rows], allowed = np.maximum(aliasing, tail), tolerance[piece.rows]
                longer = (tail > allowed).any()
                closer = (aliasing > np.maximum(allowed, tail)).any()
                nodes = piece.nodes * (1 + longer) * (1 + closer)
                if piece.nodes < nodes <= _MAX_NODES:
                    slices[i] = piece._replace(step=piece.step / (1 + closer), nodes=int(nodes))
                    unsettled.append(i)
            pending = unsettled
        if any(new is not old for new, old in zip(slices, self._slices)):
            self._use(slices)
        return errors


class _Nodes:
    """The nodes of several maturities, in one array."""

    def __init__(self, slices: list[_Slice]) -> None:
        self.slices = slices
        self.u = np.concatenate([piece.points() for piece in slices])
        sizes = [piece.nodes for piece in slices]
        self.time = np.repeat([piece.maturity for piece in slices], sizes)
        self.parts = [slice(end - size, end) for size, end in zip(sizes, np.cumsum(sizes))]

    def phi(self, models: list[Any]) -> list[Array]:
        """For each maturity, φ(u − i/2) with a row for each node and a column for each model."""
        if all(type(model) in (Heston, Bates) for model in models):
            values = np.exp(_heston_exponents(models, self.u, self.time))
        else:
            values = np.array([self._of_any_model(model) for model in models], dtype=complex)
        return [values[:, part].T for part in self.parts]

    def _of_any_model(self, model: Any) -> Array:
        values = np.empty(self.u.size, dtype=complex)
        try:
            for piece, part in zip(self.slices, self.parts):
                phi = driftless(model, piece.maturity)(np.append(_PROBES, self.u[part] - 0.5j))
                # Outside its range a formula often gives numbers, but breaks E[S_T/F] = 1 (where
                # it may be 0/0) or |φ(u − i/2)| <= E[√(S_T/F)] <= 1.
                ceiling = min(phi[1].real, 1) + 1e-9 if piece.order == 0.5 else np.inf
                if abs(phi[0] - 1) > 1e-6 or not abs(phi[1:]).max() <= ceiling:
                    return np.full(self.u.size, np.nan)
                values[part] = phi[2:]
        except Exception:  # a user's model may refuse its parameters in any way
            return np.full(self.u.size, np.nan)
        return values


def _heston_exponents(models: list[Any], u: Array, time: Array) -> Array:
    """ln φ(u − i/2) for Heston or Bates models. Most of the time of their fits is spent here.

    It is the formula of `models/_riccati.py`, without the cases that cannot arise on this line, and
    solved once for all the models that share κ, ν and ρ.
    """
    keys = [(model.kappa, max(model.vol_of_vol, 1e-9), model.rho) for model in models]
    distinct = list(dict.fromkeys(keys))
    kappa, nu, rho = np.array(distinct).T[:, :, None]
    a, beta = u * u + 0.25, kappa - rho * nu * (0.5 + 1j * u)
    d = np.sqrt(beta * beta + nu * nu * a)
    limit, span = -a / (beta + d), -expm1(-d * time) / d
    z = nu * nu / 2 * limit * span
    value, integral = -a / 2 * span / (1 + z), limit * time - 2 / nu**2 * log1p(z)
    exponents = np.empty((len(models), u.size), dtype=complex)
    jumps = cache(lambda *parameters: time * _normal_jump_exponent(u - 0.5j, *parameters))
    for row, model, key in zip(exponents, models, keys):
        at = distinct.index(key)
        row[:] = model.v0 * value[at] + model.kappa * model.theta * integral[at]
        if type(model) is Bates:
            row += jumps(model.jump_intensity, model.jump_mean, model.jump_std)
    return exponents
