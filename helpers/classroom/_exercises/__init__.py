"""What `check` knows of each exercise. Module `lesson_NN` holds lesson NN's `EXERCISES`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Exercise:
    """Inputs to try, and how to tell a right answer.

    `cases` holds one tuple of positional arguments per trial, named by `arguments`. An answer is
    right if it is close to `reference(*case)`. `slips` maps a hint to a function that makes that
    slip. Where many answers are right, `judge(answer, *case)` replaces the reference: it returns
    what is wrong, or None.
    """

    arguments: str
    cases: Sequence[tuple[Any, ...]]
    reference: Callable[..., Any] | None = None
    rtol: float = 1e-8
    atol: float = 1e-10
    slips: Mapping[str, Any] = field(default_factory=dict)  # mypy cannot join mixed lambdas
    judge: Callable[..., str | None] | None = None
