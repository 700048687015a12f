"""Market quotes, as implied volatilities."""

import math
import reprlib
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from helpers import _checks
from helpers._arrays import Array, equal_by_value, joined
from helpers.market._chain import read_chain

# Each column's range, and what a value beyond its upper end most likely means.
_RANGES = {
    "spot": (0, math.inf, ""),
    "strike": (0, math.inf, ""),
    "maturity": (0, 100, "Give years, not days"),
    "vol": (0, 10, "Give 20% as 0.2"),
    "rate": (-1, 1, "Give 3% as 0.03"),
    "dividend": (-1, 1, "Give a yield, and 3% as 0.03"),
    "weight": (0, math.inf, ""),
}
_IS_CALL = {
    **dict.fromkeys(["call", "calls", "c", "ce", "true", "1", "1.0"], 1.0),
    **dict.fromkeys(["put", "puts", "p", "pe", "false", "0", "0.0", "-1", "-1.0"], 0.0),
    **dict.fromkeys(["", "nan", "none", "<na>"], math.nan),
}


@equal_by_value
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Quotes:
    """Implied volatilities of European options, one for each entry of arrays that broadcast.

    `maturity` is in years, and `rate` and `dividend` are continuous yields to that maturity.
    `weight` multiplies a quote's squared error in `calibrate`; 0 leaves it out of the fit. Columns
    of a table will do, in any row order. Each attribute is a read-only array of the common shape.
    """

    spot: Any
    strike: Any
    maturity: Any
    vol: Any
    rate: Any = 0.0
    dividend: Any = 0.0
    weight: Any = 1.0
    if TYPE_CHECKING:  # only `from_chain` sets these, so they are not fields
        bid_vol: Array = field(init=False)
        ask_vol: Array = field(init=False)
        left_out: dict[str, int] = field(init=False)

    def __post_init__(self) -> None:
        columns = {name: _column(name, getattr(self, name)) for name in _RANGES}
        for name, column in zip(columns, _checks.broadcast(**columns)):
            self._store(name, column)
        if not self.vol.size:
            raise ValueError("Quotes needs at least one quote; got no rows")

    @classmethod
    def from_chain(
        cls,
        *,
        spot: ArrayLike,
        strike: ArrayLike,
        maturity: ArrayLike,
        is_call: ArrayLike,
        bid: ArrayLike,
        ask: ArrayLike,
        rate: ArrayLike,
    ) -> Self:
        """The out-of-the-money quotes of an option chain that have a market, by expiry and strike.

        Give a row for each option, in any order, and look `rate` up: one number, or one for each
        row. Each expiry's forward is read off put-call parity near the money. `vol` is that of the
        mid price, and `weight` is 1/(`ask_vol` − `bid_vol`)². `left_out` counts the other rows by
        reason, and printing the result shows it.
        """
        given = {"spot": spot, "strike": strike, "maturity": maturity, "bid": bid, "ask": ask}
        columns = {name: _numbers(name, each) for name, each in (given | {"rate": rate}).items()}
        columns["is_call"] = _is_call(is_call)
        # A gap or an expired option only loses its row, but a wrong unit is an error.
        for name in ("spot", "maturity", "rate"):
            gaps = np.isnan(columns[name]) | (name == "maturity") & (columns[name] <= 0)
            _column(name, np.where(gaps, 0.5, columns[name]))
        flat = dict(zip(columns, map(np.ravel, _checks.broadcast(**columns))))
        chain, left_out = read_chain(**flat)
        prepaid = chain["forward"] * np.exp(-chain["rate"] * chain["maturity"])
        dividend = np.log(chain["spot"] / prepaid) / chain["maturity"]
        # Hours from expiry, a spot that is a little out of date implies an absurd yield. Keep the
        # forward, with no dividend and the spot that the options imply.
        sane = abs(dividend) < 1
        chain.update(spot=np.where(sane, chain["spot"], prepaid), dividend=sane * dividend)
        quotes = cls(**{name: chain[name] for name in _RANGES})
        for name in ("bid_vol", "ask_vol"):
            quotes._store(name, chain[name])
        object.__setattr__(quotes, "left_out", left_out)
        return quotes

    def _store(self, name: str, column: Array) -> None:
        column = np.array(column, ndmin=1, order="C")
        column.flags.writeable = False
        object.__setattr__(self, name, column)

    def __len__(self) -> int:
        return self.vol.size

    def __repr__(self) -> str:
        left_out = getattr(self, "left_out", {})
        return (
            f"<{len(self)} quotes: strikes {self.strike.min():g} to {self.strike.max():g}, "
            f"maturities {self.maturity.min():.3g} to {self.maturity.max():.3g} years"
            + f"; {sum(left_out.values())} rows left out:" * bool(left_out)
            + "".join(f"\n{count:7} {reason}" for reason, count in left_out.items())
            + ">"
        )

    @property
    def forward(self) -> Array:
        """The forward price for each quote's maturity."""
        return self.spot * np.exp((self.rate - self.dividend) * self.maturity)


def _numbers(name: str, value: Any) -> Array:
    """`value` as floats, with NaN for a gap. Text gets advice on how to read the file."""
    try:
        return _checks.floats(name, value, "numbers, in rows of one length")
    except ValueError:
        entries = _entries(value)
        text = np.vectorize(isinstance, otypes=[bool])(entries, np.array(str))
        if name == "weight" and set(map(type, entries.flat)) <= {bool, np.bool_}:
            return entries.astype(float)
        if name == "maturity" or not text.any():
            raise
    # One "2,447.25" or "-" makes pandas read its whole column as text, so show such entries.
    odd = text & ~np.char.isdigit(np.char.replace(entries.astype(str), ".", "", 1))
    raise ValueError(
        f"{name} must hold numbers; {_got(value, odd if odd.any() else text)}. "
        'To read text such as "2,447.25" and "-", give pandas.read_csv the options '
        'thousands="," and na_values="-", or decimal="," for "2447,25"'
    )


def _entries(value: Any) -> Array:
    """`value` as an array of Python objects, with NaN for those that are masked."""
    value = joined(value)
    return np.where(np.ma.getmask(value), math.nan, np.asarray(value, dtype=object))


def _is_call(value: Any) -> Array:
    """1 for a call, 0 for a put and NaN for a gap."""
    words = np.char.lower(np.char.strip(_entries(value).astype(str)))
    if (bad := ~np.isin(words, list(_IS_CALL))).any():
        raise ValueError(f'is_call must hold True or False, or "call" or "put"; {_got(value, bad)}')
    return np.vectorize(_IS_CALL.get, otypes=[float])(words)


def _column(name: str, value: Any) -> Array:
    """`value` as floats, or an error that names the rows that are missing or out of range."""
    column = _numbers(name, value)
    low, high, hint = _RANGES[name]
    bad = ~((column >= low if name == "weight" else column > low) & (column < high))
    if not bad.any():
        return column
    allowed = f"in ({low}, {high})" if hint else ">= 0" if name == "weight" else "> 0"
    advice = f". {hint}" if hint and (column >= high).any() else ""
    raise ValueError(f"{name} must be a number {allowed}; {_got(value, bad)}{advice}")


def _got(value: Any, bad: Array) -> str:
    """The `bad` entries of the column `value`, and where they are, in words."""
    words = f"got {_listed(_entries(value)[bad].tolist())}" + f" in {rows(bad)}" * bool(bad.ndim)
    labels: Any = getattr(value, "index", None)  # a pandas column that was sorted or filtered
    if bad.ndim == 1 and hasattr(labels, "tolist") and labels.tolist() != list(range(bad.size)):
        words += f", labelled {_listed(labels[bad].tolist())} in the table's index"
    return words


def rows(chosen: Array) -> str:
    """The positions that the mask `chosen` picks, in words."""
    places = [at[0] if len(at) == 1 else tuple(at) for at in np.argwhere(chosen).tolist()]
    return f"row{'s' * (len(places) > 1)} {_listed(places)} (counting from 0)"


def _listed(items: list[Any]) -> str:
    more = f" and {len(items) - 10} more" if len(items) > 10 else ""
    return ", ".join(map(reprlib.repr, items[:10])) + more
