"""Each solution passes `check`; each stub, a plausible wrong answer and the lazy ones do not."""

import ast
import importlib
import re

import pytest

from fourier_course import exercises
from helpers.classroom import check
from tools import notebooks

every_lesson = pytest.mark.parametrize(
    "lesson", notebooks.LESSONS + notebooks.SHEETS, ids=lambda path: path.stem
)


def ids_of(lesson):
    return sorted(task[0] for task in exercises.tasks(notebooks.label(lesson)))


def answers_to(lesson):
    module = exercises.SETS[notebooks.label(lesson)]
    return importlib.import_module(f"tests.lessons.wrong_answers.{module}")


def checked_functions(path):
    """For each exercise id, the definition that the notebook hands to `check`."""
    cells = [cell.source for cell in notebooks.read(path).cells if cell.cell_type == "code"]
    tree = ast.parse("\n".join(cells))
    defined = {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}
    calls = (node for node in ast.walk(tree) if isinstance(node, ast.Call))
    return {
        call.args[0].value: defined[call.args[1].id]
        for call in calls
        if getattr(call.func, "id", None) == "check"
    }


@every_lesson
def test_solutions_pass(lesson):
    """These are the saved verdicts. nbval runs the solutions, and requires the same ones."""
    cells = notebooks.read(notebooks.solutions_of(lesson)).cells
    compared = [cell for cell in cells if "nbval" not in str(cell.metadata) + cell.source.lower()]
    shown = [out.get("data", {}) for cell in compared for out in cell.get("outputs", [])]
    texts = "\n".join(data.get("text/plain", "") for data in shown)
    verdicts = re.findall(r"^Exercise (\S+): (\w+)", texts, flags=re.M)
    assert sorted(verdicts) == [(exercise, "correct") for exercise in ids_of(lesson)]


@every_lesson
def test_stubs_match_their_solutions_and_are_not_attempted(lesson):
    stubs, solutions = checked_functions(lesson), checked_functions(notebooks.solutions_of(lesson))
    assert sorted(stubs) == ids_of(lesson)
    assert len(stubs) >= 2
    for exercise, stub in stubs.items():
        solution = solutions[exercise]
        assert (stub.name, ast.unparse(stub.args)) == (solution.name, ast.unparse(solution.args))
        variables = {}
        exec(ast.unparse(stub), variables)
        assert check(exercise, variables[stub.name]).status == "not attempted"


@every_lesson
def test_wrong_answers_fail_with_a_hint(lesson):
    wrong = answers_to(lesson).WRONG
    assert set(wrong) >= set(ids_of(lesson))
    for exercise, slips in wrong.items():
        for function, hint in slips if isinstance(slips, list) else [slips]:
            result = check(exercise, function)
            assert result.status == "wrong", result
            assert hint in result.message
            assert "raised" not in result.message


@every_lesson
def test_unusual_right_answers_pass(lesson):
    answers = answers_to(lesson)
    right = getattr(answers, "RIGHT", {})
    assert lesson in notebooks.LESSONS or set(right) == set(ids_of(lesson))
    for exercise, functions in right.items():
        for function in functions:
            result = check(exercise, function)
            assert result, result


@every_lesson
def test_lazy_answers_are_turned_down(lesson):
    lazy = answers_to(lesson).LAZY
    assert {name for name in lazy if lazy[name]} >= set(ids_of(lesson))
    for exercise, functions in lazy.items():
        for function in functions:
            result = check(exercise, function)
            assert result.status == "wrong", result
            assert "raised" not in result.message
