"""What the tests of an assignment are made of. Keep this file beside the notebook."""

import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from copy import deepcopy
from types import FrameType
from typing import Any

import numpy as np

OFF_LIMITS = {"gsblab", "statsmodels"}


def own(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a student's function, and fail if any code of a package that is off limits runs.

    Watching the calls themselves finds the package under any name, however it was imported.
    """
    borrowed: list[str] = []

    def watch(frame: FrameType, event: str, _: Any) -> None:
        if event == "call":
            module = str(frame.f_globals.get("__name__"))
            if module.partition(".")[0] in OFF_LIMITS:
                borrowed.append(f"{module}.{frame.f_code.co_qualname}")

    arguments = deepcopy(arguments)  # the function may overwrite them
    before = sys.getprofile(), threading.getprofile()
    with warnings.catch_warnings(action="ignore"):  # nbgrader gives a cell that warns no marks
        sys.setprofile(watch)
        threading.setprofile(watch)
        try:
            result = function(*arguments)
            result = tuple(result) if isinstance(result, Iterator) else result
        finally:
            sys.setprofile(before[0])
            threading.setprofile(before[1])
            if borrowed:  # this is the thing to say, even if the call went wrong as well
                raise AssertionError(f"Write this function yourself: it calls {borrowed[0]}.")
    return result


def expect(given: Any, wanted: Any, rtol: float = 1e-6, atol: float = 1e-9) -> None:
    """Fail unless the numbers given have the shape and the values wanted."""
    if np.shape(given) != np.shape(wanted):
        raise AssertionError(f"Expected the shape {np.shape(wanted)}, and got {np.shape(given)}.")
    np.testing.assert_allclose(given, wanted, rtol, atol, equal_nan=False)


def hidden(seed: int) -> Callable[[Callable[[np.random.Generator], None]], None]:
    """Run a test at once, with random inputs that the notebook has not shown.

    The test is a function, so that its names never replace a student's.
    """

    def run(test: Callable[[np.random.Generator], None]) -> None:
        with warnings.catch_warnings(action="ignore"):
            test(np.random.default_rng([seed, 1]))

    return run
