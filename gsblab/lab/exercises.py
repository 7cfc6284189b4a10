"""Checking a learner's answer, with a hint that fits the mistake."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np

from gsblab.lab.answers import KEYS, Key
from gsblab.plotting.style import GREEN, GREY, RED
from gsblab.validation import check_choice


@dataclass(frozen=True, repr=False)
class Feedback:
    """What `check` says. `correct` is None for an exercise that is not answered yet."""

    correct: bool | None
    message: str

    def __repr__(self) -> str:
        return {True: "✓ ", False: "✗ ", None: ""}[self.correct] + self.message

    def _repr_html_(self) -> str:
        colour = {True: GREEN, False: RED, None: GREY}[self.correct]
        return f'<p style="border-left:4px solid {colour};padding:2px 8px">{escape(str(self))}</p>'


def check(exercise: str, answer: Any) -> Feedback:
    """Check the answer to an exercise. A wrong or missing answer never stops a notebook.

    Parameters
    ----------
    exercise : str
        The lesson and the exercise, as "1.2".
    answer : number, array_like or function
        Whatever the exercise asks for.

    Returns
    -------
    Feedback
        It shows itself in a notebook, and has the attributes ``correct`` and ``message``.

    Examples
    --------
    >>> check("1.1", ...)
    Not answered yet: replace the three dots, and run the cell again.
    >>> check("1.1", 42).correct
    False
    """
    check_choice("exercise", exercise, KEYS)
    key = KEYS[exercise]
    if answer is not ... and callable(answer) != bool(key.arguments):
        wanted = "the function itself, without brackets" if key.arguments else "numbers"
        return Feedback(False, f"This check needs {wanted}.")
    try:
        given = _value(answer, key) if callable(answer) else answer
    except Exception as error:  # the learner's own code
        return Feedback(False, f"Your function raised {type(error).__name__}: {error}")
    if given is ...:
        return Feedback(None, "Not answered yet: replace the three dots, and run the cell again.")
    if given is None:
        return Feedback(False, "The answer is None. Is a return missing?")
    try:
        numbers = np.asarray(given, dtype=complex).squeeze()
    except (TypeError, ValueError):
        return Feedback(False, f"The answer should be numbers, not {type(given).__name__}.")

    def matches(solver: Callable[..., Any]) -> bool:
        value = np.squeeze(_value(solver, key))
        if value.shape != numbers.shape:
            return False
        is_close = np.isclose(numbers, value, key.tolerance, 1e-9)
        if key.tolerance and not key.arguments:  # an answer worked on paper may be rounded
            for digits in (2, 3):
                is_close |= numbers == _rounded(value, digits)
        return bool(is_close.all())

    if matches(key.right):
        return Feedback(True, "Right.")
    for hint, mistake in key.mistakes.items():
        if matches(mistake):
            return Feedback(False, f"Not yet. {hint}")
    size = np.size(_value(key.right, key))
    count = f"I expected {size} number(s) and got {numbers.size}. " * (size != numbers.size)
    return Feedback(False, f"Not yet. {count}{key.hint}")


def _rounded(values: np.ndarray, digits: int) -> np.ndarray:
    return np.reshape([float(f"{value:.{digits}g}") for value in values.ravel()], values.shape)


def _value(solver: Callable[..., Any], key: Key) -> Any:
    return solver(*deepcopy(key.arguments))  # a copy, which a learner's function may overwrite
