"""Tables that show as HTML in a notebook and as aligned text elsewhere."""

import html
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

_Format = str | Callable[[Any], str]


@dataclass(frozen=True, repr=False)
class Table:
    headers: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    _sides: tuple[str, ...]

    def __repr__(self) -> str:
        lines = [self.headers, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines)]
        return "\n".join("  ".join(map(str.rjust, line, widths)) for line in lines)

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Sequence[str]) -> str:
            inner = (
                f'<{tag} style="text-align:{side};padding:3px 12px">{html.escape(cell)}</{tag}>'
                for cell, side in zip(cells, self._sides)
            )
            return f"<tr>{''.join(inner)}</tr>\n"

        body = "".join(line("td", row) for row in self.rows)
        return (
            '<table style="font-size:1em;font-variant-numeric:tabular-nums;margin-left:0">\n'
            f"<thead>{line('th', self.headers)}</thead><tbody>\n{body}</tbody></table>"
        )


def _cell(value: Any, form: _Format) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    text = form(value) if callable(form) else format(value, form)
    # Round-off may leave a zero on either side, which would differ between processors.
    return text[1:] if text.startswith("-") and not text.strip("-0.") else text


def table(
    headers: Sequence[str], rows: Iterable[Iterable[Any]], formats: Sequence[_Format] | str = "g"
) -> Table:
    """A table. `formats` is one format such as ".6f", or a format or function for each column.

    Text is shown as it is, and `None` leaves a cell empty.
    """
    values = [list(row) for row in rows]
    forms = [formats] * len(headers) if isinstance(formats, str) else formats
    for name, line in [("formats", forms), *(("each row", row) for row in values)]:
        if len(line) != len(headers):
            raise ValueError(f"{name} must have {len(headers)} entries; got {len(line)}")
    words = [all(isinstance(row[i], str) for row in values) for i in range(len(headers))]
    return Table(
        tuple(map(str, headers)),
        tuple(tuple(map(_cell, row, forms)) for row in values),
        tuple("left" if word else "right" for word in words),
    )


def below(floor: float, form: str = ".1e") -> Callable[[float], str]:
    """A column format for errors that shows "< floor" in place of round-off noise."""
    return lambda error: f"< {floor:.0e}" if abs(error) < floor else format(error, form)
