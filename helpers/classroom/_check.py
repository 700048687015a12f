"""`check` and `hand_in`, which find an exercise by its id and show the verdict."""

import html
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from IPython import get_ipython
from IPython.display import display

from helpers import _checks
from helpers._course import course_module
from helpers.classroom import _warnings
from helpers.classroom._exercise import Exercise
from helpers.classroom._style import BLUE, GREEN, GREY, RED
from helpers.classroom._verdict import CALLED, NOT_ATTEMPTED, untouched, verdict

_COLOURS = {"correct": GREEN, "not attempted": GREY, "wrong": RED, "handed in": BLUE}
_LATER = "your answer is here, and will be marked later. Save this notebook, and hand it in."
_lecturers: dict[str, Exercise] = {}  # marking puts those of `--exercises` here


@dataclass(frozen=True, repr=False)
class Result:
    """`status` is "correct", "wrong", "not attempted" or "handed in". Only the first is true."""

    exercise: str
    status: str
    message: str

    def __bool__(self) -> bool:
        return self.status == "correct"

    def __repr__(self) -> str:
        return f"Exercise {self.exercise}: {self.message}"

    def _ipython_display_(self) -> None:
        """Nothing: the verdict has been shown, whether or not it ends the cell."""


def _oversee(exercise: str, judge: Callable[[], tuple[str, str]]) -> tuple[str, str]:
    """Every verdict passes through here. Marking puts its recorder in this function's place."""
    return judge()


def _announce(exercise: str, judge: Callable[[], tuple[str, str]], counts: bool = True) -> Result:
    with _warnings.caught(), np.errstate(all="ignore"):
        result = Result(exercise, *(_oversee(exercise, judge) if counts else judge()))
    if get_ipython() is None:
        print(result)
    else:
        style = f"border-left:5px solid {_COLOURS[result.status]};padding:4px 10px"
        if "\n" in result.message:  # a line of the student's code follows
            style += ";white-space:pre-wrap"
        box = f'<div style="{style}">{html.escape(repr(result))}</div>'
        display({"text/html": box, "text/plain": repr(result)}, raw=True)
    return result


def check(
    exercise: str, function: Callable[..., Any], exercises: Mapping[str, Exercise] | None = None
) -> Result:
    """Try `function` as the answer to an exercise such as "02.1", and show the verdict.

    Nothing that the function does stops the notebook, and the result can be kept. With
    `exercises`, the id is looked up there, and `fourier-course mark` does not count the verdict.
    """
    known = exercises
    if known is None and str(exercise) in _lecturers:
        known = _lecturers
    elif known is None:
        known = course_module("exercises").of(str(exercise).partition(".")[0])
    _checks.choice("exercise", exercise, known)
    return _announce(exercise, lambda: verdict(known[exercise], function), exercises is None)


def hand_in(exercise: str, function: Callable[..., Any]) -> Result:
    """Give `function` as the answer to a lecturer's own exercise, such as "hw1.1".

    This only confirms that an answer is there. `fourier-course mark --exercises` checks it.
    """
    if not isinstance(exercise, str):
        raise TypeError(f"exercise must be an id in quotes, such as 'hw1.1'; got {exercise!r}")
    if exercise in _lecturers or exercise.partition(".")[0] in course_module("exercises").SETS:
        return check(exercise, function)
    if untouched(function):
        return _announce(exercise, lambda: NOT_ATTEMPTED)
    return _announce(exercise, lambda: ("handed in", _LATER) if callable(function) else CALLED)
