"""Trying a student's function against independent values, without giving them away."""

import copy
import dis
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np

from helpers.classroom._check_watch import Watch, failing_line
from helpers.classroom._exercise import Exercise

NOT_ATTEMPTED = "not attempted", "not attempted yet."
CALLED = "wrong", "pass the function itself, without calling it."


def _instructions(code: Any) -> set[int]:
    return {step.opcode for step in dis.get_instructions(code)}


# Each Python compiles a function that does nothing in its own way, so we ask this one.
_BODIES = "pass", "...", "return None", "return ...", "'Text.'; None; return None"
_MODULES = (compile(f"def stub():\n    {body}", "stub", "exec") for body in _BODIES)
_STUB = set().union(*(_instructions(module.co_consts[0]) for module in _MODULES))


def untouched(function: Any) -> bool:
    """Whether this is still a stub: ours, which returns nothing, or nbgrader's, which raises."""
    if not hasattr(function, "__code__"):
        return function is None or function is Ellipsis
    code = function.__code__
    if code.co_names == ("NotImplementedError",):
        return _instructions(code).isdisjoint(dis.hasjrel)  # it raises, whatever it is given
    if not _instructions(code) <= _STUB:
        return False
    no_arguments = code.replace(co_argcount=0, co_posonlyargcount=0, co_kwonlyargcount=0)
    return FunctionType(no_arguments, {})() in (None, ...)  # it can only return a constant


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.ndim:
        return f"an array of shape {value.shape}"
    if isinstance(value, float | complex | np.number):
        return f"{value:.8g}"
    return getattr(value, "__name__", None) or repr(value)


def _agrees(answer: np.ndarray, expected: Any, exercise: Exercise) -> bool:
    expected = np.asarray(expected)
    return answer.shape == expected.shape and np.allclose(
        answer, expected, exercise.rtol, exercise.atol
    )


def _difference(answer: np.ndarray, expected: np.ndarray, exercise: Exercise) -> str:
    """How a wrong answer differs, too roughly to reveal the right one."""
    if answer.shape != expected.shape:
        wanted = f"shape {expected.shape}" if expected.ndim else "one number"
        return f"has shape {answer.shape}, where {wanted} is expected."
    if not np.isfinite(answer).all():
        return "is not finite (NaN or infinity)."
    if np.iscomplexobj(answer) and not np.iscomplexobj(expected) and np.any(answer.imag):
        return "is complex, where a real one is expected."
    if _agrees(-answer, expected, exercise):
        return "has the wrong sign."
    gap = np.abs(answer - expected)
    close = " It is close." if gap.max() < 1e-4 * abs(expected).max() else ""
    if answer.ndim:
        wrong = np.sum(~np.isclose(answer, expected, exercise.rtol, exercise.atol))
        worst = ", ".join(str(index) for index in np.unravel_index(gap.argmax(), gap.shape))
        return (
            f"is off in {wrong} of its {answer.size} entries, "
            f"by up to {gap.max():.1e} (at index {worst}).{close}"
        )
    if np.iscomplexobj(expected):
        return f"is {_brief(answer[()])}, which is off.{close}"
    side = "high" if answer.real > expected else "low"
    return f"is {_brief(answer[()])}, which is too {side}.{close}"


def fault_in(answer: Any, case: tuple[Any, ...], exercise: Exercise) -> str | None:
    """What is wrong with the answer to one case, if anything."""
    if exercise.judge is not None:
        return exercise.judge(answer, *case)
    assert exercise.reference is not None
    expected, array = np.asarray(exercise.reference(*case)), np.asarray(answer)
    if array.dtype.kind not in "biufc":
        return f"your result is a {type(answer).__name__}, where numbers are expected."
    if _agrees(array, expected, exercise):
        return None
    fault = f"your result {_difference(array, expected, exercise)}"
    for hint, slip in exercise.slips.items():
        if _agrees(array, slip(*case), exercise):
            return f"{fault} Hint: {hint}"
    return fault


def _try(function: Callable[..., Any], case: tuple[Any, ...], exercise: Exercise) -> str | None:
    """What is wrong with the function on one case, if anything. A stub raises, as one may."""
    watch = Watch(exercise)
    try:
        answer = watch.run(function, *copy.deepcopy(case))
    except NotImplementedError:
        raise
    except (Exception, SystemExit) as error:
        return f"your function raised {type(error).__name__}: {error}{failing_line(error)}"
    if watch.shortcut:
        return (
            f"your function leaves the work to {watch.shortcut} from helpers. That is a good way "
            "to test your answer, but here the task is to build it yourself. "
            f"{exercise._may_use()}"
        )
    if answer is None or answer is Ellipsis:
        if untouched(function):
            raise NotImplementedError
        return "your function returned nothing. It must end by returning its result, with return."
    try:
        return fault_in(answer, case, exercise)
    except Exception as error:  # a student's result can be any object at all
        said = f"{type(error).__name__}: {error}"
        return f"your result could not be used ({said}).{failing_line(error)}"


def verdict(exercise: Exercise, function: Callable[..., Any]) -> tuple[str, str]:
    if function is None or function is Ellipsis:
        return NOT_ATTEMPTED
    if not callable(function):
        return CALLED
    for passed, case in enumerate(exercise.cases):
        try:
            fault = _try(function, case, exercise)
        except NotImplementedError as error:
            if passed == 0:
                return NOT_ATTEMPTED
            fault = f"your function raised NotImplementedError.{failing_line(error)}"
        if fault:
            names = exercise._names()
            inputs = ", ".join(f"{name} = {_brief(value)}" for name, value in zip(names, case))
            return "wrong", f"not right yet. For {inputs}, {fault}"
    return "correct", f"correct on all {len(exercise.cases)} test inputs."
